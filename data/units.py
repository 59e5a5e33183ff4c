"""The units of the tables' columns."""

import re
from collections.abc import Sequence

from .schema import Column

SIZES = {
    **{"bp": 1.0, "pct": 100.0, "decimal": 10_000.0},
    **{"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9},
}
_AMOUNTS = (
    *("notional", "market_cap", "short_term_debt", "long_term_debt", "total_liabilities"),
    *("shares_outstanding", "default_point", "asset_value", "equity_value"),
)


def own_unit(field: str) -> str | None:
    """The unit of the contract's column. A bond's price is in percent of its face value."""
    if field.endswith("_bp"):
        return "bp"
    if field.endswith(("_pct", "_price")) or field == "price":
        return "pct"
    return "units" if field in _AMOUNTS else None


def fits(field: str, unit: str) -> bool:
    """Whether a column can be in this unit at all."""
    if unit == "32nds":
        return field.endswith("_price")
    own, proportions = own_unit(field), ("bp", "pct", "decimal")
    return own is not None and unit in SIZES and (own in proportions) == (unit in proportions)


_BY_NAME = {
    r".*_bp": "basis points",
    r".*_pct": "percent",
    r".*_reporting": "the reporting currency",
    r".*_days": "days",
    r"(.*_)?years(_[ab])?|(.*_)?duration": "years",
    r"(.*_)?price|provision|option_value": "percent of face value",
    r".*distance.*": "standard deviations",
    r"delta|expected(_defaults)?|.*log_loss|density|weight|rate|shares_outstanding": "",
}


def unit_in_words(column: Column, table: Sequence[Column]) -> str:
    """What a number is counted in. Where the name does not say, its description does."""
    names = {each.name for each in table}
    if column.name == "accrued" and "clean_price" in names:
        return "percent of face value"
    if column.name == "fx01":
        return "the reporting currency"
    named = next((u for pattern, u in _BY_NAME.items() if re.fullmatch(pattern, column.name)), None)
    if named:
        return named
    if column.high is not None and column.high <= 100:
        return "decimal"
    is_amount = "currency" in names and named is None
    return "the row's currency" if is_amount else column.doc
