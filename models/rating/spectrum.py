"""The eigenvectors that keep a stochastic generator in closed form (Lando, Lemma 5.2)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from ..market.rating_scale import RatingError
from ..numerics.riccati import Numbers

_WORST_CONDITION = 1e9


@dataclass(frozen=True)
class Spectrum:
    """Of the intensities among live ratings. Eigenvalues ascend, and may be complex."""

    values: Numbers
    vectors: Numbers
    inverse: Numbers

    @classmethod
    def of(cls, live: Floats) -> Self:
        """Refuses a matrix whose eigenvectors are not independent."""
        values, vectors = np.linalg.eig(live)
        if np.linalg.cond(vectors) > _WORST_CONDITION:
            raise RatingError(
                "the generator has no independent eigenvectors, as when ratings can only fall, "
                "and all at one rate. Use jlt, or another matrix"
            )
        order = np.lexsort((values.imag, values.real))
        return cls(values[order], vectors[:, order], np.linalg.inv(vectors[:, order]))

    @property
    def weights(self) -> Numbers:
        """Lando's beta: each eigenvalue's share in each rating's survival, (ratings, values)."""
        return np.asarray(self.vectors * self.inverse.sum(axis=1))

    def matrix(self, values: Numbers) -> Floats:
        """The real matrices with these eigenvectors and other eigenvalues, on the last axis."""
        return np.asarray(((self.vectors * values[..., None, :]) @ self.inverse).real)
