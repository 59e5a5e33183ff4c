"""What follows from the law of the set of defaulted names, for a pool small enough to list them."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..products.pool import Distribution, PoolModel


class SetModel(PoolModel):
    """A model that gives the chance of each set of defaulted names."""

    @abstractmethod
    def set_probabilities(self, years: Floats) -> Floats:
        """The chance of each set of defaulted names, shaped (years, sets)."""

    @cached_property
    def gone(self) -> Floats:
        """1 where a name has defaulted, shaped (sets, names). A set's number is these bits."""
        size = len(self.pool)
        return np.asarray((np.arange(2**size)[:, None] >> np.arange(size)) & 1, dtype=np.float64)

    def distribution(self, years: Floats, sizes: Floats, cap: float = np.inf) -> Distribution:
        """Exact for any sizes."""
        points, where = np.unique((self.gone @ sizes).round(14), return_inverse=True)
        return Distribution(
            points, np.array([np.bincount(where, law) for law in self.set_probabilities(years)])
        )

    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """Shaped (years, names, names)."""
        gone = self.gone[:, names]
        return np.asarray((gone.T * self.set_probabilities(years)[:, None]) @ gone)
