"""Real-world migration estimated from a history of ratings, by cohort and by duration."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Dates, Floats, Ints
from ..market.dates import DAY, add_months, as_dates
from ..market.rating_scale import WITHDRAWN, RatingError, RatingScale
from .generators import Generator, off_diagonal
from .matrices import TransitionMatrix, Withdrawn

_YEAR_DAYS = 365.25


@dataclass(frozen=True)
class RatingHistory:
    """Spells in one state. Default is state `len(scale)`, and withdrawn the one after it."""

    scale: RatingScale
    firm: Ints
    state: Ints
    start: Dates
    stop: Dates
    following: Ints
    """The state after each spell. A spell that is still running is followed by its own."""

    @classmethod
    def of(
        cls,
        firms: ArrayLike,
        dates: ArrayLike | list[date],
        ratings: Sequence[str],
        scale: RatingScale | None = None,
        end: date | None = None,
    ) -> Self:
        """Each rating holds until the firm's next, or `end`: by default the last date of all."""
        scale = RatingScale.of(ratings) if scale is None else scale
        labels, days = np.asarray(ratings, dtype=np.str_), as_dates(dates)
        state = np.full(len(labels), len(scale) + 1)
        state[labels == scale.labels[-1]] = len(scale)
        alive = ~np.isin(labels, (WITHDRAWN, scale.labels[-1]))
        state[alive] = scale.states(labels[alive].tolist())
        firm = np.unique(np.asarray(firms), return_inverse=True)[1]
        last_day = days.max() if end is None else as_dates(end)
        order = np.lexsort((days, firm))
        order = order[days[order] <= last_day]
        firm, state, days = firm[order], state[order], days[order]
        goes_on = np.append(firm[1:] == firm[:-1], False)
        stop = np.where(goes_on, np.roll(days, -1), last_day)
        return cls(scale, firm, state, days, stop, np.where(goes_on, np.roll(state, -1), state))

    @property
    def moves(self) -> Floats:
        """How often each rating was left for each other, or for default."""
        return off_diagonal(self._count(self.state, self.following)[:, :-1])

    @property
    def exposure(self) -> Floats:
        """Firm-years spent in each rating."""
        years = (self.stop - self.start) / DAY / _YEAR_DAYS
        return np.asarray(np.bincount(self.state, years, len(self.scale))[: len(self.scale)], float)

    def by_duration(self) -> Generator:
        """Maximum likelihood: moves over firm-years. A withdrawal only ends the observation."""
        self._require_each(self.exposure, "no firm spent any time in")
        return Generator.of(self.scale.ratings, self.moves / self.exposure[:, None])

    def standard_errors(self) -> Floats:
        """Of `by_duration`'s intensities off the diagonal. Zero where no move was seen."""
        return np.asarray(np.sqrt(self.moves) / self.exposure[:, None])

    def by_cohort(
        self, months: int = 12, withdrawn: Withdrawn | str = Withdrawn.PROPORTIONAL
    ) -> TransitionMatrix:
        """Where each period's opening firms stood at its close, pooled back from the last date.

        A firm that defaults within a period counts as a default, whatever it is rated afterwards.
        """
        size, last_day = len(self.scale), self.stop.max()
        periods = int((last_day - self.start.min()) / DAY / 28 / months)
        edges = add_months(last_day, -months * np.arange(periods, -1, -1))
        counts, opening = np.zeros((size, size + 2)), self._states_on(edges[0])
        for first, last in pairwise(edges):
            closing = self._states_on(last)
            reached = closing.copy()
            within = (self.state == size) & (self.start > first) & (self.start <= last)
            reached[self.firm[within]] = size
            counts += self._count(opening, reached)
            opening = closing
        self._require_each(counts.sum(axis=1), f"no {months}-month period began with a firm in")
        shares = counts / counts.sum(axis=1, keepdims=True)
        columns = (*self.scale.labels, WITHDRAWN)
        return TransitionMatrix.of(self.scale.ratings, columns, shares, months / 12, withdrawn)

    def _states_on(self, day: Dates) -> Ints:
        states = np.full(self.firm.max() + 1, len(self.scale) + 1)
        begun = self.start <= day
        latest = begun & ~np.append(begun[1:] & (self.firm[1:] == self.firm[:-1]), False)
        states[self.firm[latest]] = self.state[latest]
        return states

    def _count(self, before: Ints, after: Ints) -> Floats:
        width = len(self.scale) + 2
        counts = np.bincount(before * width + after, minlength=width**2).reshape(width, width)
        return counts[:-2].astype(np.float64)

    def _require_each(self, seen: Floats, problem: str) -> None:
        if not seen.all():
            rating = self.scale.ratings[seen.argmin()]
            raise RatingError(f"{problem} {rating}. Use a longer history or a coarser scale")
