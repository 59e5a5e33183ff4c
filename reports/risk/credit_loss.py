"""One year's loss from defaults and migrations."""

import pandas as pd

from ...data.findings import count
from ..amounts import amount, by_currency, in_turn
from ..layout import Chart, Columns, Figure, Listing, Section, Trace
from ..published import Published

_MEASURES = {"expected_loss": "Expected loss", "credit_var": "Credit VaR", "credit_es": "Credit ES"}
_MOST_BOOKS = 6


def credit_loss_figures(run: Published) -> list[Figure]:
    """Each currency's credit value at risk, at the highest confidence."""
    rows = _headlines(run).query("book == 'ALL' and measure == 'credit_var'")
    return _figures(rows[rows["confidence_pct"] == rows["confidence_pct"].max()])


def credit_loss(run: Published) -> Section | None:
    """With its sampling error, and the names that make its tail."""
    rows = _headlines(run)
    if rows.empty:
        return None
    settings, names = run.snapshot.settings.risk, run.table("credit_contributions")
    within, deviation = settings.sector_correlation_pct, settings.recovery_deviation_pct
    sectors = f" ({within:g}% within a sector)" if within else ""
    recovery = f"recoveries that vary by {deviation:g} points" if deviation else "fixed recoveries"
    lead = (
        f"Real-world, from {settings.paths:,} simulated years of the transition matrix, with an "
        f"assumed asset correlation of {settings.asset_correlation_pct:g}%{sectors}, and "
        f"{recovery}. A loss is positive. "
        "Coupons, general moves of spreads and counterparties' defaults are not in it."
    )
    if unrated := names.loc[names["rating_source"] != "given", "entity"].nunique():
        lead += f" The rating is implied or assumed for {count(unrated, 'name')}."
    blocks: list[Chart | Listing] = [_tails(run), _by_book(run, rows), _contributions(run, names)]
    return Section("Credit loss in one year", lead, blocks, _figures(rows.query("book == 'ALL'")))


def _headlines(run: Published) -> pd.DataFrame:
    rows = run.table("portfolio_risk")
    rows = rows[rows["measure"].isin(_MEASURES)]
    level = rows["confidence_pct"].map(" {:g}%".format, "ignore").astype("str").fillna("")
    return rows.assign(label=rows["measure"].map(_MEASURES).astype("str") + level)


def _figures(rows: pd.DataFrame) -> list[Figure]:
    return [
        Figure(
            f"{row['label']}, {row['currency']}",
            amount(row["value"]),
            f"one year; ± {amount(row['standard_error'])} from sampling"
            + f"; leaves out {count(row['left_out'], 'position')}" * bool(row["left_out"]),
        )
        for row in rows.to_dict("records")
    ]


def _tails(run: Published) -> Chart:
    charts = {}
    for currency, rows in by_currency(run.table("credit_losses").query("exceedance_pct <= 50")):
        worst = rows.groupby("book")["loss"].max().drop("ALL")
        worst = worst[worst > 0].nlargest(_MOST_BOOKS)
        charts[currency] = [
            Trace(book, part["loss"], part["exceedance_pct"], "lines")
            for book in ("ALL", *(worst.index if len(worst) > 1 else ()))
            if len(part := rows[rows["book"] == book])
        ]
    return Chart("The tail", "Loss, in the currency", "Chance of a greater loss, %", charts, True)


def _by_book(run: Published, rows: pd.DataFrame) -> Listing:
    labels = rows.loc[rows["measure"] != "credit_es", "label"].unique()
    table = rows.pivot(index=["book", "currency", "left_out"], columns="label", values="value")
    columns: Columns = {"book": "Book", "currency": "Currency"}
    columns |= {label: (label.removeprefix("Credit "), ",.0f") for label in labels}
    columns["left_out"] = ("Left out", ",d")
    table = table.reset_index().sort_values("book", key=lambda book: book != "ALL", kind="stable")
    sql = run.sql("portfolio_risk", "AND horizon_days = 365")
    note = "Books hedge and diversify each other, so only the expected losses add up."
    return Listing("By book", table, columns, sql, wide=False, note=note)


def _contributions(run: Published, names: pd.DataFrame) -> Listing:
    whole = names.groupby("currency")["shortfall"].transform("sum")
    names = names.assign(share=100 * names["shortfall"] / whole.where(whole > 0))
    columns: Columns = {
        "entity": "Name",
        "currency": "Currency",
        "rating": "Rating",
        "rating_source": "Source",
        "default_probability_pct": ("Default in a year, %", ".3f"),
        "loss_on_default": ("Loss on default", ",.0f"),
        "expected_loss": ("Expected loss", ",.0f"),
        "shortfall": (f"Part of ES {names['confidence_pct'].max():g}%", ",.0f"),
        "share": ("Share, %", ".1f"),
    }
    rows = in_turn(names.sort_values("shortfall", ascending=False))
    sql = run.sql("credit_contributions", "ORDER BY shortfall DESC")
    return Listing("Who makes the tail", rows, columns, sql, most=15)
