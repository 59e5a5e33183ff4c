"""The flows that `serve` starts by itself: on time, after downtime, and on new files."""

import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import cast
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from ..calibration.registry import choose_models
from ..data.attempts import record_failure
from ..data.findings import Finding, count
from ..data.inbox import list_inbox
from ..data.lake import Lake
from ..data.run_date import default_date, is_thin, later_quotes, latest_quoted_day
from ..data.settings import Settings
from ..data.versions import Version
from ..data.workspace import Workspace
from .backfill import Backfilled, DatesFailed, publish_days
from .daily import completed, opened, publish_day, read_inbox
from .notification import notify_failure
from .timetable import day_due, last_day_due, late_tables, mark_served, missed_days

_LOOK_EVERY_SECONDS = 2.0


@flow(name="hazardline-daily", flow_run_name="scheduled run")
def scheduled(workspace: Path) -> State[None]:
    """Wait for the day's data, make up missed days, and publish the day."""
    with opened(workspace) as (space, settings):
        schedule, moment = settings.schedule, flow_run.scheduled_start_time
        day = day_due(schedule, moment)
        if day is None:
            return Completed(name="Holiday", message="It is no business day.")
        deadline = moment + timedelta(minutes=schedule.wait_minutes)
        passing, late = _await_data(space, settings, day, deadline)
        by = f"{deadline.astimezone(ZoneInfo(schedule.timezone)):%H:%M} {schedule.timezone}"
        latest = latest_quoted_day(Lake.load(space), settings, day)
        if latest == day:
            passing += [_lateness(table, day, by) for table in late]
            return _publish_up_to(space, settings, day, passing)
        # Old quotes under the day's date would look like a day on which nothing moved.
        some = "Too few" if is_thin(Lake.load(space), settings, day) else "No"
        missing = f"{some} {' or '.join(late) or 'credit quotes'} of {day} had arrived by {by}."
        record_failure(space, day, datetime.now(UTC).isoformat(), missing)
        notify_failure(space, settings, day, missing)
        done = _publish_up_to(space, settings, latest, passing)
        return Failed(name="NoData", message=f"{missing} {done.message}")


@flow(name="hazardline-daily", flow_run_name="run on new files")
def new_files(workspace: Path) -> State[None]:
    """Make up missed days, and publish the latest day with credit quotes."""
    with opened(workspace) as (space, settings):
        passing = read_inbox(workspace, settings).findings
        day = default_date(Lake.load(space), settings)
        passing += later_quotes(Lake.load(space), settings, day)
        return _publish_up_to(space, settings, day, passing)


@flow(name="hazardline-backfill", flow_run_name="catch up")
def catch_up(workspace: Path) -> State[None]:
    """Publish the days whose time passed while `serve` was down."""
    with opened(workspace) as (space, settings), space.lock("unattended"):
        passing = read_inbox(workspace, settings).findings
        due = last_day_due(settings.schedule, datetime.now(UTC))
        until = default_date(Lake.load(space), settings, due)
        days = missed_days(Lake.load(space), settings.schedule, until)
        return _ended(
            _make_up(space, settings, days, passing), "" if days else "Nothing was missed."
        )


def _await_data(
    workspace: Workspace, settings: Settings, day: date, deadline: datetime
) -> tuple[list[Finding], list[str]]:
    """What the last ingest found, and the tables that are still late."""
    while True:
        seen = list_inbox(workspace.inbox)
        passing = read_inbox(workspace.root, settings).findings
        late = late_tables(Lake.load(workspace), settings, day)
        if (
            not (late or is_thin(Lake.load(workspace), settings, day))
            or datetime.now(UTC) >= deadline
        ):
            return passing, late
        while datetime.now(UTC) < deadline and list_inbox(workspace.inbox) == seen:
            time.sleep(_LOOK_EVERY_SECONDS)


def _lateness(table: str, day: date, by: str) -> Finding:
    message = f"No {table} of {day} had arrived by {by}, so the run went ahead without them."
    return Finding("error", "late_data", table, message)


def _publish_up_to(
    workspace: Workspace, settings: Settings, day: date, passing: list[Finding]
) -> State[None]:
    with workspace.lock("unattended"):
        missed = missed_days(Lake.load(workspace), settings.schedule, day)
        about_files = [finding for finding in passing if finding.code != "late_data"]
        made_up = _make_up(workspace, settings, [d for d in missed if d < day], about_files)
        outcome = publish_day(workspace, settings, day, choose_models(settings.run.models), passing)
        mark_served(workspace, day)
    verb = "is published" if outcome.is_new else "stands"
    return _ended(made_up, f"{outcome.version.run_id} {verb}.", outcome.version)


def _make_up(
    workspace: Workspace, settings: Settings, days: list[date], passing: list[Finding]
) -> Backfilled:
    days = [day for day in days if not is_thin(Lake.load(workspace), settings, day)]
    if not days:
        return Backfilled()
    done = publish_days(workspace, settings, days, choose_models(settings.run.models), passing)
    mark_served(workspace, days[-1])
    return done


def _ended(made_up: Backfilled, message: str, *published: Version) -> State[None]:
    """A missed day that fails makes the flow fail, so that automations hear of it."""
    if made_up.new or made_up.failed:
        failed = f", and {len(made_up.failed):,} failed" * bool(made_up.failed)
        message = f"Made up {count(len(made_up.new), 'missed day')}{failed}. {message}".rstrip()
    if made_up.failed:
        return Failed(message=f"{message} {DatesFailed(made_up)}")
    return cast("State[None]", completed(None, [*made_up.new, *published], message))
