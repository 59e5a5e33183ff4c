"""Note what a step looks at, so that a later run can tell whether it would see the same."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Read = tuple[str, ...]
"""The kind of thing that was read and its name, such as ("table", "bonds")."""

_noted: ContextVar[set[Read] | None] = ContextVar("noted", default=None)


@contextmanager
def noting() -> Iterator[set[Read]]:
    """Gather the reads that are made inside, and keep them from any gatherer outside."""
    reads: set[Read] = set()
    token = _noted.set(reads)
    try:
        yield reads
    finally:
        _noted.reset(token)


def note(*reads: Read) -> None:
    """Tell whoever is gathering."""
    if (noted := _noted.get()) is not None:
        noted.update(reads)
