"""Judge a table's rows as a whole. What no word gives, or what cannot be right, is a question."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..rules import row_keys, shared_keys
from ..units import own_unit
from .combining import time_column
from .date_styles import NEAR, date_style
from .numerals import parse_numbers
from .plan import Plan
from .planning import unknown_dates
from .price_checks import price_questions
from .reading import Question
from .rows import Extraction, are_on_bonds
from .sheet import Sheet
from .vocabulary import NAMES

_YEARS = {"D": 1 / 365, "W": 7 / 365, "M": 1 / 12, "Y": 1.0}
_US_IDENTIFIER = r"^(US[0-9A-Z]{9}\d|\d{3}[0-9A-Z]{5}\d)$"
_CANADA = "135087"
_TOTAL_DEBT = ("totaldebt", "shortlongtermdebttotal", "debt")
_CURRENT_PART = ("currentlongtermdebt", "longtermdebtcurrent")
_INSTRUMENTS = ("par_yield", "zero", "deposit", "swap", "ois", "discount_factor")


def questions_about(sheet: Sheet, plan: Plan, extraction: Extraction) -> list[Question]:
    """All that the user must say. Doubts that need no answer go to the interpreter's."""
    questions = [*_missing_facts(sheet, plan), *_defaults(sheet, plan, extraction)]
    questions += [
        Question(f"two columns could give {each}", "columns", each.split()[0])
        for each in plan.clashes
    ]
    questions += extraction.interpreter.questions
    if len(extraction.rows):
        for check in (_dates, _rates, _debts, _issuers, _trades, _share_prices, price_questions):
            questions += check(sheet, plan, extraction)
    return list(dict.fromkeys(questions))


def _missing_facts(sheet: Sheet, plan: Plan) -> Iterator[Question]:
    """A missing number must be in some column, while a missing label is usually one constant."""
    for target in plan.missing:
        is_column = own_unit(target) is not None or target in ("close", "position_id", "bond_id")
        is_column &= target not in ("coupon_bp", "call_price")
        problem = f"nothing gives its {target}"
        if target == "curve" and "instrument" in plan.missing:
            continue
        if (
            target == plan.table.dated_by
            and not plan.is_companion
            and (found := unknown_dates(plan, sheet))
        ):
            yield Question(problem, "columns", target, tuple(map(sheet.label, found)))
            days = {sheet.label(found[0]): sheet.columns[found[0]]}
            yield from date_style(days, None, plan.options, plan.clues, sheet.epoch).questions
            continue
        if target == "instrument" and plan.clues.other_rates:
            problem = (
                f"its words say that these are {plan.clues.other_rates}, which are not read. Give "
                "it a mapping with ignore = true, or if they are not, state the instrument"
            )
        key = "columns" if is_column or target in ("rate", "discount_factor") else "constants"
        yield Question(problem, key, target, plan.table[target].choices[:8])


def _defaults(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """A table's own template has documented defaults. Any other file must give these facts."""
    table, doubts = plan.table.name, extraction.interpreter.doubts
    is_template = plan.has_own_columns or (table == "transitions" and bool(plan.across))
    if is_template and table == plan.clues.named_table:
        return
    if table == "positions" and are_on_bonds(extraction.rows).all():
        return
    for fact, default in (("currency", "USD"), ("horizon_years", "1")):
        if fact not in plan.table.names or fact in plan.sourced:
            continue
        advice = f"State it with constants = {{ {fact} = ... }} in a mapping"
        if fact == "currency" and _has_us_identifiers(sheet):
            doubts.append(f"the currency is taken for USD, by the bonds' US identifiers. {advice}")
        elif table != "rates" and (plan.is_stated or plan.has_own_columns):
            doubts.append(f"nothing gives its {fact}, so {default} is assumed. {advice}")
        else:
            problem = f"nothing gives its {fact}"
            yield Question(problem, "constants", fact, assumption=f"{default} is assumed")


def _has_us_identifiers(sheet: Sheet) -> bool:
    ids = [i for i, each in enumerate(sheet.headings) if each.name in NAMES["bonds"]["bond_id"]]
    for cells in (sheet.columns[index] for index in ids):
        is_us = cells.where(lambda text: pc.match_substring_regex(text, _US_IDENTIFIER))
        is_us &= ~cells.where(lambda text: pc.starts_with(text, _CANADA))
        is_none = cells.where(lambda text: pc.less(pc.utf8_length(text), 4))
        if is_us.any() and (is_us | is_none).all():
            return True
    return False


def _dates(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """The rows' days against those in the file's name."""
    named, style = plan.clues.days, extraction.interpreter.dates
    if not named or "date" not in plan.direct or style.questions:
        return
    days = extraction.rows["date"].dropna()
    if days.empty:
        return
    first, last = days.min().date(), days.max().date()
    if first - NEAR <= named[-1] and named[0] <= last + NEAR:
        return
    problem = (
        f"its dates run from {first} to {last}, and its name says {' to '.join(map(str, named))}"
    )
    # A history is often named after the day on which it was saved.
    is_impossible = len(named) > 1 or (first == last and first > named[0])
    is_stated = (
        plan.options.date_order or plan.options.date_system or "date" in plan.options.columns
    )
    if is_impossible and not is_stated:
        label = sheet.label(plan.direct["date"])
        problem += ". Rename the file, or confirm the column that holds its dates"
        yield Question(problem, "columns", "date", (label,), "the column is believed")
    elif is_impossible or first == last:
        extraction.interpreter.doubts.append(problem)


def _years(rows: pd.DataFrame) -> "pd.Series[float]":
    years = pd.Series(np.nan, index=rows.index)
    if "tenor" in rows:
        lengths = {t: float(t[:-1]) * _YEARS[t[-1]] for t in rows["tenor"].dropna().unique()}
        years = rows["tenor"].astype(object).map(lengths).astype(float)
    if "maturity" in rows and "date" in rows:
        years = years.fillna((rows["maturity"] - rows["date"]).dt.days / 365)
    return years.where(years > 0)


def _rates(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """Rates that are discount factors, factors that are rates, and the two at odds."""
    if plan.table.name != "rates":
        return
    rows = extraction.rows.tail(2000)
    years = _years(rows)

    def zero_rates(name: str) -> "pd.Series[float]":
        logs = pd.Series(np.log(rows[name].where(rows[name] > 0)))
        return (-100 * logs / years).dropna()

    if {"rate_pct", "discount_factor"} <= set(rows):
        implied = zero_rates("discount_factor")
        misses = ((rows["rate_pct"] - implied).abs() - 0.25 * implied.abs()).dropna()
        if (misses > 0.5).mean() > 0.5:
            row = misses.index[int(misses.argmax())]
            problem = (
                f"its rates do not fit its discount factors: on line {rows['line'][row]} the "
                f"factor means {implied[row]:.3g}%, not {rows['rate_pct'][row]:g}%. Correct the "
                'file, or put "" for rate_pct to leave the rates out'
            )
            yield Question(problem, "columns", "rate_pct", ("",))
    elif "rate_pct" in rows and "instrument" not in plan.options.constants and years.nunique() > 2:
        implied = zero_rates("rate_pct")
        is_factors = len(implied) == rows["rate_pct"].count() and implied.between(-1.5, 25).all()
        spreads = implied.groupby(rows["date"] if "date" in rows else 0 * implied).agg(np.ptp)
        if is_factors and spreads.max() < 4 and "instrument" in plan.constants:
            problem = "its values fall from near 1 with their tenors, as discount factors do"
            yield Question(problem, "constants", "instrument", _INSTRUMENTS, "rates are assumed")
    elif "discount_factor" in rows and "instrument" in plan.inferred:
        implied = zero_rates("discount_factor")
        if implied.between(-5, 100).sum() < years.count() / 2:
            problem = "most of its values cannot be discount factors. Name the column of factors"
            yield Question(problem, "columns", "discount_factor")


def _debts(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """Long-term debt that is the total has the short-term part in it."""
    totals = [i for i, each in enumerate(sheet.headings) if each.name in _TOTAL_DEBT]
    parts = [plan.direct.get(name, -1) for name in ("short_term_debt", "long_term_debt")]
    if -1 in parts or "long_term_debt" in plan.options.columns:
        return
    names = [each.name for each in sheet.headings]
    # Under the US GAAP tags, LongTermDebt is the whole of which LongTermDebtCurrent is a part.
    due = next((i for i, name in enumerate(names) if name in _CURRENT_PART), None)
    if not totals and due is not None and names[parts[1]] == "longtermdebt":
        whole, part = sheet.label(parts[1]), sheet.label(due)
        problem = (
            f'"{whole}" may include "{part}", which would be counted twice. Name it if it does '
            f'not, and else give {{ formula = "[{whole}] - [{part}]" }}'
        )
        yield Question(problem, "columns", "long_term_debt", assumption="both are kept")
    if not totals:
        return
    mark = extraction.interpreter.mark
    short, long, total = (
        parse_numbers(sheet.columns[index], mark, sheet.epoch, any_currency=True).values
        for index in (*parts, totals[0])
    )
    is_twice = short + long > 1.02 * total
    if is_twice.sum() > np.isfinite(short + long + total).sum() / 2:
        labels = [f'"{sheet.label(index)}"' for index in (*parts, totals[0])]
        problem = (
            f"{labels[0]} and {labels[1]} add up to more than {labels[2]}, so some debt is counted "
            "twice. Name the column of the debt that is due after a year, or work it out with "
            f'{{ formula = "[{sheet.label(totals[0])}] - [{sheet.label(parts[0])}]" }}'
        )
        yield Question(problem, "columns", "long_term_debt", assumption="both are kept")


def _issuers(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """With no name and no ISIN or CUSIP beside it, the ticker T does not say whose bond it is."""
    if plan.table.name != "bonds" or "issuer_type" in plan.sourced or plan.has_own_columns:
        return
    rows = extraction.rows.reindex(columns=["entity", "bond_id"]).astype("str")
    is_unknown = (rows["entity"] == "T") & ~rows["bond_id"].str.match(_US_IDENTIFIER)
    is_named = sum(each.name in NAMES["bonds"]["entity"] for each in sheet.headings) > 1
    if is_unknown.any() and not is_named:
        problem = "the ticker T could be the US Treasury or AT&T. Say what these issuers are"
        choices = plan.table["issuer_type"].choices
        yield Question(problem, "constants", "issuer_type", choices, "corporate is assumed")


def _trades(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """Rows of one day that differ in their time are trades or ticks, and no repeats."""
    is_quotes = plan.table.name in ("bond_quotes", "equity_prices", "cds_quotes", "fx_rates")
    if not is_quotes or plan.options.combine or plan.missing or not time_column(sheet):
        return
    rows = extraction.rows
    if shared_keys(row_keys(rows, [*plan.table.key, plan.table.variant or ""])).mean() > 0.1:
        problem = "it has several rows for one day. By which rule are they combined"
        choices = ("last", "first", "mean", "median")
        yield Question(problem, "combine", None, choices, "those rows are set aside")


def _share_prices(sheet: Sheet, plan: Plan, extraction: Extraction) -> Iterator[Question]:
    """A terminal's tickers head any field alike, so the sheet's name must not say another."""
    is_bare = plan.options.has and "close" in plan.patterns and plan.options.name
    if is_bare and plan.clues.prices_in_doubt:
        problem = "its name says that it holds other figures than share prices. Confirm them"
        yield Question(problem, "columns", "close", (plan.patterns["close"],))
