"""The cash-flow CDO of Huge §3.7.2: a pool of bonds, shared out by the order of their defaults."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..market.discount import DiscountCurve
from ..numerics.decay import mean_decay
from .pool import PoolModel

_STEPS = 4


@dataclass(frozen=True)
class CdoParts:
    """Today's value of each part's cash flows, as shares of the pool's original face value."""

    write_offs: Floats
    """Of 1 paid for each unit of the part's face value that defaults."""
    recoveries: Floats
    annuity: Floats
    """Of a coupon of 1 a year on the face value that survives to each payment."""
    principal: Floats
    outstanding: Floats
    """The face value that is left today."""

    def value(self, coupon: float) -> Floats:
        """With accrued interest."""
        return self.recoveries + coupon * self.annuity + self.principal

    @property
    def par_coupon(self) -> float:
        """The coupon at which these parts together are worth their face value."""
        gap = self.outstanding - self.recoveries - self.principal
        return float(gap.sum() / self.annuity.sum())


@dataclass(frozen=True)
class CdoSchedule:
    """Today's value of 1 paid at a default in each step, and of what is paid at each of `years`."""

    years: Floats
    default_weights: Floats
    coupon_weights: Floats
    principal_weights: Floats

    @classmethod
    def build(cls, years: float, discount: DiscountCurve, frequency: int) -> Self:
        """Coupon dates run back from the maturity in `years`."""
        payments = years - np.arange(np.ceil(years * frequency - 1e-9))[::-1] / frequency
        marks = np.arange(len(payments) + 1) * _STEPS
        steps = np.arange(marks[-1] + 1)
        times = np.interp(steps, marks, np.append(0, payments))
        log_factors = discount.log_discount(times)
        factors = np.exp(log_factors)
        return cls(
            times,
            factors[:-1] * mean_decay(-np.diff(log_factors)),
            factors * np.isin(steps, marks[1:]) / frequency,
            factors * (steps == marks[-1]),
        )


def cash_flow_cdo(
    model: PoolModel, years: float, bounds: ArrayLike, frequency: int = 2
) -> CdoParts:
    """The parts between ascending `bounds` of defaulted face value, such as (0, 0.15, 0.3, 1).

    The equity holds the first bonds to default, the junior part the next, and the senior part the
    rest. Each gets its bonds' coupons, principal and recoveries. Coupon dates run back from the
    maturity in `years`. A default recovers the mean of the pool's defaults at that time.
    """
    pool, levels = model.pool, np.asarray(bounds, dtype=float)
    if len(levels) < 2 or (np.diff(levels) <= 0).any() or levels[0] < 0 or levels[-1] > 1:
        raise ValueError("The bounds must ascend, from no less than 0 to no more than 1")
    schedule = CdoSchedule.build(years, pool.curves.discount, frequency)
    caps = levels - pool.lost - pool.recovered
    gone = np.diff(model.capped_mean(schedule.years, pool.weights, caps), axis=1)
    flows = np.diff(pool.default_probabilities(schedule.years), axis=0) * pool.weights
    recovery = flows @ pool.recoveries / np.maximum(flows.sum(axis=1), 1e-300)
    paid, held = schedule.default_weights[:, None] * np.diff(gone, axis=0), np.diff(levels) - gone
    annuity, principal = schedule.coupon_weights @ held, schedule.principal_weights @ held
    return CdoParts(paid.sum(axis=0), recovery @ paid, annuity, principal, held[0])
