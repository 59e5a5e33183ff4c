"""Which findings about the delivered files bear on one day."""

from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd

from .findings import Finding, findings_frame
from .inputs import INPUTS
from .lake import Delivery
from .outputs.core import FINDINGS
from .parquet import read_frame, typed
from .snapshot import Snapshot


def ingest_findings(snapshot: Snapshot, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Those about the files and the rows that the day could have used. `tables` are its rows."""
    lake, as_of = snapshot.lake, pd.Timestamp(snapshot.as_of)
    latest, frames = lake.latest_versions(), []
    oldest = {name: _oldest_usable(snapshot, name) for name in INPUTS}
    for delivery in lake.seen_by(snapshot.as_of):
        recent = [
            part
            for part in delivery.parts
            if part.live and part.overlaps(oldest[part.table], snapshot.as_of)
        ]
        if not delivery.findings or (delivery.parts and not recent):
            continue
        rows = read_frame([lake.workspace.lake / delivery.findings], FINDINGS.columns)
        start = pd.to_datetime(rows["input_table"].map(oldest))
        replaced = [day for part in delivery.parts for day in part.replaced_dates if day]
        outside = (rows["date"] > as_of) | (rows["date"] < start)
        outside |= rows["date"].isin(pd.to_datetime(replaced))
        if delivery is not latest[delivery.file]:
            outside |= rows["date"].isna()
        rows = rows if delivery.refusal else rows[~outside]
        frames.append(rows[~_overtaken(snapshot, delivery, rows, tables)])
    gone = [
        Finding(
            "warning",
            "left_inbox",
            file,
            f"{file} has left the inbox, but its rows still count. If they should not, run "
            f"`hazardline withdraw {file}`.",
            file,
        )
        for file in lake.gone_from_inbox(snapshot.as_of)
    ]
    return typed([*frames, findings_frame(gone, "ingest")], FINDINGS.columns)


def _oldest_usable(snapshot: Snapshot, table: str) -> date | None:
    limit = getattr(snapshot.settings.staleness, table, None)
    return None if limit is None else snapshot.as_of - timedelta(limit)


def _overtaken(
    snapshot: Snapshot, delivery: Delivery, rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame]
) -> "pd.Series[bool]":
    """The errors in an earlier day's quotes or book that sound rows of a later day have made good.

    An error that has no date or no table takes those of its file.
    """
    overtaken, only = pd.Series(False, rows.index), delivery.parts[0] if delivery.parts else None
    names = rows["input_table"].fillna(only.table) if only else rows["input_table"]
    days = rows["date"].fillna(pd.Timestamp(only.last)) if only and only.last else rows["date"]
    is_bad_row = (rows["severity"] == "error") & rows["line"].notna()
    for name in names[is_bad_row].dropna().unique():
        table, used = INPUTS[name], tables[name]
        if (name == "positions" or _oldest_usable(snapshot, name)) and "date" in used and len(used):
            newest = used.groupby(table.series[0])["date"].max()
            later = rows["subject"].map(newest).astype(used["date"].dtype).fillna(newest.max())
            overtaken |= is_bad_row & (names == name) & (days < later)
    return overtaken
