"""A firm's rating process, in each of the forms of Huge §4.5."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from scipy.special import expit

from ..arrays import Floats
from ..intensity.hazard_curves import HazardCurves
from ..rating import Generator, JarrowLandoTurnbull, Lando

_MOST_MULTIPLE = 1e3


@dataclass(frozen=True)
class Party:
    """Risk-neutral intensities, flat up to each knot and shaped (knots, from, to), default last.

    `slopes` are their derivatives in x, the short rate's distance from its expected path.
    """

    knots: Floats
    levels: Floats
    slopes: Floats
    recovery: float = 0.4
    is_logit: bool = False
    floored: bool = False

    @classmethod
    def riskless(cls) -> Self:
        """One rating, and no default."""
        return cls(np.ones(1), np.zeros((1, 2, 2)), np.zeros((1, 2, 2)))

    @classmethod
    def constant(cls, generator: Generator, recovery: float = 0.4) -> Self:
        """The same generator at all times and rates."""
        levels = generator.intensities[None]
        return cls(np.ones(1), levels, 0 * levels, recovery)

    @classmethod
    def time_dependent(cls, chain: JarrowLandoTurnbull, recovery: float = 0.4) -> Self:
        """With risk premia that change at the chain's knots."""
        return cls(chain.knots, chain.intensities, 0 * chain.intensities, recovery)

    @classmethod
    def affine(cls, chain: Lando, recovery: float = 0.4, *, floored: bool = True) -> Self:
        """Lando's generator. Unless `floored`, an intensity may be negative at a far rate."""
        levels = chain.intensities()[None]
        return cls(np.ones(1), levels, chain.intensities(1.0) - levels, recovery, floored=floored)

    @classmethod
    def logit(cls, generator: Generator, sensitivities: Floats, recovery: float = 0.4) -> Self:
        """Constant migration, and default intensities with these derivatives in the rate."""
        levels = generator.intensities[None]
        slopes = np.zeros_like(levels)
        slopes[0, :-1, -1] = sensitivities
        return cls(np.ones(1), levels, slopes, recovery, is_logit=True)

    @classmethod
    def unrated(cls, curve: HazardCurves, recovery: float = 0.4) -> Self:
        """One rating, with the hazard rates of the curve's first name."""
        levels = curve.hazards[:, 0, None, None] * np.array([[-1.0, 1.0], [0.0, 0.0]])
        return cls(curve.knots, levels, 0 * levels, recovery)

    @property
    def ratings(self) -> int:
        """How many there are, without default."""
        return int(self.levels.shape[-1]) - 1

    def without_rate_dependence(self) -> Self:
        """Huge's base case."""
        return replace(self, slopes=0 * self.slopes)

    def widened(self, hazard: float) -> Self:
        """With this added to every rating's default intensity, and so to its hazard rate."""
        levels = self.levels.copy()
        levels[:, :-1, -1] += hazard
        return replace(self, levels=levels)

    def generators(self, states: Floats) -> Floats:
        """Shaped (knots, states, from, to). The second axis has length 1 if x plays no part."""
        level, slope = self.levels[:, None], self.slopes[:, None]
        move = slope * (states[:, None, None] if slope.any() else 0)
        if self.is_logit:
            rates = 2 * level * expit(2 * move / np.where(level > 0, level, np.inf))
        else:
            rates = np.maximum(level + move, 0) if self.floored else level + move
        same = np.eye(self.ratings + 1)
        rates = rates * (1 - same)
        return np.asarray(rates - same * rates.sum(axis=-1, keepdims=True))

    def on_curve(self, curve: HazardCurves, rating: int) -> Self:
        """With default intensities scaled so that this rating survives as the curve's first name.

        Each quarter has its own multiple, fitted with the rate on its expected path.
        """
        knots = np.union1d(self.knots[self.knots < curve.knots[-1]], curve.knots)
        knots = np.union1d(knots, np.arange(0.25, knots[-1], 0.25))
        pieces = np.searchsorted(self.knots[:-1], knots)
        levels, slopes = self.levels[pieces], self.slopes[pieces]
        centre = self.generators(np.zeros(1))[pieces, 0]
        alive, wanted = np.eye(self.ratings)[rating], np.exp(curve.log_survival(knots)[:, 0])

        def moved(multiple: float, row: int) -> Floats:
            live = centre[row, :-1, :-1] - np.diag((multiple - 1) * centre[row, :-1, -1])
            return np.asarray(
                alive @ scipy.linalg.expm(live * (knots[row] - (row and knots[row - 1])))
            )

        def gap(multiple: float, row: int) -> float:
            return float(moved(multiple, row).sum() - wanted[row])

        for row, knot in enumerate(knots):
            if gap(0, row) * gap(_MOST_MULTIPLE, row) > 0:
                raise ValueError(f"no multiple of its rating's risk fits it at {knot:.1f} years")
            multiple = scipy.optimize.brentq(gap, 0, _MOST_MULTIPLE, args=(row,))
            alive = moved(multiple, row)
            levels[row, :, -1] *= multiple
            slopes[row, :, -1] *= multiple
        return replace(self, knots=knots, levels=levels, slopes=slopes)


@dataclass(frozen=True)
class Migration:
    """A generator as an operator on one of the last three axes, which follow the rate's."""

    matrices: Floats
    """Shaped (rate nodes or 1, from, to)."""
    axis: int

    def apply(self, values: Floats) -> Floats:
        """The generator times `values`."""
        shape, size = values.shape, self.matrices.shape[-1]
        after = math.prod(shape[self.axis :]) // size
        nodes = shape[-4] if len(self.matrices) > 1 else 1
        outer = math.prod(shape[:-4]) if nodes > 1 else 1
        if after == 1:
            product = values.reshape(outer, nodes, -1, size) @ self.matrices.swapaxes(1, 2)
        else:
            product = self.matrices[:, None] @ values.reshape(outer, nodes, -1, size, after)
        return np.asarray(product.reshape(shape))

    def solve(self, values: Floats, weight: float) -> Floats:
        """The `u` for which `u - weight * apply(u)` equals `values`."""
        system = np.eye(self.matrices.shape[-1]) - weight * self.matrices
        return Migration(np.asarray(np.linalg.inv(system), float), self.axis).apply(values)

    def spread(self, rates: Floats) -> Floats:
        """Numbers shaped (rate nodes or 1, ratings), laid along this operator's axis."""
        shape = [len(rates), 1, 1, 1]
        shape[self.axis] = -1
        return rates.reshape(shape)
