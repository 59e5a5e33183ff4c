"""One day's spreads explained by rating, maturity and groups such as sector and seniority.

This is the cross-section method of Chourdakis, Epperlein, Jeannin and McEwen (2013): the logarithm
of a spread is a sum of one effect for each of its traits. Here the loss is Huber's, so a stale
price or a name in distress moves nothing much, and each name has one vote for all its quotes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..market.rating_scale import NOTCHES

UNRATED = -1
_KNOTS = np.log([0.5, 1, 2, 3, 5, 7, 10, 20, 30])
_RATINGS = len(NOTCHES) - 1
_BEND, _NOTCH_BEND, _EFFECT, _TILT = 0.1, 0.15, 0.7, 0.03
"""Prior deviations, in log spread: of the bend at a knot of maturity and at a notch, of a group's
effect, and of how much a notch changes the slope in log maturity."""
_HUBER, _LEAST_NOISE, _LEAST_SPREAD, _ROUNDS = 1.345, 0.01, 1e-4, 30


@dataclass(frozen=True)
class Traits:
    """What is known of some spreads, one entry for each. A group that is not known is ""."""

    years: Floats
    notch: Ints
    """Notches below AAA, or `UNRATED`."""
    groups: Mapping[str, NDArray[np.str_]] = field(default_factory=dict)


@dataclass(frozen=True)
class CrossSection:
    """A fitted regression. Spreads are decimals."""

    levels: Mapping[str, NDArray[np.str_]]
    effects: Floats
    left_out: Floats
    """Each fitted spread, as the regression gives it with all of its name's spreads left out."""

    @classmethod
    def fit(cls, traits: Traits, spreads: Floats, names: Ints) -> Self:
        """`names` numbers each spread's issuer. A spread under 1 bp counts as a low outlier."""
        levels = {group: np.unique(values) for group, values in traits.groups.items()}
        design, logs = _design(traits, levels), np.log(np.maximum(spreads, _LEAST_SPREAD))
        names = np.unique(names, return_inverse=True)[1]
        votes, prior = 1 / np.bincount(names)[names], _prior(design.shape[1])
        errors = logs - np.median(logs)
        for _ in range(_ROUNDS):
            order = np.argsort(np.abs(errors))
            middle = np.searchsorted(np.cumsum(votes[order]), votes.sum() / 2)
            noise = max(1.4826 * abs(errors[order[middle]]), _LEAST_NOISE)
            weights = votes / np.maximum(np.abs(errors) / (_HUBER * noise), 1)
            weighted = design * weights[:, None]
            matrix, target = weighted.T @ design + noise**2 * prior, weighted.T @ logs
            effects = np.linalg.solve(matrix, target)
            errors = logs - design @ effects
        left_out = np.full(len(logs), np.nan)
        for name in range(names.max() + 1) if names.any() else ():
            own: Bools = names == name
            rest = matrix - weighted[own].T @ design[own], target - weighted[own].T @ logs[own]
            left_out[own] = design[own] @ np.linalg.solve(*rest)
        return cls(levels, effects, np.exp(left_out))

    def spreads(self, traits: Traits) -> Floats:
        """The typical spread for these traits. A group that the fit did not see has no effect."""
        return np.asarray(np.exp(_design(traits, self.levels) @ self.effects))


def _design(traits: Traits, levels: Mapping[str, NDArray[np.str_]]) -> Floats:
    logs = np.log(traits.years).clip(_KNOTS[0], _KNOTS[-1])
    rated = traits.notch != UNRATED
    columns = [
        np.stack([np.interp(logs, _KNOTS, unit) for unit in np.eye(len(_KNOTS))], axis=1),
        traits.notch[:, None] == np.arange(_RATINGS),
        (rated * (traits.notch - NOTCHES.index("BBB")) * (logs - np.log(5)))[:, None],
        ~rated[:, None],
        *(traits.groups[group][:, None] == seen for group, seen in levels.items()),
    ]
    return np.hstack(columns, dtype=np.float64)


def _prior(size: int) -> Floats:
    """The precision of the effects. Levels and slopes in maturity and rating are all but free."""
    slopes = np.diff(np.eye(len(_KNOTS)), axis=0) / np.diff(_KNOTS)[:, None]
    steps = np.diff(np.eye(_RATINGS), axis=0)
    bends = np.diff(slopes, axis=0) / (2 * _BEND), np.diff(steps, axis=0) / _NOTCH_BEND
    by_maturity, by_rating = (
        bend.T @ bend + 0.1 * first.T @ first
        for bend, first in zip(bends, (slopes, steps), strict=True)
    )
    groups = np.eye(size - len(_KNOTS) - _RATINGS - 1) / _EFFECT**2
    return np.asarray(
        scipy.linalg.block_diag(by_maturity, by_rating, np.eye(1) / _TILT**2, groups)
        + 1e-6 * np.eye(size)
    )
