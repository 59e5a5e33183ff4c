"""The stages of a run as Prefect tasks. Each takes the draft's path and little else."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from ..data.catalog import open_catalog
from ..data.deliveries import Ingested, ingest_inbox
from ..data.errors import may_pass
from ..data.settings.toml_file import load_settings
from ..data.versions import Version
from ..data.workspace import Workspace
from ..expectations.suites import validate
from ..reports.home import write_home
from . import publication, stages
from .draft import Draft
from .output_checks import check_outputs


def _is_transient_error(_task: Any, _run: Any, state: Any) -> bool:
    return may_pass(state.data)


RETRIED: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "retries": 3,
    "retry_delay_seconds": [1, 10, 60],
    "retry_condition_fn": _is_transient_error,
}
"""Every task can be done again from its start. Bad data would only fail again, and is not."""


@task(**RETRIED)
def read_inbox(folder: Path, progress: Callable[[int, int], None]) -> Ingested:
    """Archive, read and validate what is new."""
    workspace = Workspace.open(folder)
    return ingest_inbox(workspace, load_settings(workspace.settings_file), validate, progress)


TASKS: dict[Callable[..., Any], Task[..., Any]] = {
    stage: task(task_run_name=name, **RETRIED)(stage)
    for stage, name in (
        (stages.take_snapshot, "take the snapshot"),
        (stages.fit_discount_curves, "fit the discount curves"),
        (stages.plan, "plan {model}"),
        (stages.calibrate, "calibrate {key}"),
        (stages.value_positions, "value under {key}"),
        (stages.check_values, "check the values"),
        (stages.analyse, "analyse {name}"),
        (stages.look_back, "look back"),
        (check_outputs, "check the results"),
    )
}


@task(**RETRIED)
def publish(draft: Path, summary: dict[str, Any]) -> tuple[Version, dict[str, str]]:
    """Publish the version, and give a summary of each of its pages."""
    return publication.publish(Draft.open(draft), summary)


@task(**RETRIED)
def update_catalog(folder: Path) -> None:
    """Bring the views and the home page up to date with the lake and the versions."""
    open_catalog(Workspace.open(folder)).close()
    write_home(Workspace.open(folder))


@task(**RETRIED)
def post_artifacts(run_id: str, pages: dict[str, str]) -> None:
    """An artifact for each page, under the page's own key. The version stands without them."""
    try:
        for page, markdown in pages.items():
            create_markdown_artifact(markdown, f"hazardline-{page}", f"Version {run_id}")
    except Exception as error:
        get_run_logger().warning(f"{run_id} is published, but its artifacts are not: {error!r}")
