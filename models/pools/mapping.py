"""Which detachment of a bespoke pool is equivalent to each of an index's.

The two rules are compared in Baheti and Morgan, Base Correlation Mapping. Losses and detachments
count from what earlier defaults have cost.
"""

from enum import StrEnum

import numpy as np

from ..arrays import Floats
from ..products.pool import Pool
from .base_correlation import BaseCorrelations
from .gaussian_copula import GaussianCopula


class MappingMethod(StrEnum):
    """What two base tranches that take the same correlation have in common."""

    TRANCHE_LOSS_PROPORTION = "tranche_loss_proportion"
    """Each bears the same share of its pool's expected loss."""
    EXPECTED_LOSS_RATIO = "expected_loss_ratio"
    """Each detaches at the same multiple of its pool's expected loss."""


def mapped_detachments(
    index: BaseCorrelations, pool: Pool, years: float, method: MappingMethod
) -> Floats:
    """The detachment of `pool` that takes each of the index's correlations at one maturity.

    It is NaN where there is none within the pool's possible losses and above the one before.
    """
    horizon = np.array([years])
    theirs, ours = (
        (each.default_probabilities(horizon) @ each.losses).item() for each in (index.pool, pool)
    )
    amounts = index.detachments - index.pool.lost
    if method is MappingMethod.TRANCHE_LOSS_PROPORTION:
        amounts = np.array(
            [
                GaussianCopula(index.pool, rho).base_losses(horizon, np.array([level])).item()
                for level, rho in zip(index.detachments, index.correlations, strict=True)
            ]
        )
        targets = (amounts - index.pool.lost) * ours / theirs
        levels = [
            _detachment_with_loss(GaussianCopula(pool, rho), horizon, target)
            for rho, target in zip(index.correlations, targets, strict=True)
        ]
    else:
        levels = list(pool.lost + amounts * ours / theirs)
    found, reached = np.full(len(levels), np.nan), pool.lost
    for row, level in enumerate(levels):
        if reached + 1e-9 < level < pool.greatest_loss - 1e-9:
            found[row] = reached = level
    return found


def _detachment_with_loss(copula: GaussianCopula, horizon: Floats, target: float) -> float:
    """A base tranche's expected loss is linear between the law's points, so this is exact."""
    law = copula.loss_distribution(horizon)
    beyond = 1 - np.cumsum(law.probabilities[0])[:-1]
    losses = np.append(0, np.cumsum(np.maximum(beyond, 0) * np.diff(law.points)))
    return float(np.interp(target, losses, law.points, right=np.nan))
