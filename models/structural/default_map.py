"""From distance to default to the frequency with which such firms have failed (Huge §2.2)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from scipy.special import expit, log_expit

from ..arrays import Bools, Floats, Ints

LEAST_PROBABILITY = 1e-5
"""No history is long enough to show that a firm is safer than 0.1 bp a year."""
_BINS_PER_DEVIATION = 20
_START = np.array([0.0, 2.0, 0.0])
"""A weak prior on the log slope, the centre and the log width, which a few defaults outweigh."""


@dataclass(frozen=True)
class DefaultCurve:
    """The log odds of default within a year are level - slope asinh((distance - centre) / width).

    The curve is smooth and falls strictly. Its tails fall as a power of the distance, as observed
    frequencies do, and it tends to `LEAST_PROBABILITY`.
    """

    level: float
    slope: float
    centre: float
    width: float

    def probability(self, distance: Floats) -> Floats:
        """The real-world probability of default within a year."""
        odds = self.level - self.slope * np.arcsinh((distance - self.centre) / self.width)
        return np.asarray(LEAST_PROBABILITY + (1 - LEAST_PROBABILITY) * expit(odds))

    @classmethod
    def fit(cls, distance: Floats, defaulted: Bools, year: Ints, least_defaults: int) -> Self:
        """The likeliest shape over all years, at the level of the latest years.

        Each year has a level of its own while the shape is fitted, so that a bad year is not taken
        for a steep curve. The level that is kept gives the defaults of as many of the latest years
        as hold `least_defaults`.
        """
        years, cohort = np.unique(year, return_inverse=True)
        bins, column = np.unique(np.round(distance * _BINS_PER_DEVIATION), return_inverse=True)
        firms, failed = np.zeros((2, len(years), len(bins)))
        np.add.at(firms, (cohort, column), 1)
        np.add.at(failed, (cohort, column), defaulted)
        telling = failed.any(axis=1)
        slope, centre, width = _shape(bins / _BINS_PER_DEVIATION, firms[telling], failed[telling])

        since = failed.sum(axis=1)[::-1].cumsum()[::-1]
        recent = cohort >= np.flatnonzero(since >= min(least_defaults, since[0]))[-1]
        curve = cls(0.0, slope, centre, width)

        def excess(level: float) -> float:
            expected = replace(curve, level=level).probability(distance[recent]).sum()
            return float(expected - defaulted[recent].sum())

        return replace(curve, level=scipy.optimize.brentq(excess, -200, 200))


SHIPPED_CURVE = DefaultCurve(-4.178, 0.487, 2.494, 0.340)
"""`DefaultCurve.fit` to 40,500 year ends of US listed firms, 1999 to 2007, with 265 bankruptcies,
at the level of 2004 to 2007. The data are those of Lombardo and others, Machine Learning for
Bankruptcy Prediction in the American Stock Market (2022, CC BY 4.0)."""


@dataclass(frozen=True)
class FrequencyTable:
    """One-year frequencies that do not rise, at two or more ascending distances."""

    distances: Floats
    frequencies: Floats

    def probability(self, distance: Floats) -> Floats:
        """A monotone cubic through the logs, which is level beyond the table's ends."""
        logs = np.log(np.maximum(self.frequencies, LEAST_PROBABILITY))
        inside = np.clip(distance, self.distances[0], self.distances[-1])
        between = np.exp(scipy.interpolate.PchipInterpolator(self.distances, logs)(inside))
        return np.asarray(np.clip(between, LEAST_PROBABILITY, 1))


def accuracy_ratio(risk: Floats, defaulted: Bools) -> float:
    """1 if the riskiest firms were those that failed, 0 for chance, NaN if all or none failed."""
    failed, lived = int(defaulted.sum()), int((~defaulted).sum())
    if not failed or not lived:
        return np.nan
    pairs_in_order = scipy.stats.rankdata(risk)[defaulted].sum() - failed * (failed + 1) / 2
    return float(2 * pairs_in_order / (failed * lived) - 1)


def log_loss(probability: Floats | float, defaulted: Bools) -> float:
    """The mean of minus the log of the probability that was given to what happened."""
    with np.errstate(divide="ignore"):
        return float(-np.log(np.where(defaulted, probability, 1 - probability)).mean())


def _shape(distance: Floats, firms: Floats, failed: Floats) -> tuple[float, float, float]:
    """The slope, the centre and the width, from counts shaped (years, distances)."""

    def cost(guess: Floats) -> tuple[float, Floats]:
        slope, width, away = np.exp(guess[0]), np.exp(guess[2]), guess[:3] - _START
        z = (distance - guess[1]) / width
        odds = guess[3:, None] - slope * np.arcsinh(z)
        likelihood = (failed * log_expit(odds) + (firms - failed) * log_expit(-odds)).sum()
        excess, steepness = firms * expit(odds) - failed, slope / np.hypot(1, z)
        by_shape = np.array([-slope * np.arcsinh(z), steepness / width, steepness * z])
        gradient = np.append(by_shape @ excess.sum(axis=0) + away, excess.sum(axis=1))
        return away @ away / 2 - likelihood, gradient

    start = np.append(_START, np.log(failed.sum(axis=1) / firms.sum(axis=1)))
    found = scipy.optimize.minimize(cost, start, jac=True, method="BFGS").x
    return float(np.exp(found[0])), float(found[1]), float(np.exp(found[2]))
