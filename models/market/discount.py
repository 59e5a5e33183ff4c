"""The riskless discount curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from .cds_dates import CdsCalendar


@dataclass(frozen=True)
class DiscountCurve:
    """Discount factors, log-linear between `knots`, with the last forward rate held beyond them.

    Times are years (Act/365F) from the valuation date. Rates are continuous decimals.
    """

    knots: Floats
    log_discounts: Floats
    cds_calendar: CdsCalendar = CdsCalendar.WEEKENDS
    """The holidays of the CDS that this curve discounts. Move a curve with `dataclasses.replace`,
    which keeps them."""

    @classmethod
    def flat(cls, rate: float) -> Self:
        """One rate for every maturity."""
        return cls(np.array([1.0]), np.array([-rate]))

    def log_discount(self, years: Floats) -> Floats:
        """The logarithm of `factor`."""
        inside = np.interp(years, np.append(0, self.knots), np.append(0, self.log_discounts))
        beyond = np.maximum(years - self.knots[-1], 0)
        return np.asarray(inside - self._forwards()[-1] * beyond)

    def factor(self, years: Floats) -> Floats:
        """Today's value of 1 paid at each time."""
        return np.exp(self.log_discount(years))

    def zero_rate(self, years: Floats) -> Floats:
        """The rate from today to each time. At time zero it is the short rate."""
        later = np.maximum(years, self.knots[0])
        return np.asarray(-self.log_discount(later) / later)

    def forward_rate(self, years: Floats) -> Floats:
        """The instantaneous forward rate just after each time."""
        index = np.searchsorted(self.knots[:-1], years, side="right")
        return np.asarray(self._forwards()[index])

    def _forwards(self) -> Floats:
        return -np.diff(self.log_discounts, prepend=0) / np.diff(self.knots, prepend=0)
