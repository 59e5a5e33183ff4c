"""The stages of a run as Prefect tasks. Each takes the draft's path and little else."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

from ..data.catalog import open_catalog
from ..data.deliveries import Ingested, ingest_inbox
from ..data.errors import may_pass
from ..data.settings.toml_file import load_settings
from ..data.versions import Version
from ..data.workspace import Workspace
from ..expectations.checkpoints import Checkpoints
from ..expectations.data_docs import update_data_docs
from ..reports.home import write_home
from . import publication, stages
from .draft import Draft
from .output_checks import check_tables, sum_up


def _is_transient_error(_task: Any, _run: Any, state: Any) -> bool:
    return may_pass(state.data)


def named(name: str, run_name: str | Callable[[], str] = "") -> dict[str, Any]:
    """A task's options. Each can be done again from its start, but not for bad data."""
    return {
        "name": name,
        "task_run_name": run_name or name,
        "cache_policy": NO_CACHE,
        "retries": 3,
        "retry_delay_seconds": [1, 10, 60],
        "retry_condition_fn": _is_transient_error,
    }


@task(**named("Read the inbox"))
def read_inbox(folder: Path, progress: Callable[[int, int], None]) -> Ingested:
    """Archive, read and validate what is new."""
    workspace = Workspace.open(folder)
    settings = load_settings(workspace.settings_file)
    return ingest_inbox(workspace, settings, Checkpoints(workspace.validations), progress)


def _batch_name() -> str:
    model, _, number = task_run.parameters["key"].partition(".")
    return f"Calibrate {model}" + f", batch {int(number) + 1}" * (int(number) > 0)


TASKS: dict[Callable[..., Any], Task[..., Any]] = {
    stage: task(**options)(stage)
    for stage, options in (
        (stages.take_snapshot, named("Validate the day's inputs")),
        (stages.fit_discount_curves, named("Fit the discount curves")),
        (stages.plan, named("Plan a calibration", "Plan {model}")),
        (stages.calibrate, named("Calibrate", _batch_name)),
        (stages.value_positions, named("Value the book", "Value the book under {key}")),
        (stages.check_values, named("Check the values")),
        (stages.analyse, named("Analyse", "Analyse {key}")),
        (stages.look_back, named("Find the earlier versions")),
        (check_tables, named("Check the results", "Check the results {key}")),
        (sum_up, named("Sum up the run")),
    )
}


def publish(draft: Path, summary: dict[str, Any]) -> tuple[Version, dict[str, str]]:
    """Publish the version, and give a summary of each of its pages."""
    opened = Draft.open(draft)
    opened.lake.workspace.data_docs.mkdir(exist_ok=True)
    return publication.publish(opened, summary)


@task(**named("Update the catalog and Data Docs"))
def update_catalog(folder: Path) -> None:
    """Bring the views, Data Docs and the home page up to date with the lake and the versions."""
    workspace = Workspace.open(folder)
    open_catalog(workspace).close()
    update_data_docs(workspace)
    write_home(workspace)
