"""The driver that runs each stage as a Prefect task."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..expectations.suites import validate
from ..tasks.driver import Driver
from ..tasks.steps import TASKS
from .progress import report
from .runners import Runner


class TaskDriver(Driver):
    """Batches go to the runner's threads or workers."""

    def __init__(self, draft: Path, runner: Runner) -> None:
        super().__init__(draft, validate)
        self.runner = runner

    def call(self, stage: Callable[..., Any], *arguments: Any) -> Any:
        return TASKS[stage](self.draft, *arguments)

    def for_each(self, label: str, stage: Callable[[Path, str], None], keys: Sequence[str]) -> None:
        futures = [
            self.runner.submit(TASKS[stage], {"folder": self.draft, "key": key}) for key in keys
        ]
        # All must have ended before a failure is raised, since that removes the draft.
        for done, future in enumerate(futures):
            report(label, done, len(futures))
            future.wait()
        for future in futures:
            future.result()

    def announce(self, label: str, done: int = 0, total: int = 0) -> None:
        report(label, done, total)
