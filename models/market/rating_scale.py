"""Ratings as notches, and the coarser scales that transition matrices use."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Ints

DEFAULT, WITHDRAWN = "D", "NR"
NOTCHES = (
    "AAA",
    *(letter + sign for letter in ("AA", "A", "BBB", "BB", "B", "CCC") for sign in ("+", "", "-")),
    *("CC", "C", DEFAULT),
)
_NUMBERS = {rating: number for number, rating in enumerate(NOTCHES)}


class RatingError(ValueError):
    """A rating, a matrix or a history that cannot be used. The message says what to change."""


def notches(ratings: Iterable[str] | str) -> Ints:
    """How many notches each rating lies below AAA."""
    try:
        listed = [ratings] if isinstance(ratings, str) else ratings
        return np.array([_NUMBERS[rating] for rating in listed], dtype=np.intp)
    except KeyError as error:
        raise RatingError(
            f'"{error.args[0]}" is not a rating. The choices are {", ".join(NOTCHES)}'
        ) from None


def letter(rating: str) -> str:
    """The rating without its sign. CC and C count as CCC, as in the agencies' own matrices."""
    return "CCC" if rating.startswith("C") else rating.rstrip("+-")


@dataclass(frozen=True)
class RatingScale:
    """The ratings of firms that are alive, best first. Default is the state after the last."""

    ratings: tuple[str, ...]

    def __post_init__(self) -> None:
        if not self.ratings or DEFAULT in self.ratings or (np.diff(self.notches) <= 0).any():
            raise RatingError("A scale lists each of its ratings once, best first, and without D")

    @classmethod
    def of(cls, ratings: Iterable[str]) -> Self:
        """From ratings in any order, with repeats, D and NR left out."""
        live = set(ratings) - {DEFAULT, WITHDRAWN}
        return cls(tuple(NOTCHES[number] for number in np.sort(notches(live))))

    def __len__(self) -> int:
        return len(self.ratings)

    @property
    def labels(self) -> tuple[str, ...]:
        """The ratings, and then default."""
        return (*self.ratings, DEFAULT)

    @property
    def notches(self) -> Ints:
        return notches(self.ratings)

    def find(self, ratings: Iterable[str] | str) -> Ints:
        """Each rating's state: the nearest of the same letter, the worse in a tie, or else -1."""
        letters = np.array([letter(rating) for rating in NOTCHES])
        own = notches(self.labels)
        gaps = np.abs(np.arange(len(NOTCHES))[:, None] + 0.25 - own)
        gaps[letters[:, None] != letters[own]] = np.inf
        states = np.where(np.isfinite(gaps.min(axis=1)), gaps.argmin(axis=1), -1)
        return states[notches(ratings)]

    def states(self, ratings: Iterable[str] | str) -> Ints:
        """As `find`, for ratings that must all be alive and on the scale."""
        listed = [ratings] if isinstance(ratings, str) else list(ratings)
        states = self.find(listed)
        if (off := (states < 0) | (states == len(self))).any():
            raise RatingError(
                f"{listed[off.argmax()]} is not on the scale. The choices are "
                f"{', '.join(self.ratings)}, and their notches"
            )
        return states
