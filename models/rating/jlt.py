"""Jarrow, Lando and Turnbull's Markov chain (Ali §4.1, Huge §2.4), in continuous time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from ..arrays import Floats
from ..building_blocks import BuildingBlocks, independent_blocks
from ..market.discount import DiscountCurve
from ..market.rating_scale import RatingScale
from ..products.forward import FutureStates, forward_curve
from .generators import Generator, as_probabilities
from .rated_names import by_worst_state, months_to

_TINY = np.finfo(np.float64).tiny


@dataclass(frozen=True)
class JarrowLandoTurnbull:
    """Each row of `generator` times its rating's risk premium, independent of interest rates.

    `premia` are shaped (knots, ratings). They are flat up to each knot, and the last hold beyond.
    A premium that is not negative leaves a generator, so the probabilities are always valid.
    """

    discount: DiscountCurve
    generator: Generator
    knots: Floats
    premia: Floats

    def __post_init__(self) -> None:
        if self.premia.shape != (len(self.knots), len(self.scale)) or not (self.premia >= 0).all():
            raise ValueError("Each knot and rating needs a premium that is not negative")

    @classmethod
    def constant(
        cls, discount: DiscountCurve, generator: Generator, premium: Floats | float = 1.0
    ) -> Self:
        """One premium, or one for each rating, at all times."""
        return cls(discount, generator, np.ones(1), np.ones((1, len(generator.scale))) * premium)

    @property
    def scale(self) -> RatingScale:
        return self.generator.scale

    @property
    def intensities(self) -> Floats:
        """The risk-neutral generator up to each knot, shaped (knots, from, to)."""
        rows = np.column_stack([self.premia, np.zeros(len(self.knots))])
        return np.asarray(rows[:, :, None] * self.generator.intensities)

    def transitions(self, years: Floats) -> Floats:
        """Risk-neutral probabilities, shaped (years, from, to), with default last."""
        return as_probabilities(self._products(self.intensities, years))

    def state_prices(self, years: Floats, worst: bool = False) -> Floats:
        """See `RatingChain`."""
        live, factor = self.intensities[:, :-1, :-1], self.discount.factor(years)[:, None, None]
        if not worst:
            return np.asarray(factor * self._products(live, years))
        # With the columns below a state emptied, a firm that goes there is lost to the count.
        allowed = np.tri(len(self.scale))
        kept = self._products(live[:, None] * allowed[:, None, :], years)
        within = np.einsum("tkij,kj->tik", kept, allowed) * allowed.T
        return np.asarray(factor * by_worst_state(within))

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """One column for each rating."""

        def log_survival(times: Floats) -> Floats:
            alive = self._products(self.intensities[:, :-1, :-1], times).sum(axis=-1)
            return np.asarray(np.log(np.clip(alive, _TINY, 1)))

        grid = np.append(self.knots, months_to(years))
        return independent_blocks(log_survival, self.discount, years, grid)

    def future_states(self, state: int, expiry: float, years: Floats) -> FutureStates:
        """The ratings at expiry, each with the curve that the later premia give it."""
        first = np.searchsorted(self.knots[:-1], expiry, side="right")
        knots, discount = (
            np.maximum(self.knots[first:] - expiry, 0),
            forward_curve(self.discount, expiry),
        )
        then = replace(self, discount=discount, knots=knots, premia=self.premia[first:])
        prices = self.state_prices(np.array([expiry]))[0, state]
        return FutureStates(prices, then.building_blocks(years), discount.factor(years)[:, None])

    def _products(self, pieces: Floats, years: Floats) -> Floats:
        """The product integral to each time. Steps of one length share their exponential."""
        times = np.union1d(years, np.append(0, self.knots[self.knots < years.max(initial=0)]))
        piece = np.searchsorted(self.knots[:-1], times[:-1], side="right")
        lengths = np.diff(times)
        _, first, kind = np.unique(
            piece + 1j * lengths.round(13), return_index=True, return_inverse=True
        )
        products = np.empty((len(times), *pieces.shape[1:]))
        products[0] = np.eye(pieces.shape[-1])
        if len(first):
            steps = scipy.linalg.expm((pieces[piece[first]].T * lengths[first]).T)
            for row, which in enumerate(kind):
                np.matmul(products[row], steps[which], out=products[row + 1])
        return products[np.searchsorted(times, years)]
