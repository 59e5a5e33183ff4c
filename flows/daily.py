"""The ingest flow and the daily flow."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import Completed

from ..calibration.registry import choose_models
from ..data.attempts import record_failure
from ..data.deliveries import Ingested
from ..data.errors import cause_of
from ..data.findings import Finding
from ..data.lake import Lake
from ..data.run_date import default_date, later_quotes
from ..data.settings import Settings
from ..data.settings.toml_file import load_settings
from ..data.versions import Version
from ..data.workspace import Workspace
from ..reports.home import write_home
from ..tasks import stages, steps
from ..tasks.identity import drafting, fingerprint, identical_version
from .announcements import announce_deliveries, announce_version
from .graph import new_graph, then
from .notification import notify_failure, notify_findings, remember_whom_to_tell, whom_to_tell
from .progress import report
from .recovery import watched
from .runners import task_runner
from .task_driver import TaskDriver, publish

__all__ = ["Outcome", "daily", "ingest"]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Outcome:
    """The date's newest version, and whether this run made it."""

    version: Version
    is_new: bool


@flow(name="hazardline-ingest")
def ingest(workspace: Path) -> Ingested:
    """Read the inbox into the lake."""
    with opened(workspace) as (_, settings):
        ingested = read_inbox(workspace, settings)
        then(steps.update_catalog, workspace)
        return ingested


def _run_name() -> str:
    return f"run {flow_run.parameters.get('date') or 'latest'}"


@flow(name="hazardline-daily", flow_run_name=_run_name)
def daily(
    workspace: Path, date: datetime.date | None = None, models: list[str] | None = None
) -> Outcome:
    """Ingest, validate, calibrate, price and publish one day.

    Args:
        workspace: The workspace's folder.
        date: The valuation date. By default the latest that can be run.
        models: Names from `hazardline models`, or "all". By default those of the settings.
    """
    with opened(workspace, date) as (space, settings):
        chosen = choose_models(models or settings.run.models)
        passing = read_inbox(workspace, settings).findings
        as_of = date or default_date(Lake.load(space), settings)
        passing += [] if date else later_quotes(Lake.load(space), settings, as_of)
        outcome = publish_day(space, settings, as_of, chosen, passing)
    return completed(outcome, [outcome.version])


def completed(result: Result, published: Sequence[Version], message: str | None = None) -> Result:
    """A flow's return value. Prefect records the state, and hands the result to a caller."""
    is_partial = any(each.manifest["summary"]["status"] == "partial" for each in published)
    state: object = Completed(
        name="Partial" if is_partial else "Completed", message=message, data=result
    )
    return cast("Result", state)


@contextmanager
def opened(
    folder: Path, as_of: datetime.date | None = None
) -> Iterator[tuple[Workspace, Settings]]:
    """A flow's workspace and settings. The webhook is told if the flow fails or is stopped."""
    workspace, settings = Workspace.open(folder), None
    try:
        settings = load_settings(workspace.settings_file)
        remember_whom_to_tell(workspace, settings)
        with watched(workspace, settings), new_graph():
            yield workspace, settings
    except BaseException as error:
        if settings is None:
            started_at = datetime.datetime.now(datetime.UTC)
            record_failure(
                workspace, as_of or started_at.date(), started_at.isoformat(), cause_of(error)
            )
        notify_failure(workspace, settings or whom_to_tell(workspace), as_of, cause_of(error))
        write_home(workspace)
        raise


def read_inbox(workspace: Path, settings: Settings) -> Ingested:
    """The task, with its progress shown."""
    report("Reading the inbox")
    ingested: Ingested = then(steps.read_inbox, workspace, partial(report, "Reading the inbox"))
    announce_deliveries(settings, ingested)
    return ingested


def publish_day(
    workspace: Workspace,
    settings: Settings,
    as_of: datetime.date,
    models: Sequence[str],
    passing: list[Finding],
) -> Outcome:
    """Make a new version of the date, unless it would repeat the newest."""
    with workspace.lock(f"run-{as_of}"):
        lake = Lake.load(workspace)
        identity = fingerprint(lake, as_of, settings, models, passing)
        if version := identical_version(lake, as_of, identity):
            report(f"Nothing has changed, so {version.run_id} stands")
            then(steps.update_catalog, workspace.root)
            return Outcome(version, is_new=False)
        with (
            drafting(lake, as_of, settings, tuple(models), identity) as draft,
            task_runner(workspace, settings.cluster) as runner,
        ):
            driver = TaskDriver(draft, runner)
            driver.compute(passing)
            driver.call(stages.look_back)
            summary = driver.conclude()
            report("Publishing")
            version, pages = publish(draft, summary, settings)
    then(steps.update_catalog, workspace.root)
    announce_version(settings, version, pages)
    notify_findings(workspace, settings, version)
    return Outcome(version, is_new=True)
