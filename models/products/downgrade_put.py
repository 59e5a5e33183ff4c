"""A claim on a rating that carries no credit risk of its own (Lando, Proposition 5.4)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..market.rating_scale import notches
from .rating_claims import RatingModel, prices_at, state_notches


def downgrade_put(
    model: RatingModel, years: ArrayLike, trigger: Iterable[str] | str, names: ArrayLike = 0
) -> Floats:
    """Today's value of 1 paid at maturity if the name is then at or below `trigger`, or in default.

    Each argument is one value, or one for each put.
    """
    times, level, name = np.broadcast_arrays(np.asarray(years, float), notches(trigger), names)
    above = state_notches(model, name) < level[:, None]
    spared = (prices_at(model, times, name) * above).sum(axis=1)
    return np.asarray(model.discount.factor(times) - spared)
