"""Layouts whose table shows in their headings or their name, and not in any one column."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..inputs import INPUTS
from ..settings.sources import Derived, Source
from . import terms
from .calendar_dates import is_date, readings
from .clues import Clues
from .headers import CURRENCIES
from .mappings import merged
from .numerals import is_number
from .planning import make_plan
from .sheet import Sheet
from .vocabulary import NAMES

_LEVELS = ("price", "close", "last", "pxlast", "lastprice", "value", "level", "mid")
_PAIR = re.compile(r"([A-Za-z]{3})([/_. -]?)([A-Za-z]{3})(=X|=| Curncy)?")
_INDEX = re.compile(r"(EURIBOR|(USD|GBP)?LIBOR)(\d|1[0-2])[MW]|SOFR|ESTR|SONIA|TONA|SARON|CORRA")
_MOST_PILLARS = 2000
Proposal = dict[str, Any] | None


def proposed(sheet: Sheet, options: Source, clues: Clues, name: str) -> Source:
    """The mapping over what the sheet's shape suggests, if it suggests anything for its table."""
    for shape in _SHAPES:
        proposal = shape(sheet, clues)
        if not proposal or options.table not in (None, proposal["table"]):
            continue
        is_laid_out = options.has or any(
            INPUTS[proposal["table"]][target].kind == "number"
            for target in options.columns
            if target in INPUTS[proposal["table"]].names
        )
        if is_laid_out and options.table and "maturity" not in proposal["columns"]:
            continue
        if "maturity" in proposal["columns"] and (
            "date" in options.columns or "tenor" in options.constants
        ):
            continue
        taken = set(options.constants)
        proposal["columns"] = {k: v for k, v in proposal["columns"].items() if k not in taken}
        return merged(name, [Source(file=name, **proposal), options])
    return options


def _named(sheet: Sheet, *names: str) -> str | None:
    found = (i for name in names for i, each in enumerate(sheet.headings) if each.name == name)
    return next(map(sheet.label, found), None)


def _has(sheet: Sheet, table: str, *fields: str) -> bool:
    return any(_named(sheet, *NAMES[table][field]) for field in fields)


def _numeric(sheet: Sheet) -> list[str]:
    dates = NAMES["rates"]["date"]
    columns = enumerate(sheet.headings[:300])
    return [h.text for i, h in columns if h.name not in (*dates, "") and sheet.holds_numbers(i)]


def _pair(text: str) -> re.Match[str] | None:
    found = _PAIR.fullmatch(text)
    codes = {found[1].lower(), found[3].lower()} if found else set()
    is_major = not codes.isdisjoint(("usd", "eur")) and text[:3].isupper() and text != text.title()
    return found if len(codes) == 2 and (codes <= set(CURRENCIES) or is_major) else None


def _is_known(pair: re.Match[str]) -> bool:
    return {pair[1].lower(), pair[3].lower()} <= set(CURRENCIES)


def _currency_pairs(sheet: Sheet, clues: Clues) -> Proposal:
    """Pairs across, pairs in one column, or one pair in the file's name."""
    pairs = [pair for each in sheet.headings if (pair := _pair(each.text))]
    if any(map(_is_known, pairs)) and len(pairs) >= len(_numeric(sheet)) / 2:
        patterns = sorted({f"{{base}}{pair[2]}{{quote}}{pair[4] or ''}" for pair in pairs})
        if all(
            _pair(h.text) for h in sheet.headings if _PAIR.fullmatch(h.text) and h.text.isupper()
        ):
            return {"table": "fx_rates", "columns": {"rate": patterns}}
    codes = [text.lower() in CURRENCIES for text in _numeric(sheet)]
    if (
        sum(codes) >= max(2, len(codes) / 2)
        and set(clues.topics) <= {"fx_rates", "rates"}
        and not (clues.instrument or clues.tenor or _has(sheet, "rates", "tenor", "maturity"))
    ):
        return {"table": "fx_rates", "columns": {"rate": "{quote}"}}
    key = _named(sheet, "pair", "currencypair", "ccypair", "fxpair", "symbol", "ticker")
    listed = [_pair(text) for text in sheet.sample(sheet.index(key))] if key else []
    if listed and all(listed) and any(_is_known(pair) for pair in listed if pair):
        patterns = sorted({f"{{base}}{p[2]}{{quote}}{p[4] or ''}" for p in listed if p})
        return {"table": "fx_rates", "columns": {}, "split": {key: patterns}}
    if clues.pair and not key and (level := _named(sheet, "rate", *_LEVELS)):
        constants = dict(zip(("base", "quote"), clues.pair, strict=True))
        return {"table": "fx_rates", "columns": {"rate": level}, "constants": constants}
    return None


def _fixings_across(sheet: Sheet, _clues: Clues) -> Proposal:
    texts = _numeric(sheet)
    if texts and all(_INDEX.fullmatch(str(terms.TERMS["index"](text))) for text in texts):
        return {"table": "fixings", "columns": {"rate_pct": "{index}"}}
    return None


def _fields_of_tickers(sheet: Sheet, _clues: Clues) -> Proposal:
    """Bars of several firms, as in "Close MSFT" beside "Open MSFT"."""
    for field in ("Adj Close", "Close"):
        texts = [each.text for each in sheet.headings]
        firms = [text.removeprefix(f"{field} ") for text in texts if text.startswith(f"{field} ")]
        if len(firms) > 1 and any(f"{other} {firms[0]}" in texts for other in ("Open", "High")):
            return {"table": "equity_prices", "columns": {"close": f"{field} {{entity}}"}}
    return None


def _one_yield(sheet: Sheet, clues: Clues) -> Proposal:
    """A yield's history under "Price" or "Close", with its tenor in the file's name."""
    is_yield = clues.tenor and not clues.words.isdisjoint(("yield", "yields", "swap", "ois"))
    level = _named(sheet, "yield", "rate", *_LEVELS)
    if is_yield and level and not _has(sheet, "bonds", "bond_id", "entity", "maturity"):
        is_credit = not clues.words.isdisjoint(("cds", "cdx", "itraxx", "credit", "corporate"))
        return None if is_credit else {"table": "rates", "columns": {"rate_pct": level}}
    return None


def _one_index(sheet: Sheet, clues: Clues) -> Proposal:
    """An index's history, with the index in the file's name. Only high yield trades on price."""
    is_wider = _has(sheet, "positions", "attach_pct", "entity", "notional", "expiry")
    if not (clues.pool and clues.tenor) or is_wider:
        return None
    bid, ask = (_named(sheet, *NAMES["cds_quotes"][side]) for side in ("bid_bp", "ask_bp"))
    columns: dict[str, Any] = {}
    if not _has(sheet, "index_quotes", "quoted_spread_bp"):
        level = _named(sheet, *_LEVELS)
        origin = level or (Derived(mid=(bid, ask)) if bid and ask else None)
        if origin is None:
            return None
        sample = sheet.sample(sheet.index(level or str(bid)))
        sizes = [float(found[0]) for text in sample if (found := re.match(r"\d+", text))]
        columns = {"quoted_spread_bp": origin, "price": ""}
        if sizes and 70 <= np.median(sizes) <= 125:
            is_price = not clues.words.isdisjoint(("hy", "em"))
            is_spread = not clues.words.isdisjoint(("spread", "spreads"))
            columns = columns if is_spread else {"price": origin if is_price else ""}
    return {"table": "index_quotes", "columns": columns}


def _curve_by_maturity(sheet: Sheet, clues: Clues) -> Proposal:
    """One curve, whose only column of dates holds its pillars."""
    factor = _named(sheet, *NAMES["rates"]["discount_factor"])
    when = _named(sheet, *NAMES["rates"]["date"])
    if not when or _has(sheet, "rates", "tenor", "maturity") or clues.tenor:
        return None
    if len(sheet.lines) > _MOST_PILLARS or not (factor or _has(sheet, "rates", "rate_pct")):
        return None
    days = sheet.columns[sheet.index(when)].distinct()[0]
    if len(days) < len(sheet.lines) or not all(is_date(day) or is_number(day) for day in days):
        return None
    if not factor:
        # Without factors, pillars are known by spacing out from days or months to years.
        read = sorted(min(each.values()) for day in days if (each := readings(day, sheet.epoch)))
        gaps = [(later - day).days for day, later in itertools.pairwise(read)]
        is_curve = "rates" in clues.topics and len(gaps) > 1
        if not (is_curve and gaps[-1] > max(360, 2 * gaps[0])):
            return None
    return {"table": "rates", "columns": {"maturity": when}}


_SHAPES: tuple[Callable[[Sheet, Clues], Proposal], ...] = (
    *(_currency_pairs, _fixings_across, _fields_of_tickers),
    *(_one_yield, _one_index, _curve_by_maturity),
)


def names_across(sheet: Sheet, options: Source, clues: Clues, name: str) -> tuple[str, list[str]]:
    """For dates down and numbers under unknown headings: their pattern, and the headings."""
    stated = {key: origin for key, origin in options.columns.items() if key == "date"}
    bare = options.model_copy(update={"columns": stated})
    dated = make_plan(sheet, INPUTS["ratings"], bare, clues, name).direct.get("date")
    others = [index for index in range(len(sheet.headings)) if index != dated]
    numeric = [i for i in others if sheet.holds_numbers(i) or not sheet.sample(i)]
    is_bars = any(each.name in ("open", "high", "low", "volume") for each in sheet.headings[1:3])
    words = [sheet.headings[index].name for index in set(others) - set(numeric)]
    is_long = any(word in (*NAMES["bonds"]["entity"], *NAMES["bonds"]["bond_id"]) for word in words)
    is_repeated = (
        words and dated is not None and (len(sheet.columns[dated].distinct()[0]) < len(sheet.lines))
    )
    if dated is None or is_bars or is_long or is_repeated or not numeric:
        return "", []
    texts = [sheet.headings[index].text for index in numeric]
    numbered = {re.sub(r"\d+(\.\d+)?$", "{years}", text) for text in texts}
    termed = {re.sub(terms.TENOR, "{tenor}", text, count=1, flags=re.IGNORECASE) for text in texts}
    if len(texts) > 2 and len(numbered) == 1:
        return numbered.pop(), texts
    if len(texts) > 1 and len(termed) == 1:
        return termed.pop(), texts
    return (sheet.label(numeric[0]) if len(texts) == 1 else "{entity}"), texts
