"""The spreads page's sections on what share prices say of default."""

from typing import Any

import numpy as np
import pandas as pd

from .grouping import grouped
from .layout import Chart, Columns, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_FROM_EQUITY = ("merton", "kmv", "leland", "credit_grades")
_FITTED = (
    *("black_cox", "duffie_lando", "kou", "black_cox_pde", "kim_ramaswamy_sundaresan"),
    *("longstaff_schwartz", "briys_de_varenne", "saa_requejo_santa_clara"),
    *("pai_kopriva", "pai_kopriva_floor"),
)
_MOST_FIRMS, _MOST_BONDS, _LONGEST_YEARS = 60, 40, 11
_LEAST_SHOWN_PCT = 0.001
_MAPS = {
    "default_frequencies": "the desk's own map",
    "history": "a map from earlier years",
    "shipped": "the shipped map",
}
_STYLES: tuple[Any, ...] = ("lines+markers", "markers", "dashed")


def equity_against_credit(run: Published) -> Section | None:
    """Where the two markets disagree, each firm's curves, and its distance to default."""
    if not run.has("firm_values") or (firms := _firms(run)).empty:
        return None
    model, ranked = firms["model"].iloc[0], firms.dropna(subset="gap")
    chosen = run.leading_names(firms["entity"], _MOST_FIRMS)
    median = firms["distance_to_default"].median()
    figures = [
        Figure("Firms valued", f"{len(firms):,}", f"median distance to default {median:.1f}")
    ]
    blocks: list[Chart | Listing] = []
    if len(ranked):
        top = ranked.iloc[0]
        figures += [
            Figure("Median 5Y gap", f"{ranked['gap'].median():+,.0f} bp", f"{model} less credit"),
            Figure("Largest gap", f"{top['gap']:+,.0f} bp", str(top["entity"])),
        ]
        columns: Columns = {
            "entity": "Firm",
            "sector": "Sector",
            "equity_bp": ("From equity, bp", ",.1f"),
            "credit_bp": ("From credit, bp", ",.1f"),
            "gap": ("Gap, bp", "!+,.1f"),
            "credit": "Credit from",
            "distance_to_default": ("Distance to default", ".2f"),
        }
        note = f"5Y par spreads under {model}. Above zero, equity sees more risk than credit does."
        sql = run.sql("fits", f"AND model = '{model}' ORDER BY abs(error_bp) DESC")
        title = "Where equity and credit disagree most"
        blocks.append(Listing(title, ranked, columns, sql, 15, note=note))
    blocks += _curve_charts(run, chosen) + _history_chart(run, chosen) + _gap_chart(run)
    lead = (
        "Structural models read default risk from share prices and debt. Assets that move without "
        "jumps cannot fail at once, so short spreads come out too low. credit_grades, kou and "
        "duffie_lando allow for a sudden default."
    )
    return Section("Equity against credit", lead, blocks, figures)


def default_backtest(run: Published) -> Section | None:
    """The real-world probabilities of past years, against the defaults that came."""
    if not run.has("default_backtest"):
        return None
    years, buckets = run.table("default_backtest").sort_values("year"), run.table("default_buckets")
    latest = years["map"].iloc[-1]
    tested, buckets = years[years["map"] == latest], buckets[buckets["map"] == latest]
    span = f"{tested['year'].min()} to {tested['year'].max()}, with {_MAPS[latest]}"
    totals = f"{tested['expected_defaults'].sum():,.0f} and {tested['defaults'].sum():,}"
    figures = [Figure("Defaults expected and observed", totals, span)]
    if len(ranked := tested.dropna(subset="accuracy_ratio")):
        ratio = np.average(ranked["accuracy_ratio"], weights=ranked["defaults"])
        figures.append(Figure("Accuracy ratio", f"{ratio:.2f}", "1 is perfect, and 0 is chance"))
    if len(scored := tested.dropna(subset=["log_loss", "constant_log_loss"])):
        ours, constant = scored["firms"] @ scored[["log_loss", "constant_log_loss"]]
        note = "of a constant default rate's"
        figures.append(Figure("Log loss", f"{ours / constant:.2f}", note))
    buckets = buckets.sort_values("mean_distance")
    series: dict[str, tuple[str, Any]] = {
        "Predicted": ("predicted_pct", "lines+markers"),
        "Observed": ("observed_pct", "markers"),
        "Normal tail": ("normal_tail_pct", "dashed"),
    }
    traces = []
    for name, (column, style) in series.items():
        rows = buckets[buckets[column] >= _LEAST_SHOWN_PCT]
        traces.append(Trace(name, rows["mean_distance"], rows[column], style, rows["bucket"]))
    axes = "Distance to default", "Defaults within a year, %"
    note = "A point under 0.1 bp is not drawn, and so nor is a bucket with no default."
    columns: Columns = {
        "year": ("Year", ".0f"),
        "map": "Map",
        "firms": ("Firms", ",.0f"),
        "expected_defaults": ("Expected", ",.1f"),
        "defaults": ("Observed", ",.0f"),
        "accuracy_ratio": ("Accuracy ratio", ".2f"),
    }
    blocks: list[Chart | Listing] = [
        Chart("Predicted against observed", *axes, traces, log_y=True, note=note),
        Listing("Year by year", years, columns, run.sql("default_backtest"), wide=False),
    ]
    lead = "Each past year's firms are given the map that a run would have had at the time."
    return Section("Did the default probabilities come true?", lead, blocks, figures)


def firm_values(run: Published) -> Section | None:
    """The reference table."""
    rows = run.table("firm_values").sort_values("distance_to_default")
    if rows.empty:
        return None
    columns: Columns = {
        "entity": "Firm",
        "model": "Model",
        "source": "Data",
        "asset_value": ("Assets", ",.0f"),
        "default_point": ("Default point", ",.0f"),
        "asset_vol_pct": ("Asset vol, %", ".1f"),
        "distance_to_default": ("Distance", ".2f"),
        "pd_1y_pct": ("Risk-neutral 1Y, %", ".4f"),
        "real_world_pd_1y_pct": ("Real-world 1Y, %", ".3f"),
        "real_world_source": "From",
        "debt_spread_bp": ("Debt spread, bp", ",.1f"),
    }
    note = "The real-world probability is the vendor's EDF, or a map of the distance to default."
    listing = Listing("Nearest to default first", rows, columns, run.sql("firm_values"), note=note)
    return Section("Firm values", blocks=[listing], last=True)


def _firms(run: Published) -> pd.DataFrame:
    """Each firm under kmv, else merton, with the largest five-year gap first."""
    values = run.table("firm_values")
    model = "kmv" if (values["model"] == "kmv").any() else "merton"
    five = run.table("spreads", tenor="5Y")
    key = ["entity", "currency", "seniority"]
    equity = five.loc[five["model"] == model, [*key, "spread_bp"]]
    credit = five[five["model"].isin(["isda", "bond_implied"])].sort_values("model")
    credit = credit.drop_duplicates(key, keep="last")
    credit = credit[key].assign(
        credit_bp=credit["spread_bp"],
        credit=credit["model"].map({"isda": "CDS", "bond_implied": "bonds"}),
    )
    both = equity.rename(columns={"spread_bp": "equity_bp"}).merge(credit, on=key)
    firms = values[values["model"] == model].merge(both, how="left", on=["entity", "currency"])
    firms = firms.merge(run.table("entities")[["entity", "sector"]], how="left", on="entity")
    firms["gap"] = firms["equity_bp"] - firms["credit_bp"]
    return firms.sort_values("gap", key=lambda gap: gap.abs(), ascending=False)


def _curve_charts(run: Published, chosen: list[str]) -> list[Chart | Listing]:
    spreads, bonds = run.table("spreads", entity=tuple(chosen)), run.table("bond_analytics")
    spreads = spreads[spreads["years"] < _LONGEST_YEARS]
    bonds = bonds.assign(years=(bonds["maturity"] - pd.Timestamp(run.as_of)).dt.days / 365)
    bonds = bonds[bonds["entity"].isin(chosen) & (bonds["years"] < _LONGEST_YEARS)]
    titles = {"From equity alone": _FROM_EQUITY, "With the barrier fitted to the 5Y CDS": _FITTED}
    charts: list[Chart | Listing] = []
    for title, models in titles.items():
        ours = spreads[spreads["model"].isin(models)]
        same = ours.drop_duplicates("entity")[["entity", "currency", "seniority"]]
        cds = spreads[spreads["model"] == "isda"].merge(same).assign(model="CDS")
        own = bonds.merge(same).groupby("entity").head(_MOST_BONDS)
        own = own.assign(
            model="Bonds, Z-spread", spread_bp=own["z_spread_bp"], tenor=own["bond_id"]
        )
        covered = set(same["entity"].to_list())
        menu: dict[str, list[Trace]] = {name: [] for name in chosen if name in covered}
        for rows, style in zip((cds, own, ours), _STYLES, strict=True):
            lines = grouped(rows, ["entity", "model"], "years", "spread_bp", "tenor")
            for (entity, model), (x, y, labels) in sorted(lines.items()):
                menu[entity].append(Trace(model, x, y, style, labels))
        note = "A firm with no CDS has its default point as barrier." if models is _FITTED else ""
        if menu:
            charts.append(Chart(title, "Years to maturity", "Spread, bp", menu, note=note))
    return charts


def _history_chart(run: Published, chosen: list[str]) -> list[Chart | Listing]:
    past = run.table("asset_history", entity=tuple(chosen)).sort_values("date")
    lines = grouped(past, ["entity"], "date", "distance_to_default", "restated_distance")
    menu = {}
    for entity in (name for name in chosen if (name,) in lines):
        dates, distances, restated = lines[entity,]
        known = ~np.isnan(distances)
        style: Any = "lines" if known.sum() > 20 else "lines+markers"
        menu[entity] = [Trace("As known that day", dates[known], distances[known], style)]
        if not np.isnan(restated).all():
            menu[entity].append(Trace("On today's balance sheet", dates, restated, "dashed"))
    note = "Risk-neutral, at one year, under kmv at today's asset volatility and riskless rate."
    chart = Chart("Distance to default", "Date", "Standard deviations", menu, note=note)
    return [chart] if menu else []


def _gap_chart(run: Published) -> list[Chart | Listing]:
    cds, key = run.table("spreads", model="isda"), ["entity", "currency", "seniority", "tenor"]
    cds = cds[cds["spread_bp"] > 0]
    cds = cds[~cds["extrapolated"].astype(bool) & (cds["years"] < _LONGEST_YEARS)]
    ours = run.table("spreads", model=(*_FROM_EQUITY, *_FITTED[:3]))
    both = ours.merge(cds[key].assign(cds_bp=cds["spread_bp"]), on=key)
    both["share"] = 100 * both["spread_bp"] / both["cds_bp"]
    medians = both.groupby(["model", "years"])["share"].median().reset_index()
    traces = [
        Trace(str(model), rows["years"], rows["share"], "lines+markers")
        for model, rows in medians.groupby("model")
    ]
    note = "The median firm. At 100% a model agrees with the market."
    axes = "Years to maturity", "Model's spread, % of CDS"
    return [Chart("The gap at short maturities", *axes, traces, note=note)] if traces else []


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "spreads": (equity_against_credit, default_backtest, firm_values)
}
