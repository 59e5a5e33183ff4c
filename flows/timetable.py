"""Which day a scheduled run is for, which days were missed, and which data is late."""

from datetime import date, datetime, timedelta
from typing import Any, get_args
from zoneinfo import ZoneInfo

import numpy as np
from prefect.server.schemas.schedules import CronSchedule
from prefect.utilities.asyncutils import run_coro_as_sync

from ..data.errors import HazardlineError
from ..data.lake import Lake
from ..data.lake_state import credit_dates, last_date
from ..data.settings import Settings
from ..data.settings.operations import Daily, ScheduleSettings
from ..data.versions import earlier_versions, versions
from ..data.workspace import Workspace, replacing
from ..models.market.calendars import settlement_calendar


def business_days(schedule: ScheduleSettings, around: date) -> np.busdaycalendar:
    """The days on which the desk works, for some years before a date."""
    market = settlement_calendar(schedule.calendar, around.year - 11, around.year + 1)
    closed = [*market.holidays, *map(np.datetime64, schedule.holidays)]
    return np.busdaycalendar("1111111" if schedule.calendar == "none" else "1111100", closed)


def day_due(schedule: ScheduleSettings, moment: datetime) -> date | None:
    """The valuation date of a run that is scheduled for this moment. None on a holiday."""
    today = moment.astimezone(ZoneInfo(schedule.timezone)).date()
    days = business_days(schedule, today)
    if not schedule.days_behind and not np.is_busday(today, busdaycal=days):
        return None
    due = np.busday_offset(today, -schedule.days_behind, "forward", busdaycal=days)
    return date.fromisoformat(str(due))


def last_day_due(schedule: ScheduleSettings, now: datetime) -> date:
    """No later day's time has come yet, so its files may not all be there."""
    clock, moment = cron_clock(schedule), now
    for hours in (1, 24, 24 * 8, 24 * 370):
        past: Any = run_coro_as_sync(clock.get_dates(1000, now - timedelta(hours=hours), now))
        if past:
            moment = past[-1]
            break
    return day_due(schedule, moment) or moment.astimezone(ZoneInfo(schedule.timezone)).date()


def cron_clock(schedule: ScheduleSettings) -> CronSchedule:
    """The schedule as Prefect reads it."""
    try:
        return CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    except ValueError:
        raise HazardlineError(
            f'hazardline.toml, schedule.cron: Prefect cannot read "{schedule.cron}". It takes a '
            'minute, an hour, a day, a month and a weekday, as in "30 18 * * 1-5".'
        ) from None


def late_tables(lake: Lake, settings: Settings, day: date) -> list[str]:
    """The tables that should have rows of the day, and have none."""
    named, late = settings.schedule.wait_for, []
    for table in get_args(Daily) if named is None else named:
        last = last_date(lake, table, day)
        usual = last is not None and (day - last).days <= getattr(settings.staleness, table)
        if last != day and (usual or named is not None):
            late.append(table)
    return late


def missed_days(lake: Lake, schedule: ScheduleSettings, until: date) -> list[date]:
    """Business days with quotes since the last one served, from the first with no version on.

    A workspace that has published nothing has missed nothing: its history is for `backfill`.
    """
    workspace = lake.workspace
    published = earlier_versions(workspace, until + timedelta(1), 1)
    if not published:
        return []
    served = min(published[0].as_of, _last_served(workspace) or date.max)
    first = max(served, until - timedelta(schedule.catch_up_days)) + timedelta(1)
    working = business_days(schedule, until)
    days = [day for day in credit_dates(lake, first, until) if np.is_busday(day, busdaycal=working)]
    start = next((day for day in days if not versions(workspace, day)), date.max)
    return [day for day in days if day >= start]


def mark_served(workspace: Workspace, day: date) -> None:
    """Days after this one count as missed, even if someone publishes a later one by hand."""
    with replacing(workspace.state / "served.txt") as record:
        record.write_text(str(day), "utf-8")


def _last_served(workspace: Workspace) -> date | None:
    try:
        return date.fromisoformat((workspace.state / "served.txt").read_text("utf-8"))
    except (OSError, ValueError):
        return None
