"""What a claim on a rating needs of a model (Lando §5)."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import SingleNameModel
from ..market.rating_scale import NOTCHES, RatingScale

_MOST_EXACT_TIMES = 150
_EARLY = 2.0 ** np.arange(-3, 3)


@runtime_checkable
class RatingModel(SingleNameModel, Protocol):
    """A batch of names whose ratings move."""

    @property
    def scale(self) -> RatingScale:
        """The states that a name can be in while it is alive."""

    @property
    def notches(self) -> Ints:
        """Each name's rating today, in notches below AAA. It may be finer than the scale."""

    def rating_prices(self, years: Floats, names: Ints, worst: bool = False) -> Floats:
        """Today's value of 1 paid at each time to a name that is then alive and in each state.

        It is shaped (years, names, states). With `worst`, the state is the worst so far.
        """


def own_states(model: RatingModel, names: Ints) -> Ints:
    """The state of each name today."""
    return model.scale.find(NOTCHES)[model.notches[names]]


def state_notches(model: RatingModel, names: Ints) -> Ints:
    """The rating that each state stands for, shaped (names, states).

    A name keeps its own notch for as long as it is in the state where it began.
    """
    at_home = np.arange(len(model.scale)) == own_states(model, names)[:, None]
    return np.where(at_home, model.notches[names, None], model.scale.notches)


def prices_at(model: RatingModel, years: Floats, names: Ints, worst: bool = False) -> Floats:
    """`rating_prices` for each pair of a time and a name, shaped (pairs, states).

    Many bonds have thousands of payment dates between them. The model is then asked at even
    steps between its knots, and the prices, less their discount, are interpolated.
    """
    asked, column = np.unique(names, return_inverse=True)
    times, row = np.unique(years, return_inverse=True)
    if len(times) <= _MOST_EXACT_TIMES:
        return model.rating_prices(times, asked, worst)[row, column]
    edges = np.union1d([0, times[-1]], np.minimum(np.append(model.knots, _EARLY), times[-1]))
    counts = np.ceil(np.diff(edges) / np.clip(edges[:-1] / 12, 1 / 100, 1 / 4))
    marks = np.append(0, np.cumsum(counts))
    grid = np.interp(np.arange(marks[-1] + 1), marks, edges)
    prices, factor = model.rating_prices(grid, asked, worst), model.discount.factor(grid)
    row = np.searchsorted(grid[1:-1], years)
    part, discount = (years - grid[row]) / np.diff(grid)[row], model.discount.factor(years)
    before = prices[row, column] * ((1 - part) * discount / factor[row])[:, None]
    return np.asarray(
        before + prices[row + 1, column] * (part * discount / factor[row + 1])[:, None]
    )
