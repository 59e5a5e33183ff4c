"""An index series: the day from which its quoted tenors count."""

import numpy as np
import pandas as pd

from ..data.findings import Finding
from ..models.market.cds_dates import RollRule, standard_maturity
from ..models.market.dates import Tenor, as_dates
from .inputs import Inputs


def series_maturities(inputs: Inputs, quotes: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """Each quote's own maturity, else that of its tenor. NaT if the tenor is not a standard one.

    A tenor counts from the pool's earliest `series_start`, or with none from the quote's date.
    """
    tenors = {label: Tenor.parse(label) for label in quotes["tenor"].dropna().unique()}
    standard = {label: t.months for label, t in tenors.items() if t.months % 3 == t.days == 0}
    months = quotes["tenor"].map(standard).astype(float)
    starts = inputs.table("pools").groupby("pool")["series_start"].min()
    start, traded = as_dates(starts.reindex(quotes["pool"]).to_numpy()), quotes["date"].to_numpy()
    ends = standard_maturity(
        np.where(np.isnat(start), as_dates(traded), start),
        months.fillna(0).to_numpy().astype(np.intp),
        RollRule(inputs.settings.cds.roll_rule),
    )
    by_tenor = pd.Series(ends, quotes.index, quotes["maturity"].dtype).where(months.notna())
    return quotes["maturity"].fillna(by_tenor)


def doubts_on_series(inputs: Inputs, pool: str, quotes: pd.DataFrame) -> list[Finding]:
    """A warning if the tenors among a pool's quotes may count from the wrong day."""
    rows, by_tenor = inputs.table("pools").query("pool == @pool"), quotes["maturity"].isna()
    starts, listed = rows["series_start"].dropna(), rows["date"].max()
    if by_tenor.any() and starts.nunique() > 1:
        message = (
            f"{pool}: its rows in pools give series_start from {starts.min():%Y-%m-%d} to "
            f"{starts.max():%Y-%m-%d}. The earliest is used; give one date."
        )
        return [Finding("warning", "series_start", pool, message)]
    if not by_tenor.any() or len(starts) or pd.isna(listed):
        return []
    days = as_dates([listed.date(), quotes.loc[by_tenor, "date"].max().date()])
    then, now = standard_maturity(days, 60, RollRule(inputs.settings.cds.roll_rule))
    if then >= now:
        return []
    message = (
        f"{pool}: its members were listed on {listed:%Y-%m-%d}, before the last roll, so it may be "
        f"off the run. Its 5Y is taken to end on {now}, and a series of that day ends on {then}. "
        "Give series_start in pools, or the quotes' maturity."
    )
    return [Finding("warning", "series_start", pool, message)]
