"""A flow's progress on stderr: a bar on a terminal, and one line a stage in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from ..flows.progress import watcher


@contextmanager
def showing_progress() -> Iterator[None]:
    """Watch the flows that are called inside."""
    columns = (SpinnerColumn(), TextColumn("{task.description:<34}"), BarColumn())
    on_terminal, stages = sys.stderr.isatty(), set()
    bars = Progress(*columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True)
    bar = bars.add_task("", total=None)

    def show(stage: str, done: int, total: int) -> None:
        bars.update(bar, description=stage, completed=done, total=total)
        if not on_terminal and stage not in stages:
            print(stage, file=sys.stderr, flush=True)
        stages.add(stage)

    token = watcher.set(show)
    if on_terminal:
        bars.start()
    try:
        yield
    finally:
        watcher.reset(token)
        if on_terminal:
            bars.stop()
