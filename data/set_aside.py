"""Positions whose rows were set aside. They stay in the book, with no terms and so no value."""

import pandas as pd

from .inputs import POSITIONS
from .lake_queries import LakeQueries
from .snapshot import Snapshot, query_frame
from .sql_text import literal

SET_ASIDE = "set_aside"
"""Stands for the product of such a position."""
_KEPT = ["position_id", "book", "currency", "side", "notional", "strategy", "trader"]


def with_set_aside(snapshot: Snapshot, book: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """The day's positions, and a row for each that the ingest's `findings` say was lost.

    It takes its book, currency and size from its last sound row. Where a lost line has no id that
    can be read, it stands for any position of that file's version before that is now missing.
    """
    files = {d.file for d in snapshot.lake.deliveries for p in d.parts if p.table == POSITIONS.name}
    is_line = (findings["code"] == "misshapen_line") & findings["file"].isin(files)
    lost = findings[(findings["input_table"] == POSITIONS.name) | is_line]
    lost = lost[(lost["severity"] == "error") & lost["line"].notna()]
    if lost.empty:
        return book
    lost = lost.assign(has_id=~is_line & (lost["field"] != "position_id"))
    lost = lost.sort_values("has_id").drop_duplicates(["file", "line"])

    past = _last_rows(snapshot, sorted(set(lost["file"])))
    named = lost[lost["has_id"]].rename(columns={"subject": "position_id"})
    missing = past[
        past["was_in_book"]
        & ~past["position_id"].isin([*book["position_id"], *named["position_id"]])
    ]
    nameless = lost[~lost["has_id"]].merge(missing[["file", "position_id"]], how="left")
    line = nameless["file"] + ", line " + nameless["line"].astype("str")
    rows = pd.concat([named, nameless.fillna({"position_id": line})])
    rows = rows[["position_id", "date", "file", "line"]].merge(past[_KEPT], how="left")
    defaults = {name: POSITIONS[name].default for name in ("book", "currency")}
    rows = rows.fillna({**defaults, "side": "buy", "notional": 0.0}).assign(product=SET_ASIDE)
    restated = rows["book"].map(book.groupby("book")["date"].max()).astype(book["date"].dtype)
    superseded = rows["date"] < restated.fillna(book["date"].max())
    rows = rows[~superseded & ~rows["position_id"].isin(book["position_id"])]
    rows = rows.drop_duplicates("position_id").assign(priority=0, arrival=0)
    return pd.concat([book, rows], ignore_index=True).sort_values("position_id")


def _last_rows(snapshot: Snapshot, files: list[str]) -> pd.DataFrame:
    """Each position's latest sound row, and whether that is of one of its file's last two books."""
    rows = LakeQueries(snapshot.lake).every_version(POSITIONS)
    order = "ORDER BY date DESC NULLS LAST, arrival DESC"
    return query_frame(f"""
        SELECT {", ".join(_KEPT)}, file, dense_rank() OVER (PARTITION BY file {order}) <= 2
               AND file IN ({", ".join(map(literal, files))}) AS was_in_book
        FROM ({rows}) WHERE date IS NULL OR date <= DATE '{snapshot.as_of}'
        QUALIFY row_number() OVER (PARTITION BY position_id {order}) = 1""")
