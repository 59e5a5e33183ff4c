"""The book in each scenario."""

import pandas as pd

from ...data.findings import count
from ..amounts import by_currency, gain
from ..grouping import grouped
from ..layout import Chart, Columns, Figure, Listing, Section
from ..published import Published
from .wording import (
    ALL,
    AMOUNT,
    MOST_BOOKS,
    described,
    gain_bars,
    menu_label,
    messages,
    tone,
)


def scenario_figures(run: Published) -> list[Figure]:
    """For each currency: the scenario that costs the whole book most."""
    rows = run.table("scenario_totals", book=ALL).dropna(subset="pnl")
    return [
        Figure(
            f"Worst scenario, {row['currency']}",
            gain(row["pnl"]),
            row["scenario"] + f"; {row['left_out']:,} left out" * bool(row["left_out"]),
            tone(row["pnl"]),
        )
        for row in rows.sort_values("pnl").drop_duplicates("currency").to_dict("records")
    ]


def scenarios(run: Published) -> Section | None:
    """Each scenario's total, by book, and the positions behind the worst."""
    totals, notes = (
        run.table("scenario_totals"),
        messages(run, "scenario_names_nothing", "scenario_left_out"),
    )
    if totals.empty:
        return Section("Scenarios", notes) if notes else None
    leading = {currency: place for place, (currency, _) in enumerate(by_currency(totals))}
    totals = totals.assign(place=totals["currency"].map(leading)).sort_values(
        "place", kind="stable"
    )
    whole = totals[totals["book"] == ALL].sort_values(["place", "pnl"])
    known = whole.dropna(subset="pnl")
    worst = known.drop_duplicates("currency")
    leads = [
        f"The worst of {count(whole['scenario'].nunique(), 'scenario')} for the "
        f"{row['currency']} book is “{row['scenario']}”, at {gain(row['pnl'])}: "
        f"{row['description']}."
        for row in worst.to_dict("records")
    ]
    figures = scenario_figures(run)
    for currency, part in known.groupby("currency"):
        ranked = [("Next worst", part.iloc[1:2]), ("Best", part.iloc[2:].tail(1))]
        figures += [
            Figure(f"{label}, {currency!s}", gain(row["pnl"]), row["scenario"], tone(row["pnl"]))
            for label, rows in ranked
            for row in rows.to_dict("records")
        ]
    own = totals[totals["book"] != ALL]
    sizes = own["pnl"].abs().groupby(own["book"]).max().sort_values(ascending=False)
    books = {f"book {n}": str(book) for n, book in enumerate(sizes.index[:MOST_BOOKS])}
    table = whole
    for column, book in books.items() if len(sizes) > 1 else ():
        part = own.loc[own["book"] == book, ["scenario", "currency", "pnl"]]
        table = table.merge(part.rename(columns={"pnl": column}), how="left")
    columns: Columns = {
        "scenario": "Scenario",
        "currency": "Currency",
        "pnl": ("Whole book", AMOUNT),
    }
    columns |= {column: (book, AMOUNT) for column, book in books.items() if column in table}
    columns["left_out"] = ("Left out", ",d")
    shown = totals[totals["book"].isin([ALL, *sizes.index[: 5 * MOST_BOOKS]])].dropna(subset="pnl")
    lines = grouped(shown, ["book", "currency"], "scenario", "pnl", "description")
    bars = {
        menu_label({"book": book, "currency": currency}): [gain_bars(*(each[at] for each in line))]
        for (book, currency), line in sorted(lines.items(), key=lambda each: each[0][0] != ALL)
        for at in [line[1].argsort(kind="stable")]
    }
    told = whole[whole["description"].str.lower() != whole["scenario"].str.lower()]
    told = told.drop_duplicates("scenario").head(20)
    sentences = told["scenario"] + ": " + told["description"] + "."
    others = [f"Only the {MOST_BOOKS} books that move most have a column."] * (
        len(sizes) > MOST_BOOKS
    )
    meanings = " ".join([*others, *sentences, messages(run, "scenario_proxy")])
    blocks: list[Chart | Listing] = [
        Chart("P&L by scenario", "Scenario", "P&L, in the currency", bars),
        *_largest_losses(run, whole),
        Listing("By book, worst first", table, columns, run.sql("scenario_totals"), note=meanings),
        *_left_out(run),
    ]
    return Section("Scenarios", " ".join([*leads, notes]).strip(), blocks, figures)


def _largest_losses(run: Published, whole: pd.DataFrame) -> list[Chart]:
    rows, key, menu = run.table("scenario_pnl"), ["scenario", "currency"], {}
    losses = rows[rows["pnl"] <= -0.5].sort_values("pnl").groupby(key).head(10)
    losses = described(run, whole[key].merge(losses))
    losses["label"] = losses["position_id"] + " " + losses["on"].fillna(losses["product"])
    losses["hint"] = losses["side"] + " " + losses["product"]
    for labels, bars in grouped(losses, key, "label", "pnl", "hint").items():
        menu[", ".join(labels)] = [gain_bars(*bars)]
    return [Chart("Largest losses", "Position", "P&L, in the currency", menu)] if menu else []


def _left_out(run: Published) -> list[Listing]:
    blocks = []
    if len(lost := run.table("scenario_pnl", pnl=None)):
        lost = (
            lost.groupby(["position_id", "cause"])["scenario"].agg(["size", "first"]).reset_index()
        )
        columns: Columns = {
            "position_id": "Position",
            "size": ("Scenarios", ",d"),
            "first": "The first",
            "cause": "Why",
        }
        sql = run.sql("scenario_pnl", "AND pnl IS NULL")
        blocks.append(Listing("Left out of the totals", lost, columns, sql, most=50))
    return blocks
