"""Totals by book: in each currency, and across currencies in the reporting one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..models.arrays import Floats, Ints

ALL = "ALL"
"""The book that holds every position."""


class BookTotals:
    """Each book in each of its currencies, after the book ALL in each."""

    def __init__(self, rows: pd.DataFrame) -> None:
        own = rows[["book", "currency"]]
        both = pd.concat([own.assign(book=ALL), own[own["book"] != ALL]], ignore_index=True)
        self.keys = both.drop_duplicates(ignore_index=True)
        self._total = both.groupby(["book", "currency"], sort=False).ngroup().to_numpy()
        self._position = np.append(np.arange(len(own)), np.flatnonzero(own["book"] != ALL))

    @classmethod
    def across_currencies(cls, market: Market, rows: pd.DataFrame) -> "BookTotals":
        """One total for each book, for amounts that are in the reporting currency."""
        return cls(rows[["book"]].assign(currency=market.settings.run.reporting_currency))

    def sum(self, values: Any) -> Floats:
        """The totals of one number for each position, NaN counting as nothing."""
        weights = np.nan_to_num(np.asarray(values, float))[self._position]
        return np.bincount(self._total, weights, len(self.keys)).astype(np.float64)

    def members(self) -> tuple[Ints, Ints]:
        """Pairs of a total and a position that counts in it."""
        return self._total.astype(np.intp), self._position

    def count(self, marked: Any) -> Ints:
        """How many positions of each total are marked."""
        return self.sum(marked).astype(np.intp)

    def of(self, values: Any) -> pd.DataFrame:
        """The keys with each total's `value`, and how many NaNs it has `left_out`."""
        missing = np.isnan(np.asarray(values, float))
        value = np.where(self.count(~missing) > 0, self.sum(values), np.nan)
        return self.keys.assign(value=value, left_out=self.count(missing))


def reporting_totals(
    market: Market, rows: pd.DataFrame, amounts: Mapping[Any, Any]
) -> dict[str, pd.DataFrame]:
    """`reporting_totals` of converted amounts by measure and subject, if it has a currency."""
    if market.settings.run.reporting_currency is None or not amounts:
        return {}
    books = BookTotals.across_currencies(market, rows)
    totals = pd.concat(
        books.of(each).assign(measure=key[0], subject=key[1]) for key, each in amounts.items()
    )
    return as_reporting_totals(totals)


def as_reporting_totals(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The table, from rows whose `currency` is the reporting one."""
    return {"reporting_totals": rows.rename(columns={"currency": "reporting_currency"})}
