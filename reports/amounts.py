"""Amounts in headlines and in lists, kept apart by currency."""

import pandas as pd

from ..data.findings import count
from .published import Published


def amount(value: float) -> str:
    """In whole units of the currency."""
    return f"{value:z,.0f}".replace("-", "−")


def gain(value: float) -> str:
    """An amount with its sign."""
    return "+" * bool(value > 0.5) + amount(value)


def leaves_out(run: Published, currency: object, counted: int) -> str:
    """The end of a note on a total over this many of the currency's positions."""
    missing = int((run.table("positions")["currency"] == currency).sum()) - counted
    return f"; leaves out {count(missing, 'position')}" if missing > 0 else ""


def in_turn(ranked: pd.DataFrame) -> pd.DataFrame:
    """Each currency's first, then each one's second: amounts in two cannot be compared."""
    return ranked.iloc[ranked.groupby("currency").cumcount().argsort(kind="stable")]


def by_currency(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The currency with the most rows first."""
    groups = [(str(currency), part) for currency, part in rows.groupby("currency")]
    return sorted(groups, key=lambda group: -len(group[1]))
