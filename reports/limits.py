"""The desk's limits: breaches on the first page, and each one's usage beside the book's risks."""

import pandas as pd

from ..data.findings import count
from .layout import Columns, Figure, Listing, Section, SectionMaker, Tone
from .published import Published

_NEAR_PCT = 80
_COLUMNS: Columns = {
    "state": "State",
    "measure": "Measure",
    "book": "Book",
    "on": "On",
    "currency": "Currency",
    "value": ("Value", ",.0f"),
    "limit": ("Limit", ",.0f"),
    "used_pct": ("Used, %", ",.0f"),
    "left_out": ("Left out", ",d"),
}


def breaches(run: Published) -> Section | None:
    """Only on a day with a breach, or with a limit that could not be checked."""
    rows = _usage(run)
    rows = rows[rows["state"].isin(["Breached", "Not checked"])]
    if rows.empty:
        return None
    breached = int((rows["state"] == "Breached").sum())
    parts = [
        f"{count(number, 'limit')} {what}"
        for number, what in ((breached, "breached"), (len(rows) - breached, "not checked"))
        if number
    ]
    sql = run.sql("limit_usage", "AND breached IS NOT false")
    listing = Listing("; ".join(parts), rows, _COLUMNS, sql, most=6)
    return Section("Limits", blocks=[listing], compact=True)


def limits(run: Published) -> Section | None:
    """Every limit, the most used first."""
    rows = _usage(run)
    if rows.empty:
        return None
    tally = rows["state"].value_counts()
    states: list[tuple[str, str, Tone]] = [
        ("Breached", f"of {count(len(rows), 'limit')}", "bad"),
        ("Near", f"{_NEAR_PCT}% or more is used", "warn"),
        ("Not checked", "The findings say why", "warn"),
    ]
    figures = [
        Figure(state, f"{tally.get(state, 0):,}", note, tone if state in tally else "good")
        for state, note, tone in states
    ]
    lead = (
        "A limit is on the size of a measure, whatever its sign. Notional is gross, and a jump to "
        "default is that of the largest single name."
    )
    listing = Listing("Usage", rows, _COLUMNS, run.sql("limit_usage"), most=25)
    return Section("Limits", lead, [listing], figures)


def _usage(run: Published) -> pd.DataFrame:
    rows = run.table("limit_usage")
    state = pd.Series("Within", rows.index).mask(rows["used_pct"] >= _NEAR_PCT, "Near")
    state = state.mask(rows["breached"].fillna(False).astype(bool), "Breached")
    state = state.mask(rows["value"].isna() & (rows["limit"] > 0), "Not checked")
    largest = (" (" + rows["largest"] + ")").where(rows["largest"] != rows["subject"]).fillna("")
    order = state.map(["Breached", "Not checked", "Near", "Within"].index)
    rows = rows.assign(state=state, order=order, on=rows["subject"] + largest)
    return rows.sort_values(["order", "used_pct"], ascending=[True, False])


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"index": (breaches,), "portfolio": (limits,)}
