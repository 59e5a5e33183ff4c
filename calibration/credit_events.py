"""Which names have defaulted, and what their debt recovers."""

import pandas as pd

from .inputs import Inputs

_TERMS = ["date", "recovery_pct", "settlement_date"]


def alive(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows whose `entity` has no credit event."""
    events = inputs.table("credit_events")
    return rows[~rows["entity"].isin(events["entity"])] if len(events) else rows


def events_on(events: pd.DataFrame, debts: pd.DataFrame) -> pd.DataFrame:
    """`date`, `recovery_pct` and `settlement_date` for each row with an `entity` and a `seniority`.

    An event of that seniority wins over one of none. An event of another seniority is a default
    all the same, but gives no recovery. All are empty for a living name.
    """
    key = ["entity", "seniority"]
    own = debts[key].merge(events.dropna(subset="seniority"), how="left", on=key)[_TERMS]
    general = debts[["entity"]].merge(events[events["seniority"].isna()], how="left")[_TERMS]
    found = own.where(own["date"].notna(), general, axis=0).set_axis(debts.index)
    first = events.groupby("entity")["date"].min().reindex(debts["entity"]).set_axis(debts.index)
    return found.assign(date=first)
