"""The date that a run takes when none is named."""

from datetime import date, timedelta

from .findings import Finding, some
from .inputs import INPUTS
from .lake import Lake
from .lake_queries import LakeQueries
from .lake_state import last_date, latest_credit_date
from .settings import Settings
from .snapshot import query_frame


def default_date(lake: Lake, settings: Settings, until: date | None = None) -> date:
    """The latest day with credit quotes that can be run.

    If the last quotes have no rates that are fresh enough, it is the latest day with credit quotes
    on or before the last day of a curve that discounts.
    """
    latest = latest_credit_date(lake, until)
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
        last_date(lake, table, day)
        for table in ("cds_quotes", "bond_quotes", "tranche_quotes", "kmv", "equity_prices")
    )
    return latest_credit_date(lake, day) if has_quotes else latest


def later_quotes(lake: Lake, as_of: date) -> list[Finding]:
    """A finding if the default date passed over quotes that cannot be run."""
    latest = latest_credit_date(lake)
    if latest <= as_of:
        return []
    files = [
        delivery.file
        for delivery in lake.deliveries
        for part in delivery.parts
        if part.live and part.table.endswith("_quotes") and (part.last or "") > str(as_of)
    ]
    message = (
        f"There are credit quotes up to {latest} ({some(dict.fromkeys(files))}), but no rates to "
        f"discount them on, so {as_of} is the latest day that can be run. Deliver newer rates."
    )
    return [Finding("warning", "later_quotes", "rates", message, date=latest)]
