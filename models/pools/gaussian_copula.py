"""The one-factor Gaussian copula, and its two-name form for any asset correlations."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Floats
from ..products.pool import Distribution, Pool
from .krekel import RecoveryOutcome
from .recursion import MixtureModel

_REACH = 6.0
_LONGEST_STEP = 0.45
_MOST_STATES = 4000
_LANES = 8
"""The recursion takes this many states at once, so a multiple of it costs no more."""


@dataclass(frozen=True)
class GaussianCopula(MixtureModel):
    """A name has defaulted when sqrt(rho) Z + sqrt(1 - rho) e is below its curve's threshold.

    `correlation` is rho, a decimal from 0 to 1. `fineness` above 1 takes more values of Z.
    """

    pool: Pool
    correlation: float
    fineness: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.correlation <= 1:
            raise ValueError(f"A correlation is a decimal from 0 to 1, not {self.correlation:g}")

    def states(self, year: float) -> tuple[Floats, Floats]:
        """Values of Z, spaced to resolve the loss distribution of a pool of this size."""
        chances = self.pool.default_probabilities(np.array([year]))[0]
        if self.correlation in (0, 1):
            return self._sloped(chances)[:2]
        weights, _, distances = self._distances(chances)
        return weights, ndtr(distances)

    def sloped_states(self, year: float) -> tuple[Floats, Floats, Floats]:
        """`states`, and the derivative of each chance there in the name's overall chance."""
        return self._sloped(self.pool.default_probabilities(np.array([year]))[0])

    def outcome(self, recovers: bool) -> RecoveryOutcome:
        """Under stochastic recovery: the defaults that recover in full, or else the others."""
        return RecoveryOutcome(self.pool, self._sloped, recovers)

    def base_losses(self, years: Floats, levels: Floats) -> Floats:
        """Shaped (years, levels), with the pool's kind of recovery."""
        if not self.pool.stochastic_recovery:
            return super().base_losses(years, levels)
        return self.pool.lost + self.outcome(False).capped_mean(years, levels - self.pool.lost)

    def repayments(self, years: Floats, caps: Floats) -> Floats:
        """Shaped (years, caps), with the pool's kind of recovery."""
        if not self.pool.stochastic_recovery:
            return super().repayments(years, caps)
        return self.outcome(True).capped_mean(years, caps)

    def loss_distribution(self, years: Floats) -> Distribution:
        """The law of the pool's loss, with its kind of recovery."""
        if not self.pool.stochastic_recovery:
            return super().loss_distribution(years)
        law = self.outcome(False).distribution(years)
        return Distribution(law.points + self.pool.lost, law.probabilities)

    def _sloped(self, chances: Floats) -> tuple[Floats, Floats, Floats]:
        if self.correlation == 0:
            return np.ones(1), chances[:, None], np.ones((len(chances), 1))
        if self.correlation == 1:
            edges = np.unique(np.append(chances, [0, 1]))
            struck = (chances[:, None] >= edges[1:]).astype(np.float64)
            return np.diff(edges), struck, (chances[:, None] == edges[:-1]) / np.diff(edges)
        weights, thresholds, distances = self._distances(chances)
        ratio = np.exp((thresholds[:, None] ** 2 - distances**2) / 2)
        return weights, ndtr(distances), ratio / np.sqrt(1 - self.correlation)

    def default_densities(self, year: float) -> Floats:
        """The derivative in time of the chances of `states`."""
        years = np.array([year])
        density = self.pool.hazards(years) * (1 - self.pool.default_probabilities(years))
        return np.asarray(density.T * self.sloped_states(year)[2])

    def _distances(self, chances: Floats) -> tuple[Floats, Floats, Floats]:
        """The trapezoid rule, whose error on a smooth integrand falls faster than any power."""
        common, own = np.sqrt(self.correlation), np.sqrt(1 - self.correlation)
        thresholds = ndtri(np.minimum(chances + 1e-30, 1 - 1e-16))
        least, most = float(thresholds.min()), min(float(thresholds.max()), _REACH)
        low = min(max((least - _REACH * own) / common, -_REACH - 0.5), _REACH - 1)
        # Above this, Z and the weakest name's own shock are together too far out for a default.
        high = common * most + own * np.sqrt(max(_REACH**2 - most**2, 0))
        high = max(_REACH if most > _REACH * common else high, low + 1, 3.0 * own)
        step = min(_LONGEST_STEP, 1.9 * own / common / np.sqrt(len(chances) + 8)) / self.fineness
        count = _LANES * int(min((high - low) / step + 1, _MOST_STATES) / _LANES + 1)
        step = (high - low) / (count - 1)
        factor = low + step * np.arange(count)
        weights = step / np.sqrt(2 * np.pi) * np.exp(-(factor**2) / 2)
        # Past each end nothing changes, so the end takes the rest of the rule's sum.
        edge = low + step / 2
        slope = edge * np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi)
        weights[0] = ndtr(edge) + step**2 / 24 * slope * (1 - 7 * step**2 * (edge**2 - 3) / 240)
        weights[-1] = max(1 - weights[:-1].sum(), 0)
        return weights, thresholds, (thresholds / own)[:, None] - common / own * factor


def threshold_joint_defaults(chances: Floats, correlations: Floats) -> Floats:
    """Joint defaults of firms whose normal asset returns have these pairwise `correlations`.

    `chances` is shaped (years, names), and the result (years, names, names). The bivariate normal
    law is the integral of its density over the correlation, which keeps tiny chances accurate.
    """
    thresholds = ndtri(np.clip(chances, 1e-300, 1 - 1e-16))
    a, b = thresholds[:, :, None], thresholds[:, None, :]
    joint = chances[:, :, None] * chances[:, None, :]
    top = np.arcsin(correlations)
    for node, weight in zip(*np.polynomial.legendre.leggauss(32), strict=True):
        sine = np.sin(top * (node + 1) / 2)
        exponent = (2 * a * b * sine - a**2 - b**2) / (2 * (1 - sine**2))
        joint += weight * top / (4 * np.pi) * np.exp(exponent)
    each = np.arange(chances.shape[1])
    joint[:, each, each] = chances
    return np.asarray(np.maximum(joint, 0))
