"""How much of the book's value depends on the model."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import count
from ..amounts import amount, by_currency, gain, in_turn, leaves_out
from ..book import narrowed
from ..grouping import grouped
from ..layout import Chart, Columns, Figure, Listing, Section, Trace
from ..published import Published

_STANCES = {
    "primary": "Primary",
    "approximates": "Fitted, but misses",
    "reprices": "Reprices the quotes",
    "opinion": "Opinion",
}
_CHARTED, _IN_MENU = 12, 40


def model_risk_figures(run: Published) -> list[Figure]:
    """For each currency: the book if every position took its worst model that reprices."""
    return [
        Figure(
            f"Model risk, {currency}",
            gain(rows["reprices_low"].clip(upper=0).sum()),
            f"each position at its lowest model that reprices; {rows['market_range'].count():,} of "
            f"{len(rows):,} have one" + leaves_out(run, currency, len(rows)),
        )
        for currency, rows in by_currency(run.table("model_ranges"))
        if rows["market_range"].count()
    ]


def model_risk(run: Published) -> Section | None:
    """First the models that the quotes cannot tell apart, then those that dispute the quotes."""
    every = run.table("model_ranges")
    ranges = every.dropna(subset="full_range")
    if ranges.empty:
        return None
    on = run.book().set_index("position_id")["on"]
    ranges = ranges.assign(on=ranges["position_id"].map(on))
    values = run.table("model_risk")
    agreeing = in_turn(ranges.dropna(subset="market_range").sort_values("market_rank"))

    blocks: list[Chart | Listing] = []
    for title, rows, stances, note in (
        (
            "Models that fit the market",
            _farthest(ranges, "reprices", "approximates"),
            ("primary", "approximates", "reprices"),
            "No quote can choose among those that reprice. Point at a dot for its model.",
        ),
        (
            "Opinions against the market",
            _farthest(ranges, "opinion"),
            ("primary", "opinion"),
            "From shares, ratings, or bonds against CDS. To the right, a model finds it cheap.",
        ),
    ):
        if len(rows):
            traces = _dots(rows, values[values["stance"].isin(stances)])
            blocks.append(
                Chart(title, "Value less the primary value", "Position", traces, note=note)
            )
    blocks += [_whole_book(values), _one_position(in_turn(ranges.sort_values("rank")), values)]
    blocks += [_ranked(run, ranges, len(every) - len(ranges))]
    figures = [*model_risk_figures(run), *_other_figures(ranges, agreeing, values)]
    return Section("Model risk", _lead(run, agreeing, values), blocks, figures)


def _farthest(ranges: pd.DataFrame, *stances: str) -> pd.DataFrame:
    """The positions that such models value, by how far they go from the primary."""
    ends = [f"{stance}_{end}" for stance in stances for end in ("low", "high")]
    return ranges.loc[ranges[ends].abs().max(axis=1).dropna().sort_values(ascending=False).index]


def _lead(run: Published, agreeing: pd.DataFrame, values: pd.DataFrame) -> str:
    lead = f"The book is valued under {count(values['model'].nunique(), 'model')}."
    if agreeing.empty:
        return f"{lead} None but the primary reprices the quotes, so the ranges are opinions."
    currency, rows = by_currency(agreeing)[0]
    first = rows.iloc[0]
    lead += f" In {currency}," * (len(rows) < len(agreeing))
    low, high = (
        first["pv"] + each
        for each in (min(first["reprices_low"], 0), max(first["reprices_high"], 0))
    )
    lead += (
        f" {first['position_id']} ({first['product']} on {first['on']}) depends most on the "
        f"choice: it is marked at {amount(first['pv'])} {currency}, and models that "
        f"agree with its quotes put it from {amount(low)} to {amount(high)}."
    )
    if first["on"] in run.table("findings", code="assumed_correlation")["subject"].array:
        lead += " Its pool has no tranche quotes, so each model's dependence is its own assumption."
    return lead


def _other_figures(
    ranges: pd.DataFrame, agreeing: pd.DataFrame, values: pd.DataFrame
) -> list[Figure]:
    figures = []
    netted = (
        values[values["stance"] == "reprices"].groupby(["currency", "model"])["difference"].sum()
    )
    for currency, rows in by_currency(ranges):
        if len(own := agreeing[agreeing["currency"] == currency]):
            sums, widths = netted.loc[currency], own["market_range"]
            note = f"{sums.idxmin()} wherever it reprices, so hedges net"
            figures.append(Figure(f"Lowest one model, {currency}", gain(sums.min()), note))
            if len(own) > 3 and widths.sum() > 0:
                share = f"{widths.head(3).sum() / widths.sum():.0%}"
                leaders = ", ".join(own["position_id"].head(3))
                figures.append(Figure(f"Top three's share, {currency}", share, leaders))
        if rows["opinion_low"].count():
            low, high = rows["opinion_low"].clip(upper=0), rows["opinion_high"].clip(lower=0)
            note = f"each at its lowest; at its highest {gain(high.sum())}"
            figures.append(Figure(f"Opinions, {currency}", gain(low.sum()), note))
    return figures


def _by_stance(groups: dict[tuple[Any, ...], tuple[Any, ...]], *key: str) -> list[Trace]:
    """A stance with no rows keeps its place, and so its colour."""
    return [
        Trace(name, x, y, "markers", labels)
        for stance, name in _STANCES.items()
        for x, y, labels in [groups.get((*key, stance), (np.empty(0),) * 3)]
    ]


def _dots(ranked: pd.DataFrame, values: pd.DataFrame) -> dict[str, list[Trace]]:
    """One line of dots for each position, the widest at the top."""
    charts = {}
    for currency, rows in by_currency(ranked):
        rows = rows.head(_CHARTED).iloc[::-1]
        labels = rows[["position_id"]].assign(label=rows["position_id"] + " " + rows["product"])
        charts[currency] = _by_stance(
            grouped(labels.merge(values), ["stance"], "difference", "label", "model")
        )
    return charts


def _whole_book(values: pd.DataFrame) -> Chart:
    """Long and short positions net here, as they do not in the ranges."""
    others = values[values["stance"] != "primary"]
    sums = others.groupby(["currency", "model"])["difference"].agg(["sum", "size"]).reset_index()
    sums["label"] = "on " + sums["size"].map(lambda size: count(size, "position"))
    bars = {
        currency: [Trace("Change", rows["model"], rows["sum"], "bars", rows["label"])]
        for currency, rows in by_currency(sums.sort_values("sum"))
    }
    note = "Each model in place of the primary wherever it can price, so hedges net."
    return Chart(
        "The book under each model",
        "Model",
        "Change in the book's value",
        bars,
        wide=True,
        note=note,
    )


def _one_position(ranked: pd.DataFrame, values: pd.DataFrame) -> Chart:
    ranked = ranked.head(_IN_MENU)
    values = values[values["position_id"].isin(ranked["position_id"])]
    missed = values["miss_bp"].map("misses its quotes by up to {:,.1f} bp".format, "ignore")
    values = values.assign(label=missed.astype("str").fillna("not compared with its quotes"))
    groups = grouped(values, ["position_id", "stance"], "model", "pv", "label")
    menu = {
        f"{each} ({product}, {currency})": _by_stance(groups, each)
        for each, product, currency in ranked[["position_id", "product", "currency"]].to_numpy()
    }
    return Chart(
        "One position under each model", "Model", "Value, in the currency", menu, wide=True
    )


def _ranked(run: Published, ranges: pd.DataFrame, single: int) -> Listing:
    columns: Columns = {
        "position_id": "Position",
        "product": "Product",
        "on": "On",
        "currency": "Currency",
        "pv": ("Value", ",.0f"),
        "reprices_low": ("Reprice: low", "+,.0f"),
        "reprices_high": ("Reprice: high", "+,.0f"),
        "approximates_low": ("Fitted: low", "+,.0f"),
        "approximates_high": ("Fitted: high", "+,.0f"),
        "opinion_low": ("Opinion: low", "+,.0f"),
        "opinion_high": ("Opinion: high", "+,.0f"),
        "full_range": ("Range", ",.0f"),
        "lowest_model": "Lowest",
        "highest_model": "Highest",
    }
    within = run.snapshot.settings.risk.reprices_within_bp
    note = (
        f"Lows and highs are less the primary value. A model reprices if it is fitted to the "
        f"position's own quotes and misses none by more than {within:g} bp."
    )
    if single:
        note += f" Left out: {count(single, 'position')} that only one model values."
    sql, rows = run.sql("model_ranges", "ORDER BY rank"), in_turn(ranges.sort_values("rank"))
    return narrowed(Listing("Positions by their range", rows, columns, sql, most=100, note=note))
