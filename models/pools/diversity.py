"""The diversity score and its binomial expansion (Huge §3.1, §3.6)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, xlog1py, xlogy

from ..arrays import Floats, Ints
from ..products.pool import Distribution, Pool, PoolModel

_NO_NAMES = "The binomial expansion has made-up names, so it says nothing of the real ones"


def diversity_score(model: PoolModel, years: float) -> float:
    """How many equal, independent names give the mean and variance of the share that defaults."""
    shares = model.pool.weights / model.pool.weights.sum()
    law = model.distribution(np.array([years]), shares)
    mean = law.probabilities[0] @ law.points
    return float(mean * (1 - mean) / (law.probabilities[0] @ (law.points - mean) ** 2))


@dataclass(frozen=True)
class BinomialExpansion(PoolModel):
    """The pool as `score` equal and independent names. It prices tranches, and no baskets."""

    pool: Pool
    score: int

    def __post_init__(self) -> None:
        if self.score < 1:
            raise ValueError("A diversity score is at least 1")

    def distribution(self, years: Floats, sizes: Floats, cap: float = np.inf) -> Distribution:
        """The binomial law with the pool's own mean."""
        chance = (self.pool.default_probabilities(years) @ sizes / sizes.sum())[:, None]
        gone = np.arange(self.score + 1.0)
        ways = -np.log(self.score + 1) - betaln(gone + 1, self.score - gone + 1)
        logs = ways + xlogy(gone, chance) + xlog1py(self.score - gone, -chance)
        return Distribution(sizes.sum() * gone / self.score, np.exp(logs))

    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """Refused."""
        raise ValueError(_NO_NAMES)

    def nth_severities(self, years: Floats, most: int) -> Floats:
        """Refused."""
        raise ValueError(_NO_NAMES)
