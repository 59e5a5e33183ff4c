"""A book's gains over some past days, as totals by book and across currencies."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..calibration.shocks.moves import FX, History
from ..models.arrays import Bools, Floats
from .replay import Replay
from .totals import BookTotals
from .valued_book import ValuedBook


@dataclass(frozen=True)
class Sample:
    """`gains` are shaped (days, positions), and are zero for a position that is not `covered`."""

    book: ValuedBook
    history: History
    gains: Any
    covered: Bools

    @classmethod
    def of(cls, replay: Replay, history: History, without: list[str]) -> Self:
        """Positions in the currencies that it is `without` are left out."""
        book, gains = replay.book, replay.gains(history)
        covered = ~np.isnan(gains.sum(axis=0)) & ~np.isnan(book.base.pv)
        covered &= ~book.rows["currency"].isin(without).to_numpy()
        gains[:, ~covered] = 0
        return cls(book, history, gains, covered)

    @cached_property
    def convertible(self) -> Bools:
        """The positions that count in the totals across currencies."""
        return np.asarray(self.covered & ~np.isnan(self.book.fx))

    @cached_property
    def _exchange_factors(self) -> tuple[Floats, Any]:
        """Each day's factor on each currency, and each position's column."""
        if (moves := self.history.moves.get(FX)) is None:
            return np.ones((len(self.history), 1)), np.zeros(len(self.covered), np.intp)
        column = pd.Index(moves.columns["subject"]).get_indexer(
            pd.Index(self.book.rows["currency"])
        )
        return np.exp(np.pad(moves.values, ((0, 0), (0, 1)))), column

    def converted(self, day: int) -> Floats:
        """A day's gains in the reporting currency, with its move of exchange rates on the value."""
        (factors, column), value = self._exchange_factors, self.book.base.pv
        gains = (value + self.gains[day]) * factors[day, column] - value
        return np.where(self.convertible, self.book.fx * gains, 0)

    def profits(self, totals: BookTotals, across_currencies: bool = False) -> Floats:
        """Shaped (days, totals)."""
        days = map(self.converted, range(len(self.gains))) if across_currencies else self.gains
        return np.array([totals.sum(day) for day in days])
