"""Findings about the lake as a whole: files that disagree, and rows that a later day dropped."""

from collections.abc import Iterator

import pandas as pd

from .findings import Finding, count, place, some
from .inputs import INPUTS, QUOTED_VALUES
from .lake_queries import LakeQueries, precedence
from .schema import Table
from .snapshot import Snapshot, query_frame
from .sql_text import quoted

_COMPARED = {
    **QUOTED_VALUES,
    "bonds": ("coupon_pct", "maturity", "entity"),
    "bond_calls": ("call_price",),
    "balance_sheets": ("short_term_debt", "long_term_debt"),
    "ratings": ("rating",),
    "transitions": ("probability_pct",),
    "positions": ("notional", "side", "product", "entity", "maturity", "coupon_bp"),
}


def disagreements(snapshot: Snapshot, table: Table, used: pd.DataFrame) -> Iterator[Finding]:
    """Each of the day's rows that beat a different value from another file or clause."""
    if table.name not in _COMPARED or used.empty:
        return
    dates = used[table.dated_by].dropna() if table.dated_by else pd.Series()
    start = dates.min().date() if len(dates) else None
    rows = LakeQueries(snapshot.lake, start, snapshot.as_of).candidates(table)
    window = f"PARTITION BY {quoted(table.key)}"
    rivals = query_frame(
        f"SELECT *, row_number() OVER ({window} ORDER BY {precedence(table)}) AS rank "
        f"FROM ({rows}) QUALIFY count(*) OVER ({window}) > 1 ORDER BY ALL"
    )
    pairs = used.merge(rivals[rivals["rank"] > 1], on=list(table.key), suffixes=("", "_other"))
    for field in _COMPARED[table.name]:
        ours, theirs = pairs[field], pairs[f"{field}_other"]
        differ = ours.notna() & theirs.notna() & (ours != theirs)
        if pd.api.types.is_float_dtype(ours):
            allowed = ours.abs() * snapshot.settings.checks.disagreement_pct / 100
            differ &= (ours - theirs).abs() > allowed
        for row in pairs[differ].to_dict("records"):
            yield _disagreement(table, field, {str(name): value for name, value in row.items()})


def _disagreement(table: Table, field: str, row: dict[str, object]) -> Finding:
    if row["priority"] != row["priority_other"]:
        reason = "its source has the higher priority"
    elif row["arrival"] != row["arrival_other"]:
        reason = "it was delivered later. Give the sources a priority to choose otherwise"
    else:
        reason = "it is preferred. Filter the rows in a source mapping to choose otherwise"
    names = [name for name in table.key if name not in ("date", "currency", "seniority")]
    labels = [_shown(row[name]) for name in names if str(row[name]) not in ("nan", "NaT", "None")]
    message = (
        f"{' '.join(labels)}: {field} is {_shown(row[field])} in {place(row['file'], row['line'])}"
        f" and {_shown(row[field + '_other'])} in {place(row['file_other'], row['line_other'])}. "
        f"The first is used, because {reason}."
    )
    file, line = str(row["file"]), int(str(row["line"]))
    return Finding("warning", "sources_disagree", labels[0], message, file, line, field)


def _shown(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def dropped_clauses(snapshot: Snapshot, table: Table, used: pd.DataFrame) -> Iterator[Finding]:
    """Each tenor that a curve has lost because it is quoted only under another clause."""
    if table.variant is None or used[table.variant].isna().all():
        return
    lake = LakeQueries(snapshot.lake, used["date"].min().date(), snapshot.as_of)
    curve, clause = ["date", *table.series, "priority"], table.variant
    window = f"PARTITION BY {quoted(curve)}"
    others = query_frame(
        f"FROM ({lake.current(table)}) QUALIFY {clause} < max({clause}) OVER ({window})"
    )
    kept = used[[*curve, clause]].dropna().drop_duplicates(curve)
    for row in others.merge(kept, on=curve, suffixes=("", "_used")).to_dict("records"):
        tenor = _shown(row["maturity"] if pd.isna(row["tenor"]) else row["tenor"])
        message = (
            f"{row['entity']} ({place(row['file'], row['line'])}): the {tenor} quote is left out, "
            f"because its clause is {row[clause]} and the curve's is {row[clause + '_used']}. "
            "Deliver that tenor under the curve's clause."
        )
        yield Finding(
            "warning", "other_clause", row["entity"], message, row["file"], row["line"], clause
        )


def alias_clashes(snapshot: Snapshot) -> Iterator[Finding]:
    """An alias that two entities claim stands for neither."""
    claims = LakeQueries(snapshot.lake).alias_claims()
    clashes = query_frame(f"FROM ({claims}) WHERE len(entities) > 1 ORDER BY alias")
    for alias, entities in zip(clashes["alias"], clashes["entities"], strict=True):
        message = (
            f'"{alias}" is an alias of {some(entities)}, so it is used for none. Keep it for one, '
            "or use `rename` in the mapping of the file that means the other."
        )
        yield Finding("warning", "alias_clash", alias, message)


def doubts_about_the_book(snapshot: Snapshot, book: pd.DataFrame) -> Iterator[Finding]:
    """Positions that may have been dropped, or kept, against the user's intent."""
    if book.empty:
        if first := min((p.first for p in snapshot.lake.parts("positions") if p.first), default=""):
            message = f"This run has no book: the earliest positions are dated {first}."
            yield Finding("warning", "no_positions", "positions", message)
        return
    rows = LakeQueries(snapshot.lake, None, snapshot.as_of).candidates(INPUTS["positions"])
    once_only = query_frame(
        f"SELECT file, list(position_id ORDER BY line) AS ids FROM ({rows}) GROUP BY file, arrival "
        "HAVING count(DISTINCT date) > 1 AND count(DISTINCT position_id) = count(*) ORDER BY file"
    )
    for file, ids in zip(once_only["file"], once_only["ids"], strict=True):
        if gone := sorted(set(ids) - set(book["position_id"])):
            message = (
                f"{file}: {count(len(gone), 'position')} ({some(gone)}) left out, because the "
                "rows of a book's latest date are taken as all of it. If these dates are trade "
                'dates, put columns = { date = "" } in a mapping of the file.'
            )
            yield Finding("error", "positions_left_out", file, message, file)
    undated = query_frame(f"SELECT position_id, file FROM ({rows}) WHERE date IS NULL")
    held = undated.merge(book[["position_id", "file"]], on="position_id", suffixes=("", "_used"))
    for file, group in held.groupby("file"):
        kept = group.loc[group["file_used"] == file, "position_id"]
        if 0 < len(kept) < len(group):
            message = (
                f"{file!s}: a later file restates its positions but for {some(kept)}, which "
                "stay in the book. If they are closed, set ignore = true in a mapping of this file."
            )
            yield Finding("warning", "positions_linger", str(file), message, str(file))
