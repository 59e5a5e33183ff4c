"""The driver that runs each stage as a Prefect task."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prefect.assets import materialize

from ..data.inputs import INPUTS
from ..data.settings import Settings
from ..data.versions import Version
from ..tasks import steps
from ..tasks.draft import Draft
from ..tasks.driver import Driver
from .announcements import table_assets
from .graph import join, last_tasks, then
from .progress import report
from .runners import Runner, process_count


class TaskDriver(Driver):
    """Batches go to the runner's threads or workers."""

    def __init__(self, draft: Path, runner: Runner) -> None:
        super().__init__(draft, with_checkpoints=True)
        self.runner, self.processes = runner, process_count(runner)

    def call(self, stage: Callable[..., Any], *arguments: Any) -> Any:
        return then(steps.TASKS[stage], self.draft, *arguments)

    def for_each(
        self, label: str, stage: Callable[..., None], keys: Sequence[str], **shared: Any
    ) -> None:
        task, given, before = steps.TASKS[stage], {"folder": self.draft, **shared}, last_tasks()
        futures = [self.runner.submit(task, given | {"key": key}, before) for key in keys]
        # All must have ended before a failure is raised, since that removes the draft.
        for done, future in enumerate(futures):
            report(label, done, len(futures))
            future.wait()
        for future in futures:
            future.result()
        join(futures)

    def announce(self, label: str, done: int = 0, total: int = 0) -> None:
        report(label, done, total)


def publish(
    draft: Path, summary: dict[str, Any], settings: Settings
) -> tuple[Version, dict[str, str]]:
    """The task that makes the version's tables, which Prefect knows as assets, from the lake's."""
    opened = Draft.open(draft)
    inputs = [name for name in INPUTS if opened.lake.parts(name, None, opened.as_of)]
    outputs = ["runs", *sorted(path.stem for path in opened.output.glob("*.parquet"))]
    task = materialize(
        *table_assets(settings, outputs),
        asset_deps=[*table_assets(settings, inputs)],
        **steps.named("Publish", f"Publish {opened.run_id}"),
    )
    published: tuple[Version, dict[str, str]] = then(task(steps.publish), draft, summary)
    return published
