"""The flow that works a published version out again from its manifest, and publishes nothing."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from prefect import flow

from ..data.comparison import TableChange, compare_tables
from ..data.versions import find_version
from ..tasks.reopening import recorded_draft, recorded_forerunners
from .daily import opened
from .runners import task_runner
from .task_driver import TaskDriver


@dataclass(frozen=True)
class Rerun:
    """The tables of results, each with what differs from the published one."""

    run_id: str
    tables: list[TableChange]


@flow(name="hazardline-rerun", flow_run_name="rerun {run_id}")
def rerun(workspace: Path, run_id: str) -> Rerun:
    """With the version's deliveries, settings and earlier versions, and nothing reused."""
    with opened(workspace) as (space, settings), TemporaryDirectory(dir=space.state) as scratch:
        version = find_version(space, run_id)
        draft = recorded_draft(space, version, Path(scratch), version.manifest["models"])
        draft.record("earlier", [each.folder for each in recorded_forerunners(space, version)])
        with task_runner(space, settings.cluster) as runner:
            driver = TaskDriver(draft.folder, runner)
            driver.compute()
            driver.conclude()
        return Rerun(version.run_id, compare_tables(version.folder, draft.output))
