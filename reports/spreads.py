"""The spreads page: what moved, each name's curve, and the riskless curves."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ..data.findings import count
from ..data.parquet import to_frame
from ..models.market.dates import Tenor
from .grouping import grouped
from .layout import Chart, Figure, Listing, Section, SectionMaker, Trace
from .published import Published, once

_CURVE = ["entity", "currency", "seniority"]
_HISTORY_DAYS, _RECENT_DAYS = 370, 31
NAMES_WITH_A_YEAR = 1_000
_MOST_POINTS, _IN_MENU = 2000, 150


def labelled(run: Published, rows: pd.DataFrame) -> pd.DataFrame:
    """Add each firm's `name` and `sector`, and a `label` that tells its curves apart."""
    rows = rows.merge(_firms(run), how="left", on="entity")
    curves = rows[_CURVE].drop_duplicates()
    if curves["entity"].is_unique:
        return rows.assign(label=rows["entity"])
    several = rows["entity"].isin(curves.loc[curves.duplicated("entity"), "entity"])
    full = rows["entity"] + " " + rows["currency"] + " " + rows["seniority"]
    return rows.assign(label=rows["entity"].mask(several, full))


def benchmark_figures(run: Published) -> list[Figure]:
    """The market's level and move, and how many curves stand behind them."""
    five = _five_year(run)
    if five.empty:
        return []
    moves = _fresh_moves(run)["change_bp"]
    move = f"median move {moves.median():+.1f} bp" if len(moves) else "no earlier quotes"
    tally, worst = run.summary["models"]["isda"], five.nlargest(1, "spread_bp").iloc[0]
    miss = run.table("fits", model="isda")["error_bp"].abs().max()
    curves = f"{tally['failed']:,} failed; quotes repriced within {max(miss, 1e-12):.0e} bp"
    figures = [
        Figure("Median 5Y spread", f"{five['spread_bp'].median():,.1f} bp", move),
        Figure("CDS curves", f"{tally['fitted']:,}", curves, "bad" if tally["failed"] else ""),
        Figure("Widest 5Y", f"{worst['spread_bp']:,.0f} bp", str(worst["label"])),
    ]
    if len(moves):
        ways = f"{(moves > 0).sum():,} / {(moves < 0).sum():,}"
        figures.append(Figure("Wider / tighter", ways, "against each name's previous quote"))
    return figures


def movers(run: Published, most: int) -> list[Listing]:
    """The largest moves each way, or the two ends of the market where there is no history."""
    moves = _fresh_moves(run).sort_values("change_bp", ascending=False)
    columns: dict[str, str | tuple[str, str]] = {"label": "Name", "sector": "Sector"}
    if moves.empty:
        five = _five_year(run).sort_values("spread_bp", ascending=False)
        columns["spread_bp"] = ("5Y, bp", ",.1f")
        ends = {"Widest names": five, "Tightest names": five[::-1]} if len(five) else {}
        return [
            Listing(title, rows, columns, most=most, wide=False) for title, rows in ends.items()
        ]
    columns |= {
        "tenor": "Tenor",
        "spread_bp": ("Spread, bp", ",.1f"),
        "change_bp": ("Move, bp", "!+,.1f"),
        "previous_date": "Since",
    }
    sides = {
        "Wideners": moves[moves["change_bp"] > 0],
        "Tighteners": moves[moves["change_bp"] < 0][::-1],
    }
    sql = run.sql("spread_moves", "ORDER BY change_bp")
    return [Listing(title, rows, columns, sql, most, wide=False) for title, rows in sides.items()]


def what_moved(run: Published) -> Section | None:
    """The first thing that a desk asks."""
    figures = benchmark_figures(run)
    return Section("What moved", blocks=movers(run, 10), figures=figures) if figures else None


@once
def _ranked_names(run: Published) -> list[str]:
    """The quoted names that are held, and then the widest."""
    widest = _standard_curves(run).sort_values("spread_bp", ascending=False)["entity"]
    return run.leading_names(widest, len(widest))


@once
def spread_history(run: Published) -> pa.Table:
    """Each curve's benchmark quotes: a year's for the leading names, and a month's for others."""
    names, benchmarks = _ranked_names(run), run.table("spread_moves")[[*_CURVE, "tenor"]]
    if benchmarks.empty:
        return pa.table({})
    leading = names[:NAMES_WITH_A_YEAR]
    only = {"entity": leading} if len(names) > len(leading) else None
    parts = [run.snapshot.history("cds_quotes", _HISTORY_DAYS, only)]
    if only:
        tenors = {"tenor": list(benchmarks["tenor"].dropna().unique())}
        recent = run.snapshot.history("cds_quotes", _RECENT_DAYS, tenors)
        parts.append(recent[~recent["entity"].isin(leading)])
    rows = pd.concat(parts).merge(benchmarks)
    rows["spread_bp"] = rows["par_spread_bp"].fillna(rows["quoted_spread_bp"])
    shown = {**dict.fromkeys([*_CURVE, "tenor"], pa.string()), "date": pa.date32()}
    schema = pa.schema({**shown, "spread_bp": pa.float64()})
    return pa.Table.from_pandas(rows.dropna(subset="spread_bp"), schema, preserve_index=False)


def name_curves(run: Published) -> Section | None:
    """A menu of names, each with its curve and its history."""
    curves = _standard_curves(run)
    if curves.empty:
        return None
    chosen = {name: place for place, name in enumerate(_ranked_names(run)[:_IN_MENU])}
    history = to_frame(spread_history(run)) if len(spread_history(run)) else curves.head(0)
    history = history[history["entity"].isin(chosen)]
    pasts = grouped(history, _CURVE, "date", "spread_bp", "tenor") if len(history) else {}
    fields = ("label", "name", "years", "hazard_pct", "spread_bp", "tenor")
    by_curve = grouped(curves[curves["entity"].isin(chosen)], _CURVE, *fields)
    shapes, paths = {}, {}
    for key in sorted(by_curve, key=lambda key: (chosen[key[0]], key)):
        labels, names, years, hazard_pct, spreads, tenors = by_curve[key]
        label = " · ".join(each for each in (labels[0], names[0]) if isinstance(each, str))
        hazard = 100 * np.append(hazard_pct[0], hazard_pct)
        shapes[label] = [
            Trace("Par spread", years, spreads, "lines+markers", tenors),
            Trace("Hazard rate", np.append(0, years), hazard, "steps"),
        ]
        if key in pasts and len(pasts[key][0]) > 1:
            dates, quotes, tenors = pasts[key]
            paths[f"{label} · {tenors[0]}"] = [Trace("Par spread", dates, quotes, "lines")]
    charts = [Chart("Term structure", "Years to maturity", "bp a year", shapes)]
    charts += [Chart("History", "Date", "Spread, bp", paths)] if paths else []
    lead = (
        "ISDA curves, which reprice every quote. Hazard rates are risk-neutral. The menu has "
        f"{count(len(chosen), 'name')}: those in the book, then the widest. Search finds any other."
    )
    return Section("Curves by name", lead, charts)


def across_the_market(run: Published) -> Section | None:
    """Sectors, and which curves are steep or inverted for their level."""
    curves = _standard_curves(run)
    curves = curves[~curves["extrapolated"]].fillna({"sector": "No sector"})
    if curves["label"].nunique() < 2:
        return None
    large = curves.groupby("sector")["label"].nunique().nlargest(12).index
    curves["sector"] = curves["sector"].where(curves["sector"].isin(large), "Other")
    medians = curves.groupby(["sector", "tenor"])[["years", "spread_bp"]].median().reset_index()
    sectors = [
        Trace(sector, years, spreads, "lines+markers", tenors)
        for (sector,), (years, spreads, tenors) in sorted(
            grouped(medians.sort_values("years"), ["sector"], "years", "spread_bp", "tenor").items()
        )
    ]
    charts = [Chart("Median curve by sector", "Years to maturity", "Par spread, bp", sectors)]
    wide = curves.pivot(index=["sector", "label"], columns="tenor", values="spread_bp")
    if {"1Y", "5Y"} <= set(wide):
        points = wide[["1Y", "5Y"]].dropna().nlargest(_MOST_POINTS, "5Y").reset_index()
        dots = [
            Trace(sector, five, five - one, "markers", labels)
            for (sector,), (one, five, labels) in sorted(
                grouped(points, ["sector"], "1Y", "5Y", "label").items()
            )
        ]
        note = "Below zero the curve is inverted: the market fears an early default."
        axes = ("5Y par spread, bp", "5Y less 1Y, bp")
        charts.append(Chart("Slope against level", *axes, dots, log_x=True, note=note))
    return Section("Across the market", blocks=charts)


def all_curves(run: Published) -> Section | None:
    """The reference table."""
    curves = _standard_curves(run)
    if curves.empty:
        return None
    spreads = curves.pivot(index="label", columns="tenor", values="spread_bp")
    tenors = sorted(spreads, key=lambda tenor: Tenor.parse(str(tenor)).years)
    rows = curves.drop_duplicates("label", keep="last").set_index("label").join(spreads)
    rows["pd"] = 100 * (1 - _five_year(run).set_index("label")["survival"])
    rows["reach"] = curves[~curves["extrapolated"]].groupby("label")["tenor"].last()
    rows = rows.sort_values("5Y" if "5Y" in tenors else "spread_bp", ascending=False)
    columns: dict[str, str | tuple[str, str]] = {
        "label": "Name",
        "name": "Firm",
        "sector": "Sector",
    }
    columns |= {str(tenor): (str(tenor), ",.1f") for tenor in tenors}
    columns |= {"pd": ("5Y default, %", ",.2f"), "recovery_pct": ("Recovery, %", ".0f")}
    listing = Listing(
        "Par spreads in bp, widest first",
        rows.reset_index(),
        {**columns, "reach": "Quoted to"},
        run.sql("spreads", "AND model = 'isda'"),
        note="Default probabilities are risk-neutral. Hazard is flat past the last quote.",
    )
    return Section("All curves", blocks=[listing], last=True)


def riskless_curves(run: Published) -> Section:
    """What everything is discounted on."""
    points = run.table("discount_curves")
    traces = [
        Trace(f"{curve} ({currency})", rows["years"], rows["zero_rate_pct"], "lines+markers")
        for (curve, currency), rows in points.groupby(["curve", "currency"])
    ]
    used = points[points["discounts_cds"]].drop_duplicates(["curve", "currency"])
    lead = "; ".join(used["currency"] + " CDS discount on " + used["curve"]) + "."
    columns: dict[str, str | tuple[str, str]] = {
        "curve": "Curve",
        "currency": "Currency",
        "tenor": "Tenor",
        "zero_rate_pct": ("Zero rate, %", ".4f"),
        "discount_factor": ("Discount factor", ".6f"),
    }
    blocks: list[Chart | Listing] = [
        Chart("Zero rates", "Years", "Continuous zero rate, %", traces),
        Listing("Points", points, columns, run.sql("discount_curves"), wide=False),
    ]
    return Section("Riskless curves", lead, blocks, last=True)


@once
def _firms(run: Published) -> pd.DataFrame:
    return run.table("entities")[["entity", "name", "sector"]]


@once
def _standard_curves(run: Published) -> pd.DataFrame:
    return labelled(run, run.table("spreads", model="isda"))


@once
def _five_year(run: Published) -> pd.DataFrame:
    curves = _standard_curves(run)
    return curves[curves["tenor"] == "5Y"]


@once
def _fresh_moves(run: Published) -> pd.DataFrame:
    """A quote from an earlier day did not move today."""
    moves = labelled(run, run.table("spread_moves")).dropna(subset="change_bp")
    return moves[moves["date"] == pd.Timestamp(run.as_of)]


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "spreads": (what_moved, name_curves, across_the_market, all_curves, riskless_curves)
}
