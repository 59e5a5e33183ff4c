"""Questions about the lake that need no data to be read, so that an idle run costs little."""

import hashlib
import json
import re
from datetime import date

from .errors import HazardlineError
from .inbox import changed_files, list_inbox
from .lake import Delivery, Lake
from .settings import Settings
from .settings.sources import Source

READER_REVISION = 2
"""Raise it when the reader learns to read a file differently: the archive is then read again."""
CREDIT_QUOTES = ("cds_quotes", "bond_quotes", "tranche_quotes", "index_quotes")
_OTHER_CREDIT_DATA = ("kmv", "equity_prices", "rating_spreads")


def reading_key(
    name: str, settings: Settings, refused: bool = False, revision: int = READER_REVISION
) -> str:
    """Changes when a file of this name would be read differently. Limits matter if refused."""
    mappings = [
        source.model_dump(exclude_defaults=True, exclude=_unhashed(name, source))
        for source in settings.sources
        # A mapping may be meant for any file inside a zip.
        if source.matches(name) or (revision > 1 and name.lower().endswith(".zip"))
    ]
    state = [revision, mappings, settings.limits.model_dump() if refused else None]
    return hashlib.sha256(json.dumps(state, default=str).encode()).hexdigest()[:16]


def _unhashed(name: str, source: Source) -> set[str]:
    """A pattern that fits changes no reading, unless it takes facts from the name."""
    return {"file"} if source.facts_in(name) == {} else set()


def may_assume(lake: Lake, name: str, settings: Settings) -> bool:
    """Whether the first reader, which assumed facts, took in this feed under today's mappings.

    A feed's files have one name but for their digits, as in cds_20241213.csv.
    """
    feed, key = re.sub(r"\d+", "0", name), reading_key(name, settings, revision=1)
    return any(
        each.parts and each.reading == key
        for each in lake.deliveries
        if each.reader == 1 and re.sub(r"\d+", "0", each.file) == feed
    )


def outdated_readings(lake: Lake, settings: Settings) -> list[Delivery]:
    """Deliveries that still matter, and were read under other mappings than today's."""
    latest = {id(delivery) for delivery in lake.latest_versions().values()}
    return [
        delivery
        for delivery in lake.deliveries
        if delivery.counts
        and (id(delivery) in latest or not delivery.parts or any(p.live for p in delivery.parts))
        and delivery.reading != reading_key(delivery.file, settings, bool(delivery.refusal))
    ]


def is_up_to_date(lake: Lake, settings: Settings) -> bool:
    """Whether an ingest would find nothing to do."""
    files = list_inbox(lake.workspace.inbox)
    return len(files) == len(lake.inbox) and not (
        changed_files(lake, files) or outdated_readings(lake, settings)
    )


def latest_credit_date(lake: Lake, until: date) -> date:
    """The last day up to `until` with credit quotes, or else with other credit data."""
    for tables in (CREDIT_QUOTES, _OTHER_CREDIT_DATA):
        if days := [day for table in tables if (day := last_date(lake, table, until))]:
            return max(days)
    refusals = [d.refusal for d in lake.latest_versions().values() if d.refusal]
    raise HazardlineError(
        "There is no credit data to run on. Put CDS, bond or firm data in inbox/; "
        "`hazardline check FILE` shows how a file is read."
        + "".join(f"\n{refusal}" for refusal in refusals[:3])
    )


def last_date(lake: Lake, table: str, until: date) -> date | None:
    """The last day, up to `until`, on which a table of quotes has rows."""
    last = max((part.last for part in lake.parts(table, None, until) if part.last), default=None)
    if last is None or last <= str(until):
        return date.fromisoformat(last) if last else None
    return max(_dates(lake, table, None, until), default=None)


def credit_dates(lake: Lake, start: date, end: date) -> list[date]:
    """The days of a range that have credit quotes, or else those with other credit data."""
    for tables in (CREDIT_QUOTES, _OTHER_CREDIT_DATA):
        if days := {day for table in tables for day in _dates(lake, table, start, end)}:
            return sorted(days)
    return []


def _dates(lake: Lake, table: str, start: date | None, end: date) -> list[date]:
    from .catalog import connect_in_memory
    from .inputs import INPUTS
    from .lake_queries import LakeQueries

    rows = LakeQueries(lake, start, end).candidates(INPUTS[table])
    with connect_in_memory() as connection:
        return [day for (day,) in connection.sql(f"SELECT DISTINCT date FROM ({rows})").fetchall()]
