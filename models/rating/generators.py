"""Generators of rating chains, and a valid one from any transition matrix."""

import warnings
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..market.rating_scale import RatingError, RatingScale
from .matrices import TransitionMatrix

_SINGULAR = 1e-6


class Repair(StrEnum):
    """What is done about the negative intensities in a matrix's logarithm."""

    DIAGONAL = "diagonal"
    """They move to the diagonal (Israel, Rosenthal and Wei; Huge's Table 2.2)."""
    WEIGHTED = "weighted"
    """They are taken from the row's other entries, in proportion to their size."""
    NEAREST = "nearest"
    """Each row becomes the nearest valid one by least squares (Kreinin and Sidelnikova)."""


@dataclass(frozen=True)
class Generator:
    """Intensities a year from each row to each column, with an absorbing default last."""

    scale: RatingScale
    intensities: Floats

    @classmethod
    def of(cls, ratings: tuple[str, ...] | list[str], intensities: ArrayLike) -> Self:
        """From a row for each rating, with a last column for default. The diagonal is filled in."""
        scale, given = RatingScale(tuple(ratings)), np.array(intensities, dtype=np.float64)
        if given.shape not in ((len(scale), len(scale) + 1), (len(scale) + 1,) * 2):
            raise RatingError("A generator has a column for each rating, and one for default")
        square = with_diagonal(np.vstack([given[: len(scale)], np.zeros(len(scale) + 1)]))
        if (bad := ~(off_diagonal(square) >= 0).all(axis=1)).any():
            raise RatingError(
                f"Row {scale.ratings[bad.argmax()]} has an intensity that is negative or missing"
            )
        return cls(scale, square)

    @classmethod
    def from_matrix(cls, matrix: TransitionMatrix, repair: Repair | str = Repair.NEAREST) -> Self:
        """The matrix's logarithm, repaired. `distance` says what the repair cost."""
        log = _logarithm(matrix.probabilities) / matrix.years
        kept = np.maximum(off_diagonal(log), 0)
        if Repair(repair) is Repair.WEIGHTED:
            excess = kept.sum(axis=1) + np.diag(log)
            gross = kept.sum(axis=1) + np.abs(np.diag(log))
            kept *= np.maximum(1 - excess / np.where(gross > 0, gross, 1), 0)[:, None]
        elif Repair(repair) is Repair.NEAREST:
            # One amount comes off every entry that stays above zero, the diagonal among them.
            largest = np.column_stack([np.diag(log), -np.sort(-kept, axis=1)])
            cut = (np.cumsum(largest, axis=1) / np.arange(1, len(log) + 2)).max(axis=1)
            kept = np.maximum(kept - np.maximum(cut, 0)[:, None], 0)
        return cls.of(matrix.scale.ratings, kept)

    def transitions(self, years: Floats) -> Floats:
        """The probabilities over each horizon, shaped (years, from, to)."""
        return as_probabilities(scipy.linalg.expm(np.multiply.outer(years, self.intensities)))

    def distance(self, matrix: TransitionMatrix) -> float:
        """The largest gap between one of the matrix's probabilities and this generator's."""
        ours = self.transitions(np.array([matrix.years]))[0]
        return float(np.abs(ours - matrix.probabilities).max())

    def with_least_default(self, intensity: float) -> Self:
        """No rating defaults at less than `intensity`, so that a premium has something to scale."""
        raised = self.intensities.copy()
        raised[:-1, -1] = np.maximum(raised[:-1, -1], intensity)
        return self.of(self.scale.ratings, raised)


def off_diagonal(matrices: Floats) -> Floats:
    """The same with zeros on the diagonal."""
    return np.where(np.eye(*matrices.shape[-2:]) > 0, 0, matrices)


def with_diagonal(matrices: Floats) -> Floats:
    """The same with the diagonal that makes each row sum to zero."""
    moves = off_diagonal(matrices)
    return np.asarray(moves - moves.sum(axis=-1, keepdims=True) * np.eye(*matrices.shape[-2:]))


def as_probabilities(values: Floats) -> Floats:
    """Without the rounding that leaves a probability just outside 0 to 1. Real faults stay."""
    inside = np.clip(values, 0, 1)
    return np.where(np.abs(values - inside) < 1e-10, inside, values)


def _logarithm(probabilities: Floats) -> Floats:
    """A singular matrix has no logarithm and one with a negative eigenvalue has no real one.

    Those get the real part of a neighbour's, and `distance` shows what that costs.
    """
    if np.abs(np.linalg.eigvals(probabilities)).min() < _SINGULAR:
        probabilities = probabilities + 10 * _SINGULAR * (
            np.eye(len(probabilities)) - probabilities
        )
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(scipy.linalg.logm(probabilities).real, dtype=np.float64)
