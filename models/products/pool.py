"""The seam between pool models and the products that are written on a pool."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..intensity.hazard_curves import HazardCurves


@dataclass(frozen=True)
class Pool:
    """The names that are still alive, and what earlier defaults have cost.

    Weights and amounts are shares of the pool's original notional. Make one with `Pool.of`.
    """

    curves: HazardCurves
    weights: Floats
    recoveries: Floats
    lost: float = 0.0
    recovered: float = 0.0
    defaults: int = 0
    stochastic_recovery: bool = False
    """Whether a copula takes `recoveries` as the means of Krekel's, in the pool's loss."""

    @classmethod
    def of(
        cls,
        curves: HazardCurves,
        recoveries: ArrayLike = 0.4,
        weights: ArrayLike = 1.0,
        defaulted_weights: ArrayLike = (),
        defaulted_recoveries: ArrayLike = (),
    ) -> Self:
        """Weights may be on any scale, which those of the names that have defaulted share."""
        each = np.ones(curves.hazards.shape[1])
        live, recovery = each * np.asarray(weights, float), each * np.asarray(recoveries, float)
        gone, back = np.asarray(defaulted_weights, float), np.asarray(defaulted_recoveries, float)
        if (np.append(live, gone) <= 0).any():
            raise ValueError("Every weight must be positive")
        if (np.abs(np.append(recovery, back) - 0.5) > 0.5).any():
            raise ValueError("A recovery is a decimal from 0 to 1")
        if (curves.hazards < 0).any():
            raise ValueError("A pool cannot hold a name with a negative hazard rate")
        total = live.sum() + gone.sum()
        lost, recovered = float(gone @ (1 - back) / total), float(gone @ back / total)
        return cls(curves, live / total, recovery, lost, recovered, len(gone))

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def losses(self) -> Floats:
        """What each name's default costs."""
        return self.weights * (1 - self.recoveries)

    @property
    def factor(self) -> float:
        """The share of the original notional that defaults have left."""
        return float(self.weights.sum())

    @property
    def greatest_loss(self) -> float:
        """The most that a copula lets the pool lose, earlier losses included."""
        return self.lost + (self.factor if self.stochastic_recovery else float(self.losses.sum()))

    def what_is_left(self, attach: Floats, detach: Floats) -> tuple[Floats, Floats, Floats]:
        """Each tranche's factor, and its two edges as shares of the pool that is left."""
        low, high = (np.clip(edge - self.lost, 0, self.factor) for edge in (attach, detach))
        factors = np.minimum((high - low) / (detach - attach), 1)
        return factors, low / self.factor, high / self.factor

    def default_probabilities(self, years: Floats) -> Floats:
        """Risk-neutral, shaped (years, names)."""
        return np.asarray(-np.expm1(self.curves.log_survival(years)))

    def hazards(self, years: Floats) -> Floats:
        """The hazard rates just before each time, shaped (years, names)."""
        return self.curves.hazards[np.searchsorted(self.curves.knots[:-1], years)]

    def scaled(self, ends: Floats, factors: Floats) -> Self:
        """Every hazard rate times the factor of its period. The last factor holds for ever."""
        knots = np.union1d(self.curves.knots, ends)
        hazards = self.hazards(knots) * factors[np.searchsorted(ends[:-1], knots), None]
        return replace(self, curves=HazardCurves(self.curves.discount, knots, hazards))


@dataclass(frozen=True)
class Distribution:
    """The chance of each of the ascending `points`, shaped (years, points)."""

    points: Floats
    probabilities: Floats

    def capped_mean(self, caps: Floats) -> Floats:
        """E[min(amount, cap)], shaped (years, caps). It needs no point beyond the caps."""
        return np.asarray(caps - self.probabilities @ np.maximum(caps - self.points[:, None], 0))


class PoolModel(ABC):
    """How a pool's names default together. Each keeps the default curve that the pool gives it.

    Chances at a time are those that price a payment at that time. They are the risk-neutral ones
    unless defaults depend on interest rates.
    """

    pool: Pool

    @abstractmethod
    def distribution(self, years: Floats, sizes: Floats, cap: float = np.inf) -> Distribution:
        """The law of the sum of `sizes` over the names that default from now to each time.

        Sizes of 1 count the defaults. Points above `cap` may be left out.
        """

    @abstractmethod
    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """The chance that both of two names default, shaped (years, names, names).

        The diagonal holds each name's own chance.
        """

    @abstractmethod
    def nth_severities(self, years: Floats, most: int) -> Floats:
        """One less the mean recovery of a first, second, ... default that comes at each time.

        It is shaped (years, most).
        """

    def capped_mean(self, years: Floats, sizes: Floats, caps: Floats) -> Floats:
        """E[min(sum of defaulted sizes, cap)], shaped (years, caps). A cap may be negative."""
        mean = self.pool.default_probabilities(years) @ sizes
        means = np.where(caps <= 0, caps, mean[:, None])
        inside = (caps > 0) & (caps < sizes.sum() * (1 - 1e-12))
        if inside.any():
            law = self.distribution(years, sizes, caps[inside].max())
            means[:, inside] = law.capped_mean(caps[inside])
        return means

    def base_losses(self, years: Floats, levels: Floats) -> Floats:
        """E[min(the pool's loss, level)], earlier losses included, shaped (years, levels)."""
        return self.pool.lost + self.capped_mean(years, self.pool.losses, levels - self.pool.lost)

    def repayments(self, years: Floats, caps: Floats) -> Floats:
        """E[min(what further defaults recover, cap)], shaped (years, caps)."""
        return self.capped_mean(years, self.pool.weights * self.pool.recoveries, caps)

    def loss_distribution(self, years: Floats) -> Distribution:
        """The pool's loss as a share of its original notional, earlier losses included."""
        law = self.distribution(years, self.pool.losses)
        return Distribution(law.points + self.pool.lost, law.probabilities)

    def default_counts(self, years: Floats) -> Distribution:
        """The number of further defaults."""
        return self.distribution(years, np.ones(len(self.pool)))


def default_correlations(joint: Floats) -> Floats:
    """The correlation of default indicators, from `joint_defaults`. NaN if a fate is certain."""
    own = np.diagonal(joint, axis1=-2, axis2=-1)
    spread = np.sqrt(np.where((own > 0) & (own < 1), own * (1 - own), np.nan))
    covariance = joint - own[..., :, None] * own[..., None, :]
    return np.asarray(covariance / spread[..., :, None] / spread[..., None, :])
