"""Several rows with one key, such as a day's trades in a bond, made into one by a named rule."""

import re

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Floats
from ..findings import count
from ..rules import row_keys
from ..schema import Kind
from .computed import formula_cells
from .numerals import parse_numbers
from .plan import Plan, is_among
from .reading import Refusal
from .sheet import Sheet

_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?", re.IGNORECASE)
_RULES = {
    "last": "the last",
    "first": "the first",
    "mean": "the mean",
    "median": "the median",
    "mean_by_size": "the mean weighted",
}


def time_column(sheet: Sheet) -> str | None:
    """The first column that holds times of day which differ."""
    for index, each in enumerate(sheet.headings[:50]):
        clocks = {found[0] for text in sheet.sample(index) if (found := _CLOCK.search(text))}
        if len(clocks) > 1 or (each.name in ("time", "tradetime") and sheet.holds_numbers(index)):
            return sheet.label(index)
    return None


def combined(rows: pd.DataFrame, sheet: Sheet, plan: Plan) -> tuple[pd.DataFrame, list[str]]:
    """One row for each key, and what was done in words. The index of `rows` counts the cells."""
    options, table, notes = plan.options, plan.table, []
    places = rows.index.to_numpy() // max(len(plan.across), 1)
    key = [name for name in (*table.key, table.variant) if name and name in rows]
    by = options.combine_by
    if by and options.has and "[" not in by and not sheet.has(by):
        by = None
    order = _measure(sheet, plan, by)[places] if by else np.zeros(len(rows))
    if options.cancels:
        kept = ~_cancelled(rows.assign(order=order), sheet, plan, places)
        notes += [f"{count((~kept).sum(), 'row')} cancelled, or cancelling"] * (not kept.all())
        rows, order = rows[kept], order[kept]
    keys = row_keys(rows, key).to_numpy()
    if not options.combine or len(np.unique(keys)) == len(keys):
        return rows, notes
    if np.isnan(order).any():
        line = rows["line"].to_numpy()[np.isnan(order)][0]
        raise Refusal(
            f'{sheet.place}, line {line}: "{by}" is no time or number, so the rows cannot be '
            "combined by it. Mend the cell, or change combine_by in a mapping.",
            "ambiguous_file",
        )
    ranked = np.lexsort((np.arange(len(rows)) * _direction(rows, keys, order, plan), order))
    is_extra = pd.Series(keys[ranked]).duplicated("first" if options.combine == "first" else "last")
    chosen = np.sort(ranked[~is_extra.to_numpy()])
    result = rows.iloc[chosen].copy()
    if options.combine not in ("first", "last"):
        for name in (c.name for c in table.columns if c.kind is Kind.NUMBER and c.name in rows):
            weights = order if options.combine == "mean_by_size" else np.ones(len(rows))
            result[name] = _average(rows[name], keys, weights, options.combine)[chosen]
    rule = _RULES[options.combine] + (f' by "{by}"' if by else "")
    notes.append(f"{len(rows):,} rows are combined into {len(result):,}: each is {rule} of its day")
    return result, notes


def _measure(sheet: Sheet, plan: Plan, by: str) -> Floats:
    """A time in seconds, a size such as 5MM+, or a formula's value, for each row of the sheet."""
    if "[" in by and not sheet.has(by):
        cells = formula_cells(sheet, by, plan.options)[0]
    else:
        cells = sheet.columns[sheet.index(by)].mapped(_as_number)
    read = parse_numbers(cells, plan.options.decimal or ".", sheet.epoch, any_currency=True)
    return np.asarray(read.values * np.array([1, 1, 1, 1e3, 1e6, 1e9])[read.signs])


def _as_number(text: str) -> str:
    if not (clock := _CLOCK.search(text)):
        return text.rstrip("+")
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return str(round(hour * 3600 + int(clock[2]) * 60 + float(clock[3] or 0)))


def _direction(rows: pd.DataFrame, keys: np.ndarray, order: Floats, plan: Plan) -> int:
    """-1 for a file that has its newest rows first, so that ties fall the right way."""
    steps = np.diff(order)[keys[1:] == keys[:-1]]
    if not steps.any() and plan.table.dated_by in rows:
        steps = rows[str(plan.table.dated_by)].diff().dt.days.fillna(0).to_numpy()
    return -1 if (steps < 0).sum() > (steps > 0).sum() else 1


def _average(values: "pd.Series[float]", keys: np.ndarray, weights: Floats, rule: str) -> Floats:
    if rule == "median":
        return np.asarray(values.groupby(keys).transform("median"))
    total = (values * weights).groupby(keys).transform("sum")
    size = (values.notna() * weights).groupby(keys).transform("sum")
    return np.asarray((total / size.where(size > 0)).round(10))


def _cancelled(rows: pd.DataFrame, sheet: Sheet, plan: Plan, places: np.ndarray) -> Bools:
    """A cancellation withdraws itself, and one trade with the same key, price and time."""
    is_notice = np.zeros(len(rows), dtype=bool)
    for name, listed in plan.options.cancels.items():
        if sheet.has(name) or not plan.options.has:
            texts, codes = sheet.columns[sheet.index(name)].distinct()
            is_notice |= np.array([is_among(text, listed) for text in texts], bool)[codes][places]
    twins = row_keys(rows, [*plan.table.key, "clean_price", "close", "order"]).to_numpy()
    notices = pd.Series(is_notice).groupby(twins).transform("sum").to_numpy()
    earlier = pd.Series(~is_notice).groupby(twins).cumsum().to_numpy()
    return np.asarray(is_notice | (earlier <= notices))
