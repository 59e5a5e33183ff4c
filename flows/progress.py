"""Progress of a flow, for whoever started it. By default nobody is watching."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

Watcher = Callable[[str, int, int], None]
"""Gets the stage's name, and how many of its steps are done out of how many."""

watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_logged = ContextVar("logged", default="")


def report(stage: str, done: int = 0, total: int = 1) -> None:
    """Tell the watcher, if there is one. The start of a stage also goes into the run's log."""
    if stage != _logged.get():
        _logged.set(stage)
        _log(logging.INFO, stage)
    if watching := watcher.get():
        watching(stage, done, total)


@contextmanager
def unwatched() -> Iterator[None]:
    """Keep the stages of one date out of the progress of a range."""
    token = watcher.set(None)
    try:
        yield
    finally:
        watcher.reset(token)


def warn(message: str) -> None:
    """On stderr, and in the flow run's log if there is one."""
    print(message, file=sys.stderr, flush=True)
    _log(logging.WARNING, message)


def _log(level: int, message: str) -> None:
    """Before Prefect is imported there can be no run, and it must first be configured."""
    if "prefect.context" in sys.modules:
        from prefect import get_run_logger
        from prefect.exceptions import MissingContextError

        with suppress(MissingContextError):
            get_run_logger().log(level, message)
