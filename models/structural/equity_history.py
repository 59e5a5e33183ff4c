"""Returns from price histories with gaps, and the signs that a history cannot be trusted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Dates, Floats, Ints

TRADING_DAYS = 252
_SPLITS = np.array([1.5, 2.5, *range(2, 201)])
_MEDIAN_TO_DEVIATION = 1.4826


def trading_years(dates: Dates) -> Floats:
    """Ascending dates on a clock of 252 days a year. One missing weekday is taken as a holiday."""
    weekdays = np.busday_count(dates[:-1], dates[1:])
    days = np.cumsum(np.where(weekdays <= 2, 1, weekdays))
    return np.asarray(np.append(0, days)[: len(dates)] / TRADING_DAYS)


@dataclass(frozen=True)
class Returns:
    """Changes since each firm's previous value, shaped (days - 1, firms), NaN in a gap."""

    changes: Floats
    lengths: Floats

    @classmethod
    def of(cls, years: Floats, log_values: Floats) -> Self:
        """From values shaped (days, firms) that may hold NaN."""
        rows = np.where(np.isnan(log_values), 0, np.arange(len(years))[:, None])
        previous = np.maximum.accumulate(rows, axis=0)[:-1]
        changes = log_values[1:] - np.take_along_axis(log_values, previous, axis=0)
        return cls(changes, np.where(np.isnan(changes), np.nan, years[1:, None] - years[previous]))

    @property
    def count(self) -> Ints:
        """How many returns each firm has."""
        return np.asarray((~np.isnan(self.changes)).sum(axis=0))

    @property
    def residuals(self) -> Floats:
        """The changes less each firm's trend."""
        time = np.where(self.count > 0, np.nansum(self.lengths, axis=0), np.nan)
        return np.asarray(self.changes - np.nansum(self.changes, axis=0) / time * self.lengths)

    @property
    def vol(self) -> Floats:
        """The sample volatility per year. NaN with fewer than two returns."""
        freedom = np.where(self.count > 1, self.count - 1, np.nan)
        return np.asarray(np.sqrt(np.nansum(self.residuals**2 / self.lengths, axis=0) / freedom))

    @property
    def unchanged_share(self) -> Floats:
        """The share of returns that are exactly zero."""
        return np.asarray((self.changes == 0).sum(axis=0) / np.maximum(self.count, 1))

    def split_ratios(self) -> Floats:
        """New shares for each old one where a move looks like an unadjusted split, else NaN.

        Such a move is over eight times the firm's usual one, and within 2% plus three usual
        moves of 3 for 2, 5 for 2 or a whole number for 1, either way.
        """
        ratios = np.full(self.changes.shape, np.nan)
        day, firm = np.nonzero(np.abs(self.changes) > np.log(1.35))
        if not len(day):
            return ratios
        scaled = np.abs(self.changes[:, firm]) / np.sqrt(self.lengths[:, firm])
        usual = _MEDIAN_TO_DEVIATION * np.nanmedian(scaled, 0) * np.sqrt(self.lengths[day, firm])
        move = self.changes[day, firm]
        misses = np.abs(np.abs(move)[:, None] - np.log(_SPLITS))
        split = (np.abs(move) > 8 * usual) & (misses.min(axis=1) < 0.02 + 3 * usual)
        ratios[day, firm] = np.where(split, _SPLITS[misses.argmin(1)] ** -np.sign(move), np.nan)
        return ratios
