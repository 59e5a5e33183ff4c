"""Transition matrices as the agencies publish them (Ali §4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..market.rating_scale import DEFAULT, WITHDRAWN, RatingError, RatingScale

_ROUNDING = 0.002
"""How far from one a row of rounded figures may sum."""


class Withdrawn(StrEnum):
    """Where the firms whose ratings were withdrawn are taken to have gone."""

    PROPORTIONAL = "proportional"
    """Where the others went: a withdrawal says nothing."""
    STAY = "stay"
    """Nowhere: they kept their rating."""
    DOWNGRADE = "downgrade"
    """To lower ratings and default, in proportion: a withdrawal is bad news."""
    SURVIVE = "survive"
    """Where the other survivors went: none of them defaulted."""


@dataclass(frozen=True)
class TransitionMatrix:
    """Probabilities over `years`, from each row to each column, with an absorbing default last."""

    scale: RatingScale
    probabilities: Floats
    years: float = 1.0

    @classmethod
    def of(
        cls,
        rows: Sequence[str],
        columns: Sequence[str],
        probabilities: ArrayLike,
        years: float = 1.0,
        withdrawn: Withdrawn | str = Withdrawn.PROPORTIONAL,
        shortfall_is_withdrawn: bool = False,
    ) -> Self:
        """From decimals with labels in any order. D needs a column, and NR may have one."""
        given = np.asarray(probabilities, dtype=np.float64)
        scale = RatingScale.of([*rows, *columns])
        if given.shape != (len(rows), len(columns)) or not years > 0:
            raise RatingError("A matrix needs a label for each row and column, and a horizon")
        if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
            raise RatingError("A matrix has one row and one column for each rating")
        order = (*scale.labels, WITHDRAWN)
        cells = np.zeros((len(order), len(order)))
        cells[np.ix_([order.index(r) for r in rows], [order.index(c) for c in columns])] = given
        _check_states(scale, rows, columns, cells)
        cells = cells[: len(scale)]
        if shortfall_is_withdrawn:
            cells[:, -1] += np.maximum(1 - cells.sum(axis=1), 0)
        _check_rows(scale, cells)
        live = _without_withdrawn(cells[:, :-1], cells[:, -1], Withdrawn(withdrawn))
        return cls(scale, np.vstack([live, np.eye(len(scale) + 1)[-1]]), years)


def _check_states(
    scale: RatingScale, rows: Sequence[str], columns: Sequence[str], cells: Floats
) -> None:
    if DEFAULT not in columns:
        totals = cells[: len(scale)].sum(axis=1)
        row = int(totals.argmin())
        raise RatingError(
            f"it has no default state, and row {scale.ratings[row]} sums to {totals[row]:.2%}. "
            "What is missing may be defaults or withdrawn ratings, and nothing tells them apart. "
            "Add a column D, with a column NR for any withdrawn ratings, or use another matrix"
        )
    if missing := [rating for rating in scale.ratings if rating not in rows]:
        raise RatingError(
            f"{missing[0]} has a column but no row. Add its row, or merge the column into one of "
            f"{', '.join(rating for rating in scale.ratings if rating in rows)}"
        )
    if cells[len(scale), : len(scale)].any():
        raise RatingError("row D leads out of default. Put all of it in column D, or remove it")


def _check_rows(scale: RatingScale, cells: Floats) -> None:
    for rating, row in zip(scale.ratings, cells, strict=True):
        if not (row >= 0).all():
            raise RatingError(f"row {rating} has an entry that is negative or missing. Correct it")
        if row.sum() > 1 + _ROUNDING:
            raise RatingError(
                f"row {rating} sums to {row.sum():.2%}, not 100%. Correct the row, or its unit"
            )
        if row.sum() < 1 - _ROUNDING:
            raise RatingError(
                f"row {rating} sums to {row.sum():.2%}, not 100%. Correct the row, add a column "
                "NR, or set shortfall_is_withdrawn if the rest is withdrawn ratings"
            )
        if not row[:-1].any():
            raise RatingError(f"row {rating} is all withdrawn. Merge it into a neighbouring rating")


def _without_withdrawn(cells: Floats, lost: Floats, rule: Withdrawn) -> Floats:
    shares = {
        Withdrawn.PROPORTIONAL: cells,
        Withdrawn.STAY: np.eye(*cells.shape),
        Withdrawn.DOWNGRADE: np.triu(cells, 1),
        Withdrawn.SURVIVE: cells * (np.arange(cells.shape[1]) < len(cells)),
    }[rule]
    # A row with nowhere of that kind to go sends them one step down, or keeps them.
    spare = np.eye(len(cells), len(cells) + 1, k=int(rule is Withdrawn.DOWNGRADE))
    shares = np.where(shares.any(axis=1, keepdims=True), shares, spare)
    whole = cells + lost[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return np.asarray(whole / whole.sum(axis=1, keepdims=True))
