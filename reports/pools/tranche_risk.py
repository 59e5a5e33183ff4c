"""The risk of the tranches that are held, as it is traded."""

import pandas as pd

from ...models.market.dates import Tenor
from ..layout import Chart, Columns, Listing, Section
from ..published import Published

_AMOUNT = "+,.0f"


def as_traded(run: Published) -> Section | None:
    """Each tranche alone and hedged, and its risk by index tenor and by detachment."""
    rows = run.table("tranche_risk")
    if rows.empty:
        return None
    named: Columns = {"position_id": "Position", "pool": "Pool", "currency": "Currency"}
    alone: Columns = {
        "cs01": ("Parallel CS01", _AMOUNT),
        "proportional_cs01": ("Proportional CS01", _AMOUNT),
        "spread_gamma": ("Gamma", "+,.1f"),
        "correlation01": ("Correlation +1 pt", _AMOUNT),
        "carry": ("Carry", _AMOUNT),
        "theta": ("Theta", _AMOUNT),
    }
    hedged: Columns = {
        "hedge_pool": "Index",
        "delta": ("Delta", ",.2f"),
        "hedge_notional": ("Protection to buy", ",.0f"),
        "hedged_spread_gamma": ("Gamma", "+,.1f"),
        "hedged_carry": ("Carry", _AMOUNT),
        "hedged_theta": ("Theta", _AMOUNT),
        "hedged_jump_to_default": ("Worst default", _AMOUNT),
        "worst_entity": "Of",
    }
    sql = run.sql("tranche_risk")
    blocks: list[Chart | Listing] = [
        Listing("Alone", rows, named | alone, sql),
        Listing("With the index hedge", rows, named | hedged, sql),
        *_ladder(run, "index_cs01", "CS01 by index tenor"),
        *_ladder(run, "correlation01", "Correlation +1 pt by the index's detachment"),
    ]
    lead = (
        "The parallel CS01 adds 1 bp to every member's quotes. The proportional one scales all "
        "hazard rates until the index is 1 bp wider, and gives the delta. Carry and theta are for "
        "one day, and theta includes the carry."
    )
    return Section("Risk as it is traded", lead, blocks)


def _ladder(run: Published, measure: str, title: str) -> list[Listing]:
    """Positions by bucket, if the measure has any buckets."""
    rows, chosen = run.table("sensitivities", measure=measure), f"measure = '{measure}'"
    buckets = sorted(set(rows["bucket"]) - {"total"}, key=lambda each: _place(run, each))
    if not buckets:
        return []
    table = rows.pivot(index=["position_id", "currency"], columns="bucket", values="value")
    columns: Columns = {"position_id": "Position", "currency": "Currency"}
    columns |= {each: (each, _AMOUNT) for each in buckets} | {"total": ("Total", _AMOUNT)}
    return [Listing(title, table.reset_index(), columns, run.sql("sensitivities", f"AND {chosen}"))]


def _place(run: Published, bucket: str) -> float:
    """A bucket is a detachment, a maturity or a tenor."""
    if bucket.endswith("%"):
        return float(bucket[:-1])
    if "-" in bucket:
        return (pd.Timestamp(bucket).date() - run.as_of).days / 365
    return Tenor.parse(bucket).years
