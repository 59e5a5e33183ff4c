"""The made-up market's transition matrix."""

import numpy as np
import pandas as pd

from ...models.rating import Generator
from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = ""
_RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
_UP = np.array([0, 0.007, 0.02, 0.04, 0.06, 0.07, 0.15])
_DOWN = np.array([0.1, 0.09, 0.06, 0.045, 0.09, 0.07, 0])
_DEFAULT = np.array([0, 0.0002, 0.0005, 0.0016, 0.007, 0.03, 0.3])
_WITHDRAWN = np.linspace(0.03, 0.12, len(_RATINGS))


def true_generator() -> Generator:
    """Real-world. A move of two letters is an eighth as likely as a move of one."""
    gap = np.arange(len(_RATINGS)) - np.arange(len(_RATINGS))[:, None]
    moves = np.where(gap > 0, _DOWN[:, None], _UP[:, None]) * 8.0 ** (1 - np.abs(gap))
    return Generator.of(_RATINGS, np.column_stack([moves, _DEFAULT]))


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    return {"transitions": _matrix()}


def _matrix() -> pd.DataFrame:
    """As an agency prints one: rounded, with withdrawn ratings and no row for default."""
    kept = true_generator().transitions(np.ones(1))[0, :-1] * (1 - _WITHDRAWN[:, None])
    index = pd.MultiIndex.from_product(
        [_RATINGS, (*_RATINGS, "D", "NR")], names=["from_rating", "to_rating"]
    )
    percent = (100 * np.column_stack([kept, _WITHDRAWN])).round(2).ravel()
    return pd.DataFrame({"probability_pct": percent}, index).reset_index().assign(matrix="sample")
