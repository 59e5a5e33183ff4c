"""Default at an affine intensity: `cir` (Ali §5.4) and `ajd` (Huge §3.5, §3.7)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import BuildingBlocks
from ..intensity.hazard_curves import HazardCurves
from ..market.discount import DiscountCurve
from ..market.short_rates import CoxIngersollRoss
from ..numerics.decay import mean_decay
from ..products.forward import FutureStates
from .jump_diffusion import JumpDiffusion

FIRST_MONTHS = np.array([1, 2, 3, 4, 5, 6, 8, 10]) / 12
_LONGEST_STEP = 0.26
_FACTOR_STATES, _RATE_STATES = 200, 40


@dataclass(frozen=True)
class AffineIntensity:
    """Names whose risk-neutral intensity is X + rate_loading * y + shift(t).

    X is each name's own `factor`. y follows `short_rate`, and the riskless rate is y plus the
    function of time that reprices `discount`. With no `short_rate`, rates are deterministic.
    """

    discount: DiscountCurve
    factor: JumpDiffusion
    shift: HazardCurves | None = None
    short_rate: CoxIngersollRoss | None = None
    rate_loading: Floats | float = 0.0

    def __post_init__(self) -> None:
        if np.any(self.loadings < 0):
            raise ValueError("A negative rate_loading would let the intensity turn negative")
        if self.short_rate is None and self.loadings.any():
            raise ValueError("A rate_loading needs a short_rate")

    @property
    def knots(self) -> Floats:
        """Where the shift jumps, and the first months, when a distressed name's hazard bends."""
        return FIRST_MONTHS if self.shift is None else np.union1d(FIRST_MONTHS, self.shift.knots)

    @property
    def loadings(self) -> Floats:
        """`rate_loading`, for each name."""
        return np.broadcast_to(self.rate_loading, self.factor.level.shape)

    @property
    def rate_factor(self) -> JumpDiffusion | None:
        """The process of y."""
        if (rate := self.short_rate) is None:
            return None
        return JumpDiffusion.of(rate.rate, rate.speed * rate.mean, rate.speed, rate.vol)

    def log_shift(self, years: Floats) -> Floats:
        """Minus the integral of the shift, shaped (years, names) or (years, 1)."""
        return np.zeros((len(years), 1)) if self.shift is None else self.shift.log_survival(years)

    def log_rate_shift(self, years: Floats) -> Floats:
        """Minus the integral of the riskless rate less y, shaped (years, 1)."""
        model = 0.0 if self.short_rate is None else self.short_rate.log_bond(years)
        return (self.discount.log_discount(years) - model)[:, None]

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Exact but for the discount within a quarter on the payment at default."""
        return self._blocks(0.0, years, None, None)[0]

    def thinned(self, names: Ints, fraction: Floats) -> Self:
        """Those names, each with that fraction of its intensity."""
        shift = self.shift and replace(self.shift, hazards=self.shift.hazards[:, names] * fraction)
        factor, loading = self.factor.take(names).scaled(fraction), self.loadings[names] * fraction
        return replace(self, factor=factor, shift=shift, rate_loading=loading)

    def future_states(self, name: int, expiry: float, years: Floats) -> FutureStates:
        """One name's states at `expiry`, with the blocks at `years` after it."""
        one = self.thinned(np.array([name]), np.ones(1))
        own, prices = one.factor.state_prices(expiry, 1.0, _FACTOR_STATES)
        rates = None
        if (factor := one.rate_factor) is not None:
            levels, weights = factor.state_prices(expiry, 1 + one.loadings.item(), _RATE_STATES)
            own, rates = np.repeat(own, len(levels)), np.tile(levels, len(own))
            prices = np.outer(prices, weights).ravel()
        then = np.array([expiry])
        prices = prices * np.exp(one.log_shift(then) + one.log_rate_shift(then)).item()
        return FutureStates(prices, *one._blocks(expiry, years, own, rates))

    def _blocks(
        self, start: float, years: Floats, own: Floats | None, rate: Floats | None
    ) -> tuple[BuildingBlocks, Floats]:
        """The blocks and the riskless bonds, `years` after `start`, given the factors then."""
        times = _refine(years, np.append(self.knots, self.discount.knots) - start)
        shift, log_bond = self.log_shift(start + times), self.log_rate_shift(start + times)
        log_bond = log_bond - log_bond[0]
        log_alive = exposure = self.factor.log_discount(times, level=own) + shift - shift[0]
        log_value = log_alive + log_bond
        if (factor := self.rate_factor) is not None:
            loading = self.loadings
            both = factor.log_discount(times, 1 + loading, rate)
            # Under the survival measure, rate and intensity share y's forward in this proportion.
            exposure = log_alive + loading / (1 + loading) * both
            log_alive = log_alive + factor.log_discount(times, loading, rate)
            log_value, log_bond = log_value + both, log_bond + factor.log_discount(times, 1.0, rate)
        value = np.exp(log_value)
        paid = np.zeros_like(value)
        paid[1:] = -np.diff(exposure, axis=0) * value[:-1] * mean_decay(-np.diff(log_value, axis=0))
        rows = np.searchsorted(times, years)
        blocks = BuildingBlocks(np.exp(log_alive[rows]), value[rows], np.cumsum(paid, axis=0)[rows])
        return blocks, np.exp(log_bond[rows])


def _refine(years: Floats, knots: Floats) -> Floats:
    """Zero, the years, the knots among them, and even steps across any gap over a quarter."""
    times = np.union1d(years, np.append(0, knots[(knots > 0) & (knots < years.max(initial=0))]))
    marks = np.append(0, np.cumsum(np.ceil(np.diff(times) / _LONGEST_STEP)))
    return np.interp(np.arange(marks[-1] + 1), marks, times)
