"""A pool remembers its defaults, whatever a later list of its members leaves out."""

import pandas as pd

from .findings import Finding, some
from .inputs import POOLS
from .lake_queries import LakeQueries
from .snapshot import Snapshot, query_frame


def with_defaulted_members(
    snapshot: Snapshot, today: pd.DataFrame, events: pd.DataFrame
) -> tuple[pd.DataFrame, list[Finding]]:
    """The day's members and those that defaulted while listed, with doubts about shorter lists.

    A member that comes back has the share that it had, and the others share what is left.
    """
    lists = _lists(snapshot)
    lists = lists[lists["pool"].isin(today["pool"])]
    if lists.empty or lists["number"].max() == 1:
        return today, []
    weights = lists["weight"].fillna(1.0)
    lists["share"] = weights / weights.groupby([lists["pool"], lists["number"]]).transform("sum")
    first = events.groupby("entity")["date"].min().reindex(lists["entity"])
    default = first.set_axis(lists.index).astype(lists["date"].dtype)
    # A list of the very day of a default may leave the name out already.
    was_listed = default.notna() & ~(lists["next_date"] < default) & ~(lists["date"] > default)
    key = ["pool", "entity"]
    dropped = ~pd.MultiIndex.from_frame(lists[key]).isin(pd.MultiIndex.from_frame(today[key]))
    defaulted = was_listed | lists["defaulted_recovery_pct"].notna()
    back = lists[dropped & defaulted & (lists["share"] > 0)].sort_values("number", ascending=False)
    back = back.drop_duplicates(key)

    total = back["pool"].map(today.groupby("pool")["weight"].sum(min_count=1)).astype(float)
    left = 1 - back.groupby("pool")["share"].transform("sum")
    back["weight"] = total * back["share"] / left
    rows = pd.concat([today, back.filter(list(today.columns))], ignore_index=True).sort_values(key)
    findings = [
        Finding(
            "info",
            "default_remembered",
            str(pool),
            f"{pool!s} no longer lists {some(each['entity'])}, which defaulted while in it, and so "
            "stays written down.",
        )
        for pool, each in back.groupby("pool")
    ]
    before, sizes = lists[lists["number"] == 2], rows.groupby("pool").size()
    for pool, each in before.groupby("pool"):
        if (size := sizes[str(pool)]) < len(each):
            gone = each["entity"][~each["entity"].isin(rows.loc[rows["pool"] == pool, "entity"])]
            message = (
                f"{pool!s} has {size:,} members where its list before had {len(each):,}, and no "
                f"default explains the loss of {some(gone)}. The others' weights grow. Check that "
                "the list is whole, or add the credit events."
            )
            findings.append(Finding("warning", "membership_shrank", str(pool), message))
    return rows, findings


def _lists(snapshot: Snapshot) -> pd.DataFrame:
    """Every list of each pool, with its `number` from the latest back, and the `next_date`.

    Lists with no date follow each other as they were delivered.
    """
    queries = LakeQueries(snapshot.lake, None, snapshot.as_of)
    undated = queries.with_aliases(
        POOLS, f"FROM ({queries.every_version(POOLS)}) WHERE date IS NULL"
    )
    order = "date DESC NULLS LAST, CASE WHEN date IS NULL THEN arrival END DESC"
    return query_frame(f"""
        WITH lists AS (
            SELECT *, dense_rank() OVER (PARTITION BY pool ORDER BY {order}) AS number
            FROM (FROM ({queries.current(POOLS)}) WHERE date IS NOT NULL
                  UNION ALL BY NAME {undated}))
        SELECT l.*, n.date AS next_date FROM lists l
        LEFT JOIN (SELECT DISTINCT pool, number, date FROM lists) n
        ON n.pool = l.pool AND n.number = l.number - 1
        ORDER BY l.pool, l.number, l.entity""")
