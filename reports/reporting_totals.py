"""One total for the whole book, in the reporting currency."""

from typing import Any

import pandas as pd

from ..data.findings import count
from ..data.outputs.scenarios import MARKET_CAUSES
from .amounts import gain
from .book import positions_address
from .layout import Columns, Figure, Listing, Section
from .published import Published, once
from .scenarios.wording import ALL, tone

_MEASURES = {
    "pv": "Value",
    "pnl": "P&L",
    "cs01": "CS01",
    "ir01": "IR01",
    "vega": "Vega",
    "fx01": "FX01",
    "scenario": "Worst scenario",
    "var": "1-day VaR",
    "expected_loss": "Expected loss",
}
_PAGES = {"pv": "portfolio", "pnl": "pnl", "var": "scenarios", "scenario": "scenarios"}


@once
def _headlines(run: Published) -> pd.DataFrame:
    """One row for each book and measure, such as the whole profit or the worst scenario."""
    rows = run.table("reporting_totals").dropna(subset="value")
    rows = rows[rows["measure"].isin(_MEASURES)]
    rows = rows[(rows["measure"] != "pnl") | rows["subject"].isin(MARKET_CAUSES)]
    profit = rows.groupby(["book", "measure"])["value"].transform("sum")
    rows["value"] = profit.where(rows["measure"] == "pnl", rows["value"])
    confidences = [f"{each:g}" for each in run.snapshot.settings.scenarios.var_confidence_pct]
    rank = rows["subject"].map({each: n for n, each in enumerate(confidences)})
    rows["rank"] = rank.astype(float).where(rows["measure"] == "var", rows["value"])
    return rows.sort_values("rank").drop_duplicates(["book", "measure"])


def total_figures(run: Published) -> list[Figure]:
    """The whole book's value, profit, value at risk and worst scenario, if there is one total."""
    if not run.has("reporting_totals"):
        return []
    rows = _headlines(run)
    whole = rows[rows["book"] == ALL].set_index("measure")
    shown = whole.reindex([each for each in _PAGES if each in whole.index])
    return [_figure(str(measure), row) for measure, row in shown.iterrows()]


def _figure(measure: str, row: Any) -> Figure:
    label, value = f"{_MEASURES[measure]}, all in {row['reporting_currency']}", row["value"]
    notes = {"var": [f"At {row['subject']}%"], "scenario": [row["subject"]]}.get(measure, [])
    notes += [f"{count(row['left_out'], 'position')} left out"] if row["left_out"] else []
    notes += [f"lacks a history of {row['missing_factors']}"] * isinstance(
        row["missing_factors"], str
    )
    if measure in ("pnl", "scenario"):
        return Figure(label, gain(value), "; ".join(notes), tone(value), _PAGES[measure])
    return Figure(label, f"{value:,.0f}".replace("-", "−"), "; ".join(notes), "", _PAGES[measure])


def one_total(run: Published) -> Section | None:
    """Each book's headline numbers, with its currencies added up at the day's exchange rates."""
    if not run.has("reporting_totals") or (rows := _headlines(run)).empty:
        return None
    table = rows.pivot(index="book", columns="measure", values="value")
    table["left_out"] = rows[rows["measure"] == "pv"].set_index("book")["left_out"]
    table = table.sort_index(key=lambda books: books != ALL, kind="stable").reset_index()
    table["book_href"] = [
        positions_address(**({} if book == ALL else {"book": book})) for book in table["book"]
    ]
    columns: Columns = {"book": "Book"}
    for name in (name for name in _MEASURES if name in table):
        columns[name] = (_MEASURES[name], ",.0f" if name in ("var", "expected_loss") else "+,.0f")
    columns["left_out"] = ("Left out", ",.0f")
    note = "Value at risk and the worst scenario do not add up over books."
    listing = Listing("By book", table, columns, run.sql("reporting_totals"), note=note)
    lead = "A position with no value or no exchange rate is left out, and has a finding."
    return Section(f"One total, in {rows['reporting_currency'].iloc[0]}", lead, [listing])
