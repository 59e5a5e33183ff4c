"""The cash-flow CDO of Huge §3.7.2: a pool of bonds, shared out by the order of their defaults."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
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
    payments = years - np.arange(np.ceil(years * frequency - 1e-9))[::-1] / frequency
    marks = np.arange(len(payments) + 1) * _STEPS
    times = np.interp(np.arange(marks[-1] + 1), marks, np.append(0, payments))
    caps = levels - pool.lost - pool.recovered
    gone = np.diff(model.capped_mean(times, pool.weights, caps), axis=1)
    flows = np.diff(pool.default_probabilities(times), axis=0) * pool.weights
    recovery = flows @ pool.recoveries / np.maximum(flows.sum(axis=1), 1e-300)
    log_factors = pool.curves.discount.log_discount(times)
    factors = np.exp(log_factors)
    paid = (factors[:-1] * mean_decay(-np.diff(log_factors)))[:, None] * np.diff(gone, axis=0)
    held = (factors[:, None] * (np.diff(levels) - gone))[marks]
    annuity = held[1:].sum(axis=0) / frequency
    return CdoParts(paid.sum(axis=0), recovery @ paid, annuity, held[-1], held[0])
