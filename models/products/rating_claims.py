"""What a claim on a rating needs of a model (Lando §5)."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import SingleNameModel
from ..market.rating_scale import NOTCHES, RatingScale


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
