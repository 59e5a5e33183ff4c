"""The few numbers of a run that a desk reads first."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..calibration.inputs import Inputs
from ..data.outputs.scenarios import MARKET_CAUSES
from ..data.settings import Settings
from .limits import limit_title
from .totals import ALL


def headline_numbers(tables: Mapping[str, pd.DataFrame], settings: Settings) -> dict[str, Any]:
    """The whole book's P&L, CS01 and value at risk: by currency, or in the reporting one."""
    confidence = next(iter(tables["var_history"]["confidence_pct"].dropna()), 0)
    if reporting := settings.run.reporting_currency:
        rows = tables["reporting_totals"].query(f"book == {ALL!r}").assign(currency=reporting)
        measure, subject = rows["measure"], rows["subject"]
        found = {
            "total": rows[measure == "pv"],
            "pnl": rows[(measure == "pnl") & subject.isin(MARKET_CAUSES)],
            "cs01": rows[measure == "cs01"],
            "value_at_risk": rows[(measure == "var") & (subject == f"{confidence:g}")],
        }
    else:
        pnl, risk = tables["pnl_explain"], tables["portfolio_risk"].query(f"book == {ALL!r}")
        found = {
            "pnl": pnl.assign(value=pnl["pnl"].where(pnl["cause"].isin(MARKET_CAUSES), 0)),
            "cs01": tables["position_risk"].rename(columns={"cs01": "value"}),
            "value_at_risk": risk[
                (risk["measure"] == "var") & (risk["confidence_pct"] == confidence)
            ],
        }
    missing = found["value_at_risk"]["missing_factors"].dropna()
    return {
        name: rows.dropna(subset="value").groupby("currency")["value"].sum().to_dict()
        for name, rows in found.items()
    } | {"var_misses": sorted({factor for each in missing for factor in each.split(", ")})}


def limit_summary(usage: pd.DataFrame) -> dict[str, Any]:
    """How many limits there are, how many were not checked, and each breach, the worst first."""
    breached = usage[usage["breached"].fillna(False).astype(bool)]
    breached = breached.sort_values("used_pct", ascending=False, na_position="first")
    return {
        "limits": len(usage),
        "limits_not_checked": int((usage["value"].isna() & (usage["limit"] > 0)).sum()),
        "breaches": [
            f"{limit_title(row)} at {abs(row['value']):,.0f} of {row['limit']:,.0f}"
            for row in breached.to_dict("records")
        ],
    }


def new_defaults(inputs: Inputs) -> list[str]:
    """The credit events that the run before did not know. A first run names the last month's."""
    events = inputs.table("credit_events").sort_values("date").drop_duplicates("entity")
    if events.empty:
        return []
    if previous := next(inputs.every_earlier(), None):
        events = events[~events["entity"].isin(previous[1].table("credit_events")["entity"])]
    else:
        events = events[events["date"] > pd.Timestamp(inputs.as_of) - pd.Timedelta(days=31)]
    return [f"{name} on {day:%Y-%m-%d}" for name, day in events[["entity", "date"]].to_numpy()]
