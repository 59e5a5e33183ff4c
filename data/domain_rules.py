"""Rules of the credit market that a column's own range cannot state."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from .rules import Rule, all_empty, never, schema_rules
from .schema import Table


def input_rules(table: Table, rows: pd.DataFrame) -> list[Rule]:
    """Every rule for the rows of one delivery."""
    domain = [rule for needs, rule in _RULES.get(table.name, ()) if set(needs) <= set(rows)]
    domain += [_currency_code(name) for name in ("currency", "base", "quote") if name in rows]
    return [*schema_rules(table, rows), *domain]


def _ordered(first: str, second: str, problem: str, strict: bool) -> tuple[tuple[str, ...], Rule]:
    pair, words = (second, first), "above" if strict else "at least"
    rule = Rule("inconsistent", "above" if strict else "at_least", second, problem, columns=pair)
    return pair, replace(rule, statement=f"{second} is {words} {first}")


def _currency_code(name: str) -> Rule:
    def fault(rows: pd.DataFrame) -> "pd.Series[Any]":
        codes = pd.Series(rows[name].astype("category").cat.categories, dtype="str")
        return rows[name].isin(codes[~codes.str.fullmatch("[A-Z]{3}")])

    return never("unknown_value", name, '"{value}" is not a three-letter currency code', fault)


def _inconsistent(
    needs: tuple[str, ...], problem: str, fault: Callable[[pd.DataFrame], "pd.Series[Any]"]
) -> tuple[tuple[str, ...], Rule]:
    return needs, never("inconsistent", needs[0], problem, fault)


def _only_one_of(first: str, second: str) -> tuple[tuple[str, ...], Rule]:
    return _inconsistent(
        (first, second),
        f"it has both {first} and {second}. Keep one",
        lambda rows: rows[first].notna() & rows[second].notna(),
    )


def _lacks_its_quote(rows: pd.DataFrame) -> "pd.Series[Any]":
    is_factor = rows["instrument"] == "discount_factor"
    return (is_factor & all_empty(rows, ["discount_factor"])) | (
        ~is_factor & all_empty(rows, ["rate_pct"])
    )


_NOT_MATURED = _ordered("date", "maturity", "the contract has matured by the quote's date", True)
_TRANCHE = _ordered("attach_pct", "detach_pct", "detach_pct must be above attach_pct", True)

_RULES: dict[str, list[tuple[tuple[str, ...], Rule]]] = {
    "rates": [
        _NOT_MATURED,
        _inconsistent(
            ("instrument",),
            "the instrument discount_factor needs a discount_factor, and any other a rate_pct",
            _lacks_its_quote,
        ),
    ],
    "fx_rates": [
        _inconsistent(
            ("quote", "base"),
            "base and quote are the same currency",
            lambda rows: rows["base"].astype("str") == rows["quote"].astype("str"),
        )
    ],
    "index_quotes": [_NOT_MATURED],
    "option_quotes": [
        _ordered("date", "expiry", "the option has expired by the quote's date", False),
        _only_one_of("pool", "entity"),
        _only_one_of("strike_bp", "strike_price"),
    ],
    "bond_calls": [
        _inconsistent(
            ("kind",),
            "a sink needs the amount_pct that it repays",
            lambda rows: (rows["kind"] == "sink") & all_empty(rows, ["amount_pct"]),
        )
    ],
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
        _ordered("last_coupon", "maturity", "last_coupon must come before maturity", True),
        _inconsistent(
            ("is_perpetual",),
            "a perpetual has no maturity, and any other bond needs one",
            lambda rows: rows["is_perpetual"].fillna(False) != all_empty(rows, ["maturity"]),
        ),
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
        _ordered("trade_date", "close_date", "it is closed before it is traded", False),
        _TRANCHE,
        _only_one_of("strike_bp", "strike_price"),
        _ordered("expiry", "maturity", "the option expires after its underlying matures", False),
    ],
}
