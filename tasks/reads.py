"""Note what a step looks at, so that a later run can tell whether it would see the same."""

import hashlib
import pickle
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

Read = tuple[Callable[..., Any], tuple[Hashable, ...]]
"""A function of the `Market`, with its other arguments, that sums up something that was seen."""

_noted: ContextVar[set[Read | None] | None] = ContextVar("noted", default=None)


@contextmanager
def noting() -> Iterator[set[Read | None]]:
    """Gather the reads made inside. None among them stands for one that cannot be summed up."""
    reads: set[Read | None] = set()
    token = _noted.set(reads)
    try:
        yield reads
    finally:
        _noted.reset(token)


def note(*reads: Read | None) -> None:
    """Tell whoever is gathering."""
    if (noted := _noted.get()) is not None:
        noted.update(reads)


def digest(value: object) -> str:
    """Equal for equal frames, and for equal plain values and lists of them."""
    if isinstance(value, pd.Series):
        value = value.to_frame()
    if isinstance(value, pd.DataFrame):
        cells = pd.util.hash_pandas_object(value).to_numpy().tobytes()
        value = (value.dtypes.astype(str).to_dict(), cells)
    return hashlib.sha256(pickle.dumps(repr(value))).hexdigest()
