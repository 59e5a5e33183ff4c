"""A tenor that was quoted within the staleness limit, but not today, moves with its neighbour."""

import numpy as np
import pandas as pd

from ..models.market.dates import Tenor
from .findings import Finding, some
from .schema import Table
from .snapshot import Snapshot

_QUOTES = {
    "cds_quotes": ("par_spread_bp", "quoted_spread_bp", "upfront_pct"),
    "index_quotes": ("quoted_spread_bp", "price"),
    "rates": ("rate_pct",),
}


def with_missing_tenors(
    snapshot: Snapshot, table: Table, today: pd.DataFrame
) -> tuple[pd.DataFrame, list[Finding]]:
    """The day's rows, with those tenors, and a warning for each curve that needed some.

    A spread moves by the same factor as the nearest tenor that both days quote, and a rate, an
    upfront or a price by the same amount.
    """
    if table.name not in _QUOTES or today.empty:
        return today, []
    curve = [*table.series, *(name for name in ("coupon_bp",) if name in table.key)]
    point = [*curve, "tenor"]
    past = snapshot.history(table.name, getattr(snapshot.settings.staleness, table.name))
    past = past.merge(today.groupby(curve)["date"].max().rename("latest").reset_index())
    past = past[(past["date"] < past["latest"]) & past["tenor"].notna()].sort_values("date")
    quoted = today[today["tenor"].notna()]
    lengths = {each: Tenor.parse(each).years for each in {*past["tenor"], *quoted["tenor"]}}
    past, quoted = (rows.assign(years=rows["tenor"].map(lengths)) for rows in (past, quoted))
    last = past.drop_duplicates([*curve, "years"], keep="last")
    missing = last.merge(quoted[[*curve, "years"]], how="left", indicator=True)
    missing = missing[missing.pop("_merge") == "left_only"]
    if missing.empty:
        return today, []

    columns = list(_QUOTES[table.name])
    moves = past[[*point, "date", "years", *columns]].merge(
        quoted[[*point, *columns]], on=point, suffixes=("", "_today")
    )
    rows = missing.merge(moves, on=[*curve, "date"], suffixes=("", "_near"))
    for name in columns:
        then, now = rows[f"{name}_near"], rows[f"{name}_today"]
        rows[name] = rows[name] * now / then if "spread" in name else rows[name] + now - then
    rows = rows[np.isfinite(rows[columns].to_numpy(float)).any(axis=1)]
    rows = rows.loc[(rows["years"] - rows["years_near"]).abs().sort_values(kind="stable").index]
    rows = rows.drop_duplicates(point).sort_values("years")
    findings = [
        Finding(
            "warning",
            "missing_tenor",
            subject := str(each[curve[0]].iloc[0]),
            f"{table.name} of {subject}: {some(each['tenor'])} did not come with the others. The "
            f"quotes of {each['date'].max():%Y-%m-%d} stand in, moved with the nearest tenor "
            f"that came, for as long as staleness.{table.name} allows.",
        )
        for _, each in rows.groupby(curve)
    ]
    age = (pd.Timestamp(snapshot.as_of) - rows["date"]).dt.days
    rows = rows.assign(age_days=age, date=rows["latest"]).filter(list(today.columns))
    order = [name for name in table.key if name != "date"]
    return pd.concat([today, rows], ignore_index=True).sort_values(order), findings
