"""First passage with exponential jumps (Kou and Wang, First Passage Times of a Jump Diffusion)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from ..numerics.fourier import invert_laplace
from ..numerics.riccati import Numbers
from .first_passage import smooth_blocks

_MOST_ROUNDS = 200


@dataclass(frozen=True)
class JumpPassage:
    """A Brownian motion with drift and double exponential jumps, which starts `distance` above 0.

    A share `down_share` of the jumps fall, by `mean_down` on average. The others rise by `mean_up`.
    """

    distance: Floats
    drift: Floats
    vol: Floats
    jump_rate: Floats | float
    mean_down: Floats | float
    mean_up: Floats | float = 1.0
    down_share: Floats | float = 1.0

    def default_probability(self, years: Floats) -> Floats:
        """The probability of reaching zero by each time, shaped (years, firms)."""
        found = np.zeros((len(years), len(self.distance)))
        found[years > 0] = invert_laplace(
            lambda s: np.moveaxis(self._touch_value(s[..., None]), -1, 0) / s, years[years > 0]
        ).T
        return found

    def _touch_value(self, s: Numbers) -> Numbers:
        """The mean of exp(-s τ), by Kou and Wang's Theorem 3.1."""
        low, high = self._falling_roots(s)
        first = (1 - low * self.mean_down) * high * np.exp(-self.distance * low)
        second = (high * self.mean_down - 1) * low * np.exp(-self.distance * high)
        return np.asarray((first + second) / (high - low))

    def _falling_roots(self, s: Numbers) -> Numbers:
        """The two roots of G(x) = s with a positive real part, where E exp(-x X(1)) = exp G(x).

        Cleared of its poles the equation is a quartic, whose roots Weierstrass's iteration finds
        together. They start from those of the diffusion, and from the poles.
        """
        down, up, half = 1 / self.mean_down, 1 / self.mean_up, self.vol**2 / 2
        falls, rises = self.jump_rate * self.down_share, self.jump_rate * (1 - self.down_share)

        def monic(x: Numbers) -> Numbers:
            diffusion = (half * x - self.drift) * x - self.jump_rate - s
            jumps = falls * down * (x + up) + rises * up * (down - x)
            return np.asarray((diffusion * (x - down) * (x + up) - jumps) / half)

        reach = np.sqrt(self.drift**2 + 4 * half * (s + self.jump_rate))
        starts = (self.drift + reach) / (2 * half), (self.drift - reach) / (2 * half), down, -up
        # A start that is off the real line cannot coincide with another.
        roots = [x * (1 + 1e-3j * number) + 0 * reach for number, x in enumerate(starts, start=1)]
        for _ in range(_MOST_ROUNDS):
            moved = 0.0
            for i, x in enumerate(roots):
                a, b, c = (x - other for other in roots[:i] + roots[i + 1 :])
                move = monic(x) / (a * b * c)
                roots[i], moved = x - move, max(moved, np.nanmax(np.abs(move / x), initial=0))
            if moved < 1e-9:
                break
        else:
            raise ArithmeticError("The roots of Kou and Wang's equation did not converge")
        found = np.array(roots)
        return np.take_along_axis(found, np.argsort(found.real, axis=0)[2:], axis=0)


@dataclass(frozen=True)
class Kou:
    """`BlackCox` with assets that also jump down, `jump_rate` times a year.

    `asset_vol` is the whole volatility, and the jumps carry `jump_share` of its variance.
    """

    discount: DiscountCurve
    asset_value: Floats
    asset_vol: Floats
    barrier: Floats
    payout: float = 0.0
    barrier_drift: float = 0.0
    jump_rate: float = 0.1
    jump_share: float = 0.4

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    @property
    def mean_jump(self) -> Floats:
        """The mean fall of the assets' logarithm in a jump."""
        return np.asarray(self.asset_vol * np.sqrt(self.jump_share / (2 * self.jump_rate)))

    def default_intensity(self) -> Floats:
        """Today's hazard rate: that of a jump which clears the barrier."""
        return np.asarray(self.jump_rate * np.exp(-self._passage.distance / self.mean_jump))

    def log_survival(self, years: Floats) -> Floats:
        """Shaped (years, firms), at ascending times. NaN for a firm that is at its barrier."""
        # The inversion errs by 1e-8, which could pass either end.
        defaulted = np.clip(self._passage.default_probability(years), 0, 1 - 1e-12)
        return np.log1p(-np.maximum.accumulate(defaulted))

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Default is the first time at or below the barrier."""
        return smooth_blocks(self.log_survival, self.discount, years)

    @property
    def _passage(self) -> JumpPassage:
        vol, jump = self.asset_vol * np.sqrt(1 - self.jump_share), self.mean_jump
        lost_in_jumps = self.jump_rate * jump / (1 + jump)
        drift = lost_in_jumps - self.payout - self.barrier_drift - vol**2 / 2
        distance = np.log(self.asset_value / self.barrier)
        return JumpPassage(
            np.where(distance > 0, distance, np.nan), drift, vol, self.jump_rate, jump
        )
