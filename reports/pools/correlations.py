"""The default-correlations page."""

import numpy as np
import pandas as pd

from ...data.findings import count
from ..layout import Chart, Figure, Listing, Section, Tone, Trace
from ..published import Published

PRIMARY = "gaussian_copula"
_PAIR = ["entity_a", "entity_b"]
_MOST_CELLS, _MOST_PAIRS = 400_000, 40


def model_order(models: "pd.Series[str]") -> list[str]:
    """The standard model first."""
    return sorted(models.unique(), key=lambda model: (model != PRIMARY, model))


def origins(rows: pd.DataFrame) -> "pd.Series[str]":
    """Each row's source in words, with the index of one that is mapped."""
    return ("mapped from " + rows["mapped_from"].astype("str")).fillna(rows["source"])


def strongest(run: Published) -> Section | None:
    """The level under each model, and the pairs that are most likely to fall together."""
    rows, horizon = _at_benchmark(run)
    if rows.empty:
        return None
    models, figures = model_order(rows["model"]), []
    for model in models:
        own = rows[rows["model"] == model]
        note = f"mean of {count(len(own), 'pair')}; {_sources(own)}"
        tone: Tone = "warn" if (own["source"] == "assumed").all() else ""
        figures.append(Figure(model, f"{own['percent'].mean():.3g}%", note, tone))
    first = _rankable(rows)
    first = first.assign(
        joint=100 * first["joint_default"],
        given=100 * first["joint_default"] / first[["default_a", "default_b"]].min(axis=1),
    )
    columns: dict[str, str | tuple[str, str]] = {
        "entity_a": "Name",
        "entity_b": "With",
        "percent": ("Correlation, %", ".2f"),
        "joint": ("Both default, %", ".3f"),
        "given": ("If the safer does, %", ".1f"),
        "origin": "Source",
    }
    sql = run.sql(
        "default_correlations",
        f"AND horizon_years = {horizon:g} AND source <> 'assumed' ORDER BY correlation DESC",
    )
    book = run.table("positions")
    held = first[first[_PAIR].isin(set(book["entity"].dropna())).all(axis=1)]
    if held.nlargest(10, "percent").equals(first.nlargest(10, "percent")):
        held = held.head(0)
    lists = {"Strongest pairs": first, **({"Among held names": held} if len(held) else {})}
    blocks = [
        Listing(f"{title}, {first['model'].iloc[0]}", pairs.nlargest(10, "percent"), columns, sql)
        for title, pairs in lists.items()
        if len(pairs)
    ]
    lead = (
        f"The correlation of two names' defaults within {horizon:g} years, risk-neutral. It is far "
        "below the asset correlation behind it. Pairs are those within a pool and among the held "
        f"names, for at most {run.snapshot.settings.pools.most_correlated_names} names of each. "
        + ("Assumed pairs are not ranked." if blocks else "All are assumed, so none is ranked.")
    )
    return Section("Who defaults together", lead, blocks, figures)


def heat_map(run: Published) -> Section | None:
    """A menu of models and horizons."""
    rows, benchmark = _rows(run), _at_benchmark(run)[1]
    if rows.empty:
        return None
    sectors = run.table("entities").set_index("entity")["sector"]
    keys = rows[["model", "horizon_years"]].drop_duplicates()
    most = int(np.sqrt(_MOST_CELLS / len(keys)))
    order, maps = model_order(rows["model"]), {}
    for model, horizon in sorted(
        keys.to_numpy().tolist(), key=lambda x: (order.index(x[0]), x[1] != benchmark, x[1])
    ):
        pairs = rows[(rows["model"] == model) & (rows["horizon_years"] == horizon)]
        both = pd.concat([pairs, pairs.rename(columns=dict(zip(_PAIR, _PAIR[::-1], strict=True)))])
        # The sum favours names with many pairs, so that one large pool fills the map.
        strength = both["percent"].where(both["source"] != "assumed", 1e-9)
        strongest_names = strength.groupby(both["entity_a"].array).sum().nlargest(most).index
        names = strongest_names.to_frame(name="name")
        names["sector"] = names["name"].map(sectors).astype("str")
        names = names.sort_values("sector", kind="stable")
        grid = both.pivot(index="entity_a", columns="entity_b", values="percent")
        grid = grid.reindex(index=names.index, columns=names.index).round(3)
        labels = (names["sector"].str[:12] + " · ").fillna("") + names["name"]
        title = f"{model}, {horizon:g}Y ({_sources(pairs)})"
        maps[title] = [Trace(model, labels, labels, "heat", z=grid.to_numpy())]
    note = (
        f"By sector, with assumed pairs last; at most {most} names. A blank pair is not published."
    )
    chart = Chart("Default correlation", "Name", "Name", maps, z_title="%", wide=True, note=note)
    return Section("Heat map", blocks=[chart])


def term_structures(run: Published) -> Section | None:
    """By pool, and for the strongest pairs."""
    rows = _rows(run)
    if rows.empty:
        return None

    def lines(some: pd.DataFrame) -> list[Trace]:
        means = some.groupby(["model", "horizon_years"])["percent"].mean()
        return [
            Trace(label, means[model].index, means[model], "lines+markers")
            for model in model_order(some["model"])
            for label in [f"{model} ({_sources(some[some['model'] == model])})"]
        ]

    first = _at_benchmark(run)[0]
    first = first[first["model"] == model_order(first["model"])[0]]
    pools = {
        str(pool): lines(rows.merge(pairs[_PAIR]))
        for pool, pairs in sorted(first.groupby("pool"), key=lambda x: -len(x[1]))[:_MOST_PAIRS]
    }
    top = _rankable(_at_benchmark(run)[0]).nlargest(_MOST_PAIRS, "percent")[_PAIR].merge(rows)
    pairs = {f"{a} and {b}": lines(some) for (a, b), some in top.groupby(_PAIR, sort=False)}
    axes = ("Horizon, years", "Default correlation, %")
    note = "Each model's mean is over the pairs that it has."
    charts = [Chart("Mean of a pool", *axes, pools, note=note), Chart("One pair", *axes, pairs)]
    return Section("Term structures", blocks=charts if pairs else charts[:1])


def disagreement(run: Published) -> Section | None:
    """The pairs whose correlation depends most on the model."""
    rows, horizon = _at_benchmark(run)
    if rows["model"].nunique() < 2:
        return None
    wide = rows.pivot(index=_PAIR, columns="model", values="percent").dropna(thresh=2)
    models = model_order(rows["model"])
    wide["range"] = wide.max(axis=1) - wide.min(axis=1)
    columns: dict[str, str | tuple[str, str]] = {"entity_a": "Name", "entity_b": "With"}
    sources = rows.pivot(index=_PAIR, columns="model", values="origin").reindex(wide.index)
    for model in models:
        wide[model] = wide[model].map("{:.2f}".format, "ignore").astype("str") + (
            ", " + sources[model].str.split().str[0].astype("str")
        )
    columns |= {model: model for model in models} | {"range": ("Range", ".2f")}
    listing = Listing(
        f"Default correlation within {horizon:g} years, %",
        wide.sort_values("range", ascending=False).reset_index(),
        columns,
        run.sql("default_correlations", f"AND horizon_years = {horizon:g}"),
        most=15,
    )
    lead = (
        "Models that are fitted to the same tranches still differ on pairs: senior tranches ask "
        "for rare mass defaults, and the copula's pairs are at the equity tranche's correlation. "
        "kmv and lando also have default probabilities of their own."
    )
    return Section("Where the models disagree", lead, [listing])


def _rows(run: Published) -> pd.DataFrame:
    rows = run.table("default_correlations")
    return rows.assign(percent=100 * rows["correlation"], origin=origins(rows))


def _sources(rows: pd.DataFrame) -> str:
    return ", ".join(sorted(rows["origin"].unique()))


def _rankable(rows: pd.DataFrame) -> pd.DataFrame:
    """The pairs that are not assumed, under the first model that has any."""
    known = rows[rows["source"] != "assumed"]
    return known[known["model"].isin(model_order(known["model"])[:1])]


def _at_benchmark(run: Published) -> tuple[pd.DataFrame, float]:
    rows, wanted = _rows(run), run.snapshot.settings.pools.benchmark_years
    horizon = min(rows["horizon_years"].unique(), key=lambda x: abs(x - wanted), default=wanted)
    return rows[rows["horizon_years"] == horizon], float(horizon)
