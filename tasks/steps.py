"""The steps of a run as Prefect tasks. Each takes the draft's path and little else."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from ..data.catalog import rebuild_catalog
from ..data.deliveries import Ingested, ingest_inbox
from ..data.findings import Finding
from ..data.settings.toml_file import load_settings
from ..data.versions import Version, earlier_versions
from ..data.workspace import Workspace
from ..expectations.suites import validate
from . import calibration, output_checks, publication, snapshot_checks, valuation
from .curves import build_curves
from .draft import Draft


@task(cache_policy=NO_CACHE)
def read_inbox(folder: Path, progress: Callable[[int, int], None]) -> Ingested:
    """Archive, read and validate what is new."""
    workspace = Workspace.open(folder)
    ingested = ingest_inbox(workspace, load_settings(workspace.settings_file), validate, progress)
    if ingested.deliveries or not workspace.catalog.exists():
        rebuild_catalog(workspace)
    return ingested


@task(cache_policy=NO_CACHE)
def take_snapshot(draft: Path, passing: list[Finding]) -> dict[str, int]:
    """Fix and validate what the day may see."""
    return snapshot_checks.take_snapshot(Draft.open(draft), passing)


@task(cache_policy=NO_CACHE)
def fit_discount_curves(draft: Path) -> None:
    """Bootstrap the riskless curves."""
    run = Draft.open(draft)
    curves, results = build_curves(run.snapshot)
    run.stash("curves", curves)
    run.add("discount", "curves", results)


@task(cache_policy=NO_CACHE, task_run_name="plan {model}")
def plan_batches(draft: Path, model: str) -> list[str]:
    """Split a model's subjects into batches."""
    return calibration.plan_batches(Draft.open(draft), model)


@task(cache_policy=NO_CACHE, task_run_name="calibrate {batch}")
def calibrate(draft: Path, batch: str) -> None:
    """Fit one batch."""
    calibration.calibrate_batch(Draft.open(draft), batch)


@task(cache_policy=NO_CACHE, task_run_name="value {batch}")
def value_positions(draft: Path, batch: str) -> None:
    """Price the positions on one batch's subjects."""
    valuation.value_batch(Draft.open(draft), batch)


@task(cache_policy=NO_CACHE, task_run_name="analyse {name}")
def analyse(draft: Path, name: str) -> None:
    """Work out results that belong to no one model."""
    calibration.run_analysis(Draft.open(draft), name)


@task(cache_policy=NO_CACHE)
def look_back(draft: Path) -> None:
    """Fix the earlier versions that the run builds on."""
    run = Draft.open(draft)
    dates = run.settings.run.history_runs
    run.stash("earlier", earlier_versions(run.lake.workspace, run.as_of, dates))


@task(cache_policy=NO_CACHE)
def check_outputs(draft: Path) -> dict[str, Any]:
    """Validate the results, and sum up the run."""
    return output_checks.check_outputs(Draft.open(draft))


@task(cache_policy=NO_CACHE)
def publish(draft: Path, summary: dict[str, Any]) -> Version:
    """Publish the version, and then an artifact for each page under the page's own key."""
    version, pages = publication.publish(Draft.open(draft), summary)
    for page, markdown in pages.items():
        create_markdown_artifact(markdown, f"hazardline-{page}", f"Version {version.run_id}")
    return version
