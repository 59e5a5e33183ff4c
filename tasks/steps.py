"""The steps of a run as Prefect tasks. Each takes the draft's path and little else."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from ..data.catalog import open_catalog
from ..data.deliveries import Ingested, ingest_inbox
from ..data.errors import may_pass
from ..data.findings import Finding
from ..data.settings.toml_file import load_settings
from ..data.versions import Version, earlier_versions
from ..data.workspace import Workspace
from ..expectations.suites import validate
from . import calibration, output_checks, publication, snapshot_checks, valuation
from .curves import build_curves
from .draft import Draft


def _is_passing(_task: Any, _run: Any, state: Any) -> bool:
    return may_pass(state.data)


RETRIED: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "retries": 3,
    "retry_delay_seconds": [1, 10, 60],
    "retry_condition_fn": _is_passing,
}
"""Every task can be done again from its start. Bad data would only fail again, and is not."""


@task(**RETRIED)
def read_inbox(folder: Path, progress: Callable[[int, int], None]) -> Ingested:
    """Archive, read and validate what is new."""
    workspace = Workspace.open(folder)
    return ingest_inbox(workspace, load_settings(workspace.settings_file), validate, progress)


@task(**RETRIED)
def take_snapshot(draft: Path, passing: list[Finding]) -> dict[str, int]:
    """Fix and validate what the day may see."""
    return snapshot_checks.take_snapshot(Draft.open(draft), passing)


@task(**RETRIED)
def fit_discount_curves(draft: Path) -> None:
    """Bootstrap the riskless curves."""
    run = Draft.open(draft)
    curves, results = build_curves(run.snapshot)
    run.stash("curves", curves)
    run.add("discount", "curves", results)


@task(task_run_name="plan {model}", **RETRIED)
def plan_batches(draft: Path, model: str) -> list[str]:
    """Split a model's subjects into batches."""
    return calibration.plan_batches(Draft.open(draft), model)


@task(task_run_name="calibrate {batch}", **RETRIED)
def calibrate(draft: Path, batch: str) -> None:
    """Fit one batch."""
    calibration.calibrate_batch(Draft.open(draft), batch)


@task(task_run_name="value {batch}", **RETRIED)
def value_positions(draft: Path, batch: str) -> None:
    """Price the positions on one batch's subjects."""
    valuation.value_batch(Draft.open(draft), batch)


@task(task_run_name="analyse {name}", **RETRIED)
def analyse(draft: Path, name: str) -> None:
    """Work out results that belong to no one model."""
    calibration.run_analysis(Draft.open(draft), name)


@task(**RETRIED)
def look_back(draft: Path) -> None:
    """Fix the earlier versions that the run builds on."""
    run = Draft.open(draft)
    dates = run.settings.run.history_runs
    run.stash("earlier", earlier_versions(run.lake.workspace, run.as_of, dates))


@task(**RETRIED)
def check_outputs(draft: Path) -> dict[str, Any]:
    """Validate the results, and sum up the run."""
    return output_checks.check_outputs(Draft.open(draft))


@task(**RETRIED)
def publish(draft: Path, summary: dict[str, Any]) -> tuple[Version, dict[str, str]]:
    """Publish the version, and give a summary of each of its pages."""
    return publication.publish(Draft.open(draft), summary)


@task(**RETRIED)
def update_catalog(folder: Path) -> None:
    """Bring the views up to date with the lake and the versions."""
    open_catalog(Workspace.open(folder)).close()


@task(**RETRIED)
def post_artifacts(run_id: str, pages: dict[str, str]) -> None:
    """An artifact for each page, under the page's own key."""
    for page, markdown in pages.items():
        create_markdown_artifact(markdown, f"hazardline-{page}", f"Version {run_id}")
