"""How a bootstrapped discount curve answers to each of its quotes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from ..arrays import Floats
from ..market.discount import DiscountCurve
from ..market.rate_instruments import ParLoan

STEP = 1e-7
"""Of a rate, a spread or a recovery. A difference over it is a derivative to six digits."""


@dataclass(frozen=True)
class RateJacobian:
    """`slopes` are those of the curve's log discount factors, shaped (quotes, knots)."""

    curve: DiscountCurve
    slopes: Floats

    @classmethod
    def of(cls, curve: DiscountCurve, loans: Sequence[ParLoan]) -> Self:
        """From the instruments that it reprices, in the order of its knots."""

        def par_rates(shift: Floats) -> Floats:
            moved = DiscountCurve(curve.knots, curve.log_discounts + shift)
            return np.array([loan.par_rate(moved) for loan in loans])

        units = np.eye(len(loans))
        by_knot = np.array([par_rates(STEP * unit) - par_rates(-STEP * unit) for unit in units])
        return cls(curve, scipy.linalg.solve_triangular(by_knot / (2 * STEP), units))

    @cached_property
    def moved(self) -> list[DiscountCurve]:
        """The curve with each quote in turn higher by `STEP`."""
        curve = self.curve
        return [replace(curve, log_discounts=curve.log_discounts + STEP * s) for s in self.slopes]

    def log_discounts(self, years: Floats) -> Floats:
        """The slopes at any times, shaped (quotes, years)."""
        knots = self.curve.knots
        return np.array([DiscountCurve(knots, slope).log_discount(years) for slope in self.slopes])
