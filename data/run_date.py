"""The date that a run takes when none is named: one that has come, and has quotes of its own."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from .findings import Finding, some
from .inputs import INPUTS
from .lake import Lake
from .lake_queries import LakeQueries
from .lake_state import CREDIT_QUOTES, last_date, latest_credit_date
from .settings import Settings
from .snapshot import query_frame
from .sql_text import quoted

_DAY = timedelta(1)


def default_date(lake: Lake, settings: Settings, until: date | None = None) -> date:
    """The latest day with credit quotes that can be run.

    If the last quotes have no rates that are fresh enough, it is the latest day with credit quotes
    on or before the last day of a curve that discounts.
    """
    latest = latest_quoted_day(lake, settings, until)
    rates = last_date(lake, "rates", latest)
    if rates is None or latest - rates <= timedelta(settings.staleness.rates):
        return latest
    rows = LakeQueries(lake, None, latest).candidates(INPUTS["rates"])
    curves = query_frame(
        "SELECT curve, max(date) AS last, bool_or(instrument IN ('ois', 'swap')) AS discounts "
        f"FROM ({rows}) GROUP BY curve"
    )
    named = curves["curve"].isin(settings.curves.discount.values())
    last = next(each for each in (curves[named], curves[curves["discounts"]], curves) if len(each))
    day: date = last["last"].max().date()
    has_quotes = any(
        last_date(lake, each, day) for each in (*CREDIT_QUOTES, "kmv", "equity_prices")
    )
    return latest_quoted_day(lake, settings, day) if has_quotes else latest


def latest_quoted_day(lake: Lake, settings: Settings, until: date | None = None) -> date:
    """The last day up to `until`, by default today, that has enough quotes of its own."""
    day = latest_credit_date(lake, until or _today(settings))
    while is_thin(lake, settings, day):
        day = latest_credit_date(lake, day - _DAY)
    return day


def is_thin(lake: Lake, settings: Settings, day: date) -> bool:
    """Whether each table that has credit quotes of the day lacks most of its usual subjects.

    Most is more than `run.max_failed_pct`, and usual is the median of the three dates before.
    """
    shares = []
    for table in (INPUTS[name] for name in CREDIT_QUOTES if last_date(lake, name, day) == day):
        if (before := last_date(lake, table.name, day - _DAY)) is None:
            return False
        rows = LakeQueries(lake, before - 7 * _DAY, day).candidates(table)
        subjects = query_frame(
            f"SELECT count(DISTINCT ({quoted(table.series)})) AS subjects FROM ({rows}) "
            "GROUP BY date ORDER BY date DESC LIMIT 4"
        )["subjects"]
        shares.append(subjects[0] / subjects[1:].median())
    return bool(shares) and 100 * (1 - max(shares)) > settings.run.max_failed_pct


def later_quotes(lake: Lake, settings: Settings, as_of: date) -> list[Finding]:
    """A finding if the default date passed over quotes that cannot be run."""
    latest = latest_credit_date(lake, date.max)
    if latest <= as_of:
        return []
    files = [
        delivery.file
        for delivery in lake.deliveries
        for part in delivery.parts
        if part.live and part.table.endswith("_quotes") and (part.last or "") > str(as_of)
    ]
    cause, advice = "no rates to discount them on", "Deliver newer rates"
    if latest > _today(settings) or is_thin(lake, settings, latest):
        cause = "that day has not come" if latest > _today(settings) else "too few for a day"
        advice = "Correct their date, or name the day with --date"
    message = (
        f"There are credit quotes up to {latest} ({some(dict.fromkeys(files))}), but {cause}, so "
        f"{as_of} is the latest day that can be run. {advice}."
    )
    return [Finding("warning", "later_quotes", "rates", message, date=latest)]


def _today(settings: Settings) -> date:
    """The desk's day may be ahead of this machine's."""
    return max(date.today(), datetime.now(ZoneInfo(settings.schedule.timezone)).date())
