"""The ingest flow and the daily flow."""

import datetime
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prefect import Task, flow
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from ..data.deliveries import Ingested
from ..data.errors import HazardlineError
from ..data.findings import Finding
from ..data.lake import Lake
from ..data.lake_state import latest_credit_date
from ..data.settings.toml_file import load_settings
from ..data.versions import Version, record_failure
from ..data.workspace import Workspace
from ..tasks import steps
from ..tasks.identity import fingerprint, identical_version, start_draft
from ..tasks.registry import ANALYSES, choose_models
from .progress import report

_THREADS: Any = ThreadPoolTaskRunner(max_workers=min(os.cpu_count() or 1, 4))


@dataclass(frozen=True)
class Outcome:
    """The date's newest version, and whether this run made it."""

    version: Version
    is_new: bool


@flow(name="hazardline-ingest")
def ingest(workspace: Path) -> Ingested:
    """Read the inbox into the lake."""
    return _read_inbox(workspace)


def _run_name() -> str:
    return f"run {flow_run.parameters.get('date') or 'latest'}"


@flow(name="hazardline-daily", flow_run_name=_run_name, task_runner=_THREADS)
def daily(
    workspace: Path, date: datetime.date | None = None, models: list[str] | None = None
) -> Outcome:
    """Ingest, validate, calibrate, price and publish one day.

    Args:
        workspace: The workspace's folder.
        date: The valuation date. By default the latest with credit quotes.
        models: Names from `hazardline models`, or "all". By default those of the settings.
    """
    space = Workspace.open(workspace)
    settings = load_settings(space.settings_file)
    chosen = choose_models(models or settings.run.models)
    passing = _read_inbox(workspace).findings
    as_of = date or latest_credit_date(Lake.load(space))
    with space.lock(f"run-{as_of}"):
        lake = Lake.load(space)
        identity = fingerprint(lake, as_of, settings, chosen, passing)
        if version := identical_version(lake, as_of, identity):
            return Outcome(version, is_new=False)
        draft = start_draft(lake, as_of, settings, chosen, identity)
        try:
            return Outcome(_build(draft.folder, chosen, passing), is_new=True)
        except HazardlineError as error:
            record_failure(space, as_of, draft.started_at, str(error))
            raise
        finally:
            shutil.rmtree(draft.folder, ignore_errors=True)


def _read_inbox(workspace: Path) -> Ingested:
    report("Reading the inbox")
    return steps.read_inbox(workspace, lambda done, total: report("Reading the inbox", done, total))


def _build(draft: Path, models: Sequence[str], passing: list[Finding]) -> Version:
    report("Validating the day's inputs")
    steps.take_snapshot(draft, passing)
    steps.fit_discount_curves(draft)
    batches: list[str] = []
    for model in models:
        planned = steps.plan_batches(draft, model)
        _for_each(f"Calibrating {model}", steps.calibrate, draft, planned)
        batches += planned
    _for_each("Valuing the book", steps.value_positions, draft, batches)
    steps.look_back(draft)
    for done, name in enumerate(ANALYSES):
        report("Analysing", done, len(ANALYSES))
        steps.analyse(draft, name)
    report("Checking the results")
    summary = steps.check_outputs(draft)
    report("Publishing")
    return steps.publish(draft, summary)


def _for_each(stage: str, step: Task[[Path, str], None], draft: Path, keys: list[str]) -> None:
    futures = [step.submit(draft, key) for key in keys]
    # All must have ended before a failure is raised, since that removes the draft.
    for done, future in enumerate(futures):
        report(stage, done, len(futures))
        future.wait()
    for future in futures:
        future.result()
