"""Progress of a flow, for whoever started it. By default nobody is watching."""

from collections.abc import Callable
from contextvars import ContextVar

Watcher = Callable[[str, int, int], None]
"""Gets the stage's name, and how many of its steps are done out of how many."""

watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(stage: str, done: int = 0, total: int = 1) -> None:
    """Tell the watcher, if there is one."""
    if watching := watcher.get():
        watching(stage, done, total)
