"""Stochastic recovery in the copula, by Krekel's thresholds, with two outcomes.

A name that falls below a second, lower threshold recovers nothing, and one that stops between the
two recovers in full. The lower one has the chance p (1 - R), which keeps the name's default
probability p and its mean recovery R. Recoveries are then low when defaults are many.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..products.pool import Distribution, Pool
from .recursion import Lattice


@dataclass(frozen=True)
class RecoveryOutcome:
    """The notional of the defaults that recover in full, or else of those that recover nothing."""

    pool: Pool
    sloped_states: Callable[[Floats], tuple[Floats, Floats, Floats]]
    """For any chances: the states' weights, the chances in each state, and their slopes."""
    recovers: bool

    @property
    def mean_sizes(self) -> Floats:
        """What each name's default adds on average."""
        return self.pool.weights * self.pool.recoveries if self.recovers else self.pool.losses

    def states(self, year: float) -> tuple[Floats, Floats, Floats, Floats]:
        """The weights, each name's chance of the outcome, and its slopes in p and in R."""
        default = self.pool.default_probabilities(np.array([year]))[0]
        severity = 1 - self.pool.recoveries
        if not self.recovers:
            weights, chances, slopes = self.sloped_states(default * severity)
            return weights, chances, slopes * severity[:, None], -slopes * default[:, None]
        weights, chances, slopes = self.sloped_states(np.append(default, default * severity))
        (upper, lower), (of_upper, of_lower) = np.split(chances, 2), np.split(slopes, 2)
        by_chance = of_upper - of_lower * severity[:, None]
        return weights, upper - lower, by_chance, of_lower * default[:, None]

    def distribution(self, years: Floats, cap: float = np.inf) -> Distribution:
        """Its law at each time. Points above `cap` may be left out."""
        lattice = Lattice.of(self.pool.weights, cap)
        probabilities = np.zeros((len(years), lattice.cells))
        probabilities[:, 0] = 1
        for row in np.flatnonzero(years > 0):
            weights, chances, _, _ = self.states(float(years[row]))
            probabilities[row] = lattice.laws(chances) @ weights
        return Distribution(lattice.points, probabilities)

    def capped_mean(self, years: Floats, caps: Floats) -> Floats:
        """E[min(that notional, cap)], shaped (years, caps). A cap may be negative."""
        mean = self.pool.default_probabilities(years) @ self.mean_sizes
        means = np.where(caps <= 0, caps, mean[:, None])
        if (inside := (caps > 0) & (caps < self.pool.factor * (1 - 1e-12))).any():
            law = self.distribution(years, caps[inside].max())
            means[:, inside] = law.capped_mean(caps[inside])
        return means
