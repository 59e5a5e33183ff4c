"""The spreads page: what moved, each name's curve, and the riskless curves."""

import numpy as np
import pandas as pd

from ..data.findings import count
from ..models.market.dates import Tenor
from .layout import Chart, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_CURVE = ["entity", "currency", "seniority"]
_HISTORY_DAYS = 370
_MOST_POINTS = 2000


def labelled(run: Published, rows: pd.DataFrame) -> pd.DataFrame:
    """Add each firm's `name` and `sector`, and a `label` that tells its curves apart."""
    rows = rows.merge(run.table("entities")[["entity", "name", "sector"]], how="left", on="entity")
    curves = rows[_CURVE].drop_duplicates()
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
    miss = run.table("fits").query("model == 'isda'")["error_bp"].abs().max()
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
            Listing(title, rows.head(most), columns, wide=False) for title, rows in ends.items()
        ]
    columns |= {
        "tenor": "Tenor",
        "spread_bp": ("Spread, bp", ",.1f"),
        "change_bp": ("Move, bp", "!+,.1f"),
        "previous_date": "Since",
    }
    sides = {
        "Wideners": moves.query("change_bp > 0"),
        "Tighteners": moves[::-1].query("change_bp < 0"),
    }
    sql = run.sql("spread_moves", "ORDER BY change_bp")
    return [Listing(title, rows, columns, sql, most, wide=False) for title, rows in sides.items()]


def what_moved(run: Published) -> Section | None:
    """The first thing that a desk asks."""
    figures = benchmark_figures(run)
    return Section("What moved", blocks=movers(run, 10), figures=figures) if figures else None


def name_curves(run: Published) -> Section | None:
    """A menu of names, each with its curve and its history."""
    curves = _standard_curves(run)
    if curves.empty:
        return None
    widest = curves.sort_values("spread_bp", ascending=False)["entity"]
    chosen = run.leading_names(widest)
    history = run.snapshot.history("cds_quotes", _HISTORY_DAYS, {"entity": chosen})
    history = history.merge(run.table("spread_moves")[[*_CURVE, "tenor"]])
    history["quote"] = history["par_spread_bp"].fillna(history["quoted_spread_bp"])
    pasts = {key: rows for key, rows in history.groupby(_CURVE) if len(rows) > 1}
    shapes, paths = {}, {}
    for key, rows in sorted(
        curves[curves["entity"].isin(chosen)].groupby(_CURVE),
        key=lambda x: chosen.index(str(x[0][0])),
    ):
        label = " · ".join(rows[["label", "name"]].iloc[0].dropna())
        years, hazard = rows["years"].to_numpy(), 100 * rows["hazard_pct"].to_numpy()
        shapes[label] = [
            Trace("Par spread", years, rows["spread_bp"], "lines+markers", rows["tenor"]),
            Trace("Hazard rate", np.append(0, years), np.append(hazard[0], hazard), "steps"),
        ]
        if key in pasts:
            past = pasts[key]
            paths[f"{label} · {past['tenor'].iloc[0]}"] = [
                Trace("Par spread", past["date"], past["quote"], "lines")
            ]
    charts = [Chart("Term structure", "Years to maturity", "bp a year", shapes)]
    charts += [Chart("History", "Date", "Spread, bp", paths)] if paths else []
    lead = (
        "ISDA curves, which reprice every quote. Hazard rates are risk-neutral. The menu has "
        f"{count(len(chosen), 'name')}: those in the book, then the widest."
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
        Trace(str(sector), rows["years"], rows["spread_bp"], "lines+markers", rows["tenor"])
        for sector, rows in medians.sort_values("years").groupby("sector")
    ]
    charts = [Chart("Median curve by sector", "Years to maturity", "Par spread, bp", sectors)]
    wide = curves.pivot(index=["sector", "label"], columns="tenor", values="spread_bp")
    if {"1Y", "5Y"} <= set(wide):
        points = wide[["1Y", "5Y"]].dropna().nlargest(_MOST_POINTS, "5Y").reset_index()
        dots = [
            Trace(str(sector), rows["5Y"], rows["5Y"] - rows["1Y"], "markers", rows["label"])
            for sector, rows in points.groupby("sector")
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


def _standard_curves(run: Published) -> pd.DataFrame:
    return labelled(run, run.table("spreads").query("model == 'isda'"))


def _five_year(run: Published) -> pd.DataFrame:
    return _standard_curves(run).query("tenor == '5Y'")


def _fresh_moves(run: Published) -> pd.DataFrame:
    """A quote from an earlier day did not move today."""
    moves = labelled(run, run.table("spread_moves")).dropna(subset="change_bp")
    return moves[moves["date"] == pd.Timestamp(run.as_of)]


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "spreads": (what_moved, name_curves, across_the_market, all_curves, riskless_curves)
}
