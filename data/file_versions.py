"""A later version of a file replaces the earlier ones, for the dates that it covers."""

from pathlib import Path

import numpy as np
import pandas as pd

from .findings import Finding, count
from .inputs import INPUTS, QUOTED_VALUES
from .lake import Delivery, Lake, Part
from .parquet import read_frame

_FAR_DAYS, _FAR_GAPS = 30, 10


def apply_versions(lake: Lake, fresh: Delivery) -> list[Finding]:
    """Set a delivery against the others of its name."""
    findings = []
    for other in lake.deliveries:
        if other.file != fresh.file or not other.counts or other is fresh:
            continue
        older, newer = sorted((other, fresh), key=lambda delivery: delivery.arrival)
        for old, new in ((o, n) for o in older.parts for n in newer.parts if o.table == n.table):
            fewer = _replace(lake.workspace.lake, old, new) if old.live else 0
            if fewer > 0 and newer is fresh and old.table != "positions":
                message = (
                    f"{fresh.file} replaces its earlier version, and has {count(fewer, 'row')} "
                    f"fewer of {old.table} for the same dates. Those no longer count. To correct "
                    "only some rows, deliver them under another file name."
                )
                findings.append(
                    Finding("warning", "rows_withdrawn", fresh.file, message, fresh.file)
                )
    return findings


def apply_versions_afresh(lake: Lake, file: str) -> None:
    """Work out again which rows of a file's deliveries count, as after one is withdrawn."""
    named = sorted((d for d in lake.deliveries if d.file == file), key=lambda d: d.arrival)
    for delivery in named:
        for part in delivery.parts:
            part.live, part.replaced_dates = delivery.counts, []
    for number, delivery in enumerate(named):
        if delivery.counts:
            apply_versions(Lake(lake.workspace, named[:number]), delivery)


def lone_dates(days: "pd.Series[pd.Timestamp]") -> list[str]:
    """A file's first or last date, if it has few of the rows and lies far from all the others."""
    rows = days.value_counts().sort_index()
    gaps = np.diff(rows.index.to_numpy()) / np.timedelta64(1, "D")
    found = []
    for end, others in ((0, gaps[1:]), (-1, gaps[:-1])) if len(gaps) else ():
        usual = np.median(others) if len(others) else 1
        if gaps[end] > max(_FAR_DAYS, _FAR_GAPS * usual) and 2 * rows.iloc[end] < rows.sum():
            found.append(f"{rows.index[end]:%Y-%m-%d}")
    return found


def _replace(folder: Path, old: Part, new: Part) -> int:
    """Withdraw the old rows on the new part's dates, and say how many fewer rows those have."""
    table = INPUTS[old.table]
    if table.dated_by is None:
        old.live = False
        return old.rows - new.rows
    if (old.last or "9") < (new.first or ""):
        return 0
    if (new.last or "9") < (old.first or ""):
        old.live = old.rows != new.rows or not _differ_only_in_date(folder, old, new)
        return 0

    before, after = (_dates(folder, part).value_counts() for part in (old, new))
    before = before.drop(old.replaced_dates, errors="ignore")
    # A file of nothing but its header stands for the rows that have no date.
    after = after if new.rows else pd.Series({"": 0})
    shared = before.index.intersection(after.index)
    gone = list(shared)
    if 0 < len(shared) < len(before) and table.name in QUOTED_VALUES:
        gone += [
            day for day in _misdated(folder, old, new) if day in before.index.difference(shared)
        ]
    old.live = len(gone) < len(before)
    old.replaced_dates = sorted([*old.replaced_dates, *gone]) if old.live else []
    return int((before[shared] - after[shared]).clip(lower=0).sum())


def _dates(folder: Path, part: Part) -> "pd.Series[str]":
    table = INPUTS[part.table]
    days = read_frame([folder / part.path], [table[str(table.dated_by)]]).iloc[:, 0]
    code, distinct = pd.factorize(days, use_na_sentinel=False)
    return pd.Series(pd.DatetimeIndex(distinct).strftime("%Y-%m-%d").fillna("").take(code))


def _misdated(folder: Path, old: Part, new: Part) -> set[str]:
    """The old version's lone dates, and those whose every row now fills a gap on another date."""
    table = INPUTS[old.table]
    key = [name for name in table.key if name != "date"]
    before, after = (
        read_frame([folder / part.path], [table[name] for name in table.key]) for part in (old, new)
    )
    added = after[after["date"].isin(before["date"])].merge(before, how="left", indicator=True)
    added = added.loc[added["_merge"] == "left_only", key].drop_duplicates()
    moved = before.merge(added, how="left", indicator=True)["_merge"] == "both"
    wholly = moved.groupby(before["date"]).all()
    return {*lone_dates(before["date"]), *(f"{day:%Y-%m-%d}" for day in wholly.index[wholly])}


def _differ_only_in_date(folder: Path, old: Part, new: Part) -> bool:
    """The same quotes again under an earlier date are a correction of the date."""
    columns = [each for each in INPUTS[old.table].columns if each.name != "date"]
    before, after = (read_frame([folder / part.path], columns) for part in (old, new))
    return old.table in QUOTED_VALUES and before.equals(after)
