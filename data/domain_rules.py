"""Rules of the credit market that a column's own range cannot state."""

from typing import Any

import pandas as pd

from .rules import Rule, all_empty, never, schema_rules
from .schema import Table


def input_rules(table: Table, rows: pd.DataFrame) -> list[Rule]:
    """Every rule for the rows of one delivery."""
    domain = [rule for needs, rule in _RULES.get(table.name, ()) if set(needs) <= set(rows)]
    if "currency" in rows:
        domain.append(_CURRENCY)
    return [*schema_rules(table, rows), *domain]


def _ordered(first: str, second: str, problem: str, strict: bool) -> tuple[tuple[str, ...], Rule]:
    def fault(rows: pd.DataFrame) -> "pd.Series[Any]":
        return rows[first] >= rows[second] if strict else rows[first] > rows[second]

    return (first, second), never("inconsistent", second, problem, fault)


def _not_a_currency(rows: pd.DataFrame) -> "pd.Series[Any]":
    codes = pd.Series(rows["currency"].astype("category").cat.categories, dtype="str")
    return rows["currency"].isin(codes[~codes.str.fullmatch("[A-Z]{3}")])


_CURRENCY = never(
    "unknown_value", "currency", '"{currency}" is not a three-letter currency code', _not_a_currency
)
_NOT_MATURED = _ordered("date", "maturity", "the contract has matured by the quote's date", True)
_TRANCHE = _ordered("attach_pct", "detach_pct", "detach_pct must be above attach_pct", True)

_RULES: dict[str, list[tuple[tuple[str, ...], Rule]]] = {
    "cds_quotes": [
        _NOT_MATURED,
        _ordered("bid_bp", "ask_bp", "the bid is above the ask", False),
        (
            ("upfront_pct",),
            never(
                "missing_value",
                "coupon_bp",
                "an upfront needs the coupon_bp that goes with it",
                lambda rows: (
                    rows["upfront_pct"].notna()
                    & all_empty(rows, ("coupon_bp", "par_spread_bp", "quoted_spread_bp"))
                ),
            ),
        ),
    ],
    "bonds": [
        _ordered("issue_date", "maturity", "the bond matures before it is issued", True),
        _ordered("first_coupon", "maturity", "the first coupon comes after maturity", False),
    ],
    "bond_quotes": [_ordered("bid_price", "ask_price", "the bid is above the ask", False)],
    "balance_sheets": [
        _ordered("period_end", "available_from", "it is available before its period ends", False)
    ],
    "tranche_quotes": [_NOT_MATURED, _TRANCHE],
    "credit_events": [
        _ordered("date", "settlement_date", "it is settled before the default", False)
    ],
    "positions": [
        _TRANCHE,
        _ordered("expiry", "maturity", "the option expires after its underlying matures", False),
    ],
}
