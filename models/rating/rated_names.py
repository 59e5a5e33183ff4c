"""Names that share one rating chain, so that the work grows with ratings and not with names."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import BuildingBlocks, SingleNameModel
from ..market.discount import DiscountCurve
from ..market.rating_scale import NOTCHES, RatingScale, notches
from ..products.forward import FutureStates


class RatingChain(SingleNameModel, Protocol):
    """A risk-neutral model of migration. Its building blocks have one column for each rating."""

    @property
    def scale(self) -> RatingScale:
        """Its ratings."""

    def transitions(self, years: Floats) -> Floats:
        """Risk-neutral probabilities, shaped (years, from, to), with default last."""

    def state_prices(self, years: Floats, worst: bool = False) -> Floats:
        """As `RatingModel.rating_prices`, shaped (years, from, to), without default."""

    def future_states(self, state: int, expiry: float, years: Floats) -> FutureStates:
        """As `DynamicModel.future_states`, for a name that is in this state today."""


@dataclass(frozen=True)
class RatedNames:
    """Each name has the curve of its rating."""

    chain: RatingChain
    notches: Ints

    @classmethod
    def of(cls, chain: RatingChain, ratings: Iterable[str]) -> Self:
        """Ratings may be finer than the chain's scale."""
        listed = list(ratings)
        chain.scale.states(listed)
        return cls(chain, notches(listed))

    @property
    def scale(self) -> RatingScale:
        return self.chain.scale

    @property
    def discount(self) -> DiscountCurve:
        return self.chain.discount

    @property
    def knots(self) -> Floats:
        return self.chain.knots

    @property
    def states(self) -> Ints:
        """Each name's place on the scale."""
        return self.scale.find(NOTCHES)[self.notches]

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Those of each name's rating."""
        blocks, states = self.chain.building_blocks(years), self.states
        return BuildingBlocks(*(block[:, states] for block in vars(blocks).values()))

    def rating_prices(self, years: Floats, names: Ints, worst: bool = False) -> Floats:
        """See `RatingModel`."""
        return self.chain.state_prices(years, worst)[:, self.states[names]]

    def future_states(self, name: int, expiry: float, years: Floats) -> FutureStates:
        """See `DynamicModel`."""
        return self.chain.future_states(int(self.states[name]), expiry, years)


def by_worst_state(within: Floats) -> Floats:
    """From the value of never having been below each state, on the last axis, to each state's."""
    return np.diff(within, axis=-1, prepend=0)


def months_to(years: Floats) -> Floats:
    """A grid that is fine enough for a smooth hazard rate: monthly, and then quarterly."""
    return np.append(np.arange(24) / 12, np.arange(2, years.max(initial=0), 0.25))
