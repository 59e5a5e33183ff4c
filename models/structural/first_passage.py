"""A Brownian motion with drift that is stopped at zero: the closed forms of the barrier models."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Floats
from ..building_blocks import BuildingBlocks, independent_blocks
from ..market.discount import DiscountCurve

_STEPS_PER_ROOT_YEAR = 16


@dataclass(frozen=True)
class FirstPassage:
    """The logarithm of assets over the barrier, starting at `distance`. All arrays broadcast.

    A firm that starts at or below its barrier gives NaN.
    """

    distance: Floats
    drift: Floats
    vol: Floats

    def log_survival(self, years: Floats | float, above: Floats | float = 0.0) -> Floats:
        """The log probability of not touching zero, and of ending over `above`, which is >= 0."""
        start = np.where(self.distance > 0, self.distance, np.nan)
        shift = self.drift * years - above
        with np.errstate(divide="ignore", invalid="ignore"):
            deviation = self.vol * np.sqrt(years)
            direct = log_ndtr((shift + start) / deviation)
            mirror = log_ndtr((shift - start) / deviation) - 2 * self.drift * start / self.vol**2
            return np.asarray(direct + np.log1p(-np.exp(mirror - direct)))

    def default_probability(self, years: Floats | float) -> Floats:
        """The probability of touching zero by then."""
        return -np.expm1(self.log_survival(years))

    def surviving_growth(self, years: Floats | float, above: Floats | float) -> Floats:
        """The mean of exp(end - start) on the paths that `log_survival` counts, else of zero."""
        tilted = FirstPassage(self.distance, self.drift + self.vol**2, self.vol)
        return np.exp((self.drift + self.vol**2 / 2) * years + tilted.log_survival(years, above))

    def touch_value(self, years: Floats | float, rate: Floats | float) -> Floats:
        """The value of 1 paid on touching zero by then, discounted at a flat rate."""
        speed = np.sqrt(np.maximum(self.drift**2 + 2 * rate * self.vol**2, 0))
        falling = FirstPassage(self.distance, -speed, self.vol)
        weight = np.exp(-self.distance * (self.drift + speed) / self.vol**2)
        return np.asarray(weight * falling.default_probability(years))


def smooth_blocks(
    log_survival: Callable[[Floats], Floats], discount: DiscountCurve, years: Floats
) -> BuildingBlocks:
    """The blocks of a smooth survival curve that is independent of interest rates."""
    return independent_blocks(log_survival, discount, years, smooth_grid(years))


def smooth_grid(years: Floats) -> Floats:
    """Times up to the last of `years`, densest early, when a firm near its barrier defaults."""
    return np.arange(0, np.sqrt(years.max(initial=0)), 1 / _STEPS_PER_ROOT_YEAR) ** 2
