"""Judge bond prices against the yields beside them, which also tell decimals from 32nds."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ..inputs import INPUTS
from ..settings.sources import Source
from .numerals import from_32nds
from .plan import Plan
from .planning import make_plan
from .reading import Question
from .rows import Extraction, extract
from .sheet import Sheet

_PAIRS = (
    ("ask_price", "ask_yield_pct"),
    ("bid_price", "bid_yield_pct"),
    ("clean_price", "yield_pct"),
)
_SAMPLE = 500
_FITS = 0.05
"""Points of price within which a yield on the street's convention confirms a price."""
_WORST_MISS = 0.1
"""Calls and other conventions move a price by a few percent at most, for most bonds."""


def are_32nds(sheet: Sheet, plan: Plan, extraction: Extraction) -> bool | None:
    """Whether prices that look like decimals are in 32nds; None if they may be."""
    rows = extraction.rows.head(_SAMPLE)
    sides = [name for name in ("bid_price", "ask_price", "clean_price") if name in plan.direct]
    is_stated = any(name.endswith("_price") for name in plan.options.units)
    is_written = any("32nds" in note for note in extraction.interpreter.inferences)
    if plan.table.name != "bond_quotes" or not sides or is_stated or is_written:
        return False
    prices = rows[sides].stack().dropna().to_numpy(dtype=float)
    if np.isnan(_as_32nds(prices)).any() or not (prices % 1).any():
        return False
    for price, implied in _implied_prices(sheet, plan, extraction).items():
        if price in sides:
            as_written = np.nanmedian(np.abs(rows[price] - implied))
            as_32nds = np.nanmedian(np.abs(_as_32nds(rows[price].to_numpy()) - implied))
            if min(as_written, as_32nds) < _FITS and max(as_written, as_32nds) > 2 * _FITS:
                return bool(as_32nds < as_written)
    # By chance, one decimal in three could be 32nds. Prices that hug par are no evidence.
    fractions = set(np.round(prices % 1, 6)) - {0.0}
    is_evident = len(fractions) >= 6 and len(set(prices // 1)) >= 3
    return None if is_evident and not plan.has_own_columns else False


def _as_32nds(prices: Floats) -> Floats:
    texts = (from_32nds(f"{price:.6f}", looks_decimal=True) for price in prices)
    return np.array([np.nan if "-" in text else float(text) for text in texts])


def price_questions(sheet: Sheet, plan: Plan, extraction: Extraction) -> list[Question]:
    """A question for each column of yields that most of the prices cannot have."""
    rows, questions = extraction.rows.head(_SAMPLE), []
    implied = _implied_prices(sheet, plan, extraction) if plan.table.name == "bond_quotes" else {}
    for price, rate in (pair for pair in _PAIRS if pair[0] in implied):
        misses = (rows[price] / implied[price] - 1).abs().dropna()
        if (misses > _WORST_MISS).mean() > 0.75:
            row = misses.index[int(misses.argmax())]
            problem = (
                f"its prices do not fit their yields: on line {rows['line'][row]} a yield of "
                f"{rows[rate][row]:g}% means a price near {implied[price][row]:.4g}, not "
                f'{rows[price][row]:g}. Correct the units, or put "" for {rate} to leave it out'
            )
            questions.append(Question(problem, "columns", rate, ("",), "both are kept"))
    return questions


def _implied_prices(
    sheet: Sheet, plan: Plan, extraction: Extraction
) -> dict[str, "pd.Series[float]"]:
    """By column of prices, those that the yields give, if the file has coupons and maturities."""
    rows, style = extraction.rows.head(_SAMPLE), extraction.interpreter
    pairs = [pair for pair in _PAIRS if set(pair) <= set(rows)]
    if not pairs or plan.across or "date" not in rows or style.questions:
        return {}
    options = Source.model_construct(
        file="", decimal=style.mark, date_order=style.dates.order, date_system=style.dates.system
    )
    terms = make_plan(sheet, INPUTS["bonds"], options, plan.clues, "")
    terms.direct = {k: v for k, v in terms.direct.items() if k in ("coupon_pct", "maturity")}
    if len(terms.direct) < 2:
        return {}
    found = extract(sheet.take(np.flatnonzero(np.isin(sheet.lines, rows["line"]))), terms)
    if found.interpreter.questions:
        return {}
    bonds = found.rows.drop_duplicates("line").set_index("line").reindex(rows["line"])
    bonds.index = rows.index
    periods = ((bonds["maturity"] - rows["date"]).dt.days - 1) / 182.625
    periods, coupon = periods.where(periods > 0.5), bonds["coupon_pct"] / 2
    left, implied = np.ceil(periods), {}
    for price, rate in pairs:
        discount = 1 / (1 + rows[rate].where(rows[rate].between(-10, 1000)) / 200)
        annuity = ((1 - discount**left) / (1 - discount)).where(discount != 1, left)
        dirty = discount ** (periods - left + 1) * (coupon * annuity + 100 * discount ** (left - 1))
        clean = dirty - coupon * (left - periods)
        if (clean.notna() & rows[price].notna()).any():
            implied[price] = clean
    return implied
