"""The default-correlations page."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import count
from ..layout import Chart, Figure, Listing, Section, Tone, Trace
from ..published import Published, once

PRIMARY = "gaussian_copula"
_PAIR = ["entity_a", "entity_b"]
_MOST_CELLS, _MOST_PAIRS = 400_000, 40


def model_order(models: "pd.Series[str]") -> list[str]:
    """The standard model first."""
    return sorted(models.unique(), key=lambda model: (model != PRIMARY, model))


def origins(rows: pd.DataFrame) -> "pd.Series[str]":
    """Each row's source in words, with the index of one that is mapped."""
    if not rows["mapped_from"].count():
        return rows["source"]
    return ("mapped from " + rows["mapped_from"].astype("str")).fillna(rows["source"])


def strongest(run: Published) -> Section | None:
    """The level under each model, and the pairs that are most likely to fall together."""
    if not run.has("default_correlations"):
        return None
    rows, horizon = _at_benchmark(run)
    models, figures = model_order(rows["model"]), []
    for model in models:
        own = rows.loc[rows["model"] == model, ["origin", "source", "percent"]]
        note = f"mean of {count(len(own), 'pair')}; {_sources(own['origin'])}"
        tone: Tone = "warn" if (own["source"] == "assumed").all() else ""
        figures.append(Figure(model, f"{own['percent'].mean():.2f}%", note, tone))
    first = _rankable(rows).sort_values("percent", ascending=False, kind="stable")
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
    if held.index[:10].equals(first.index[:10]):
        held = held.head(0)
    lists = {"Strongest pairs": first, **({"Among held names": held} if len(held) else {})}
    blocks = [
        Listing(f"{title}, {first['model'].iloc[0]}", pairs, columns, sql, 10)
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
    if not run.has("default_correlations"):
        return None
    rows, benchmark = _rows(run), _at_benchmark(run)[1]
    names, first, second = _numbered_pairs(run)
    sectors = (
        pd.Series(names).map(run.table("entities").set_index("entity")["sector"]).astype("str")
    )
    labels = ((sectors.str[:12] + " · ").fillna("") + names).to_numpy()
    sector_order = sectors.rank(method="dense", na_option="bottom").to_numpy()
    percent, is_assumed = rows["percent"].to_numpy(), (rows["source"] == "assumed").to_numpy()
    groups: Any = rows.groupby(["model", "horizon_years"]).indices
    most = int(np.sqrt(_MOST_CELLS / len(groups)))
    order, maps = model_order(rows["model"]), {}
    for model, horizon in sorted(
        groups, key=lambda x: (order.index(x[0]), x[1] != benchmark, x[1])
    ):
        at = groups[model, horizon]
        ends = np.append(first[at], second[at])
        # The sum favours names with many pairs, so that one large pool fills the map.
        weights = np.tile(np.where(is_assumed[at], 1e-9, np.nan_to_num(percent[at])), 2)
        present = np.unique(ends)
        shown = present[np.argsort(-np.bincount(ends, weights)[present], kind="stable")[:most]]
        shown = shown[np.argsort(sector_order[shown], kind="stable")]
        place = np.full(len(names), len(shown))
        place[shown] = np.arange(len(shown))
        grid = np.full((len(shown) + 1, len(shown) + 1), np.nan)
        a, b = place[first[at]], place[second[at]]
        grid[a, b] = grid[b, a] = percent[at].round(3)
        title = f"{model}, {horizon:g}Y ({_sources(rows['origin'].iloc[at])})"
        maps[title] = [Trace(model, labels[shown], labels[shown], "heat", z=grid[:-1, :-1])]
    note = (
        f"By sector, with assumed pairs last; at most {most} names. A blank pair is not published."
    )
    chart = Chart("Default correlation", "Name", "Name", maps, z_title="%", wide=True, note=note)
    return Section("Heat map", blocks=[chart])


def term_structures(run: Published) -> Section | None:
    """By pool, and for the strongest pairs."""
    if not run.has("default_correlations"):
        return None
    rows, benchmark = _rows(run), _at_benchmark(run)[0]
    names, first, second = _numbered_pairs(run)
    pair, models = first * len(names) + second, model_order(rows["model"])
    model = pd.Categorical(rows["model"], models).codes
    origin, known = pd.factorize(rows["origin"], sort=True)
    years, percent = rows["horizon_years"].to_numpy(), rows["percent"].to_numpy()

    def lines(chosen: Any) -> list[Trace]:
        """The mean of these rows at each horizon, under each model."""
        traces, at = [], np.flatnonzero(chosen & ~np.isnan(percent))
        for number in np.unique(model[at]):
            own = at[model[at] == number]
            horizons, place = np.unique(years[own], return_inverse=True)
            means = np.bincount(place, percent[own]) / np.bincount(place)
            sources = ", ".join(known[each] for each in np.unique(origin[own]))
            traces.append(Trace(f"{models[number]} ({sources})", horizons, means, "lines+markers"))
        return traces

    leading = benchmark[benchmark["model"] == model_order(benchmark["model"])[0]]
    pools = {
        str(pool): lines(np.isin(pair, pair[own.index]))
        for pool, own in sorted(leading.groupby("pool"), key=lambda x: -len(x[1]))[:_MOST_PAIRS]
    }
    pairs = {
        f"{names[first[at]]} and {names[second[at]]}": lines(pair == pair[at])
        for at in _rankable(benchmark)["percent"].nlargest(_MOST_PAIRS).index
    }
    axes = ("Horizon, years", "Default correlation, %")
    note = "Each model's mean is over the pairs that it has."
    charts = [Chart("Mean of a pool", *axes, pools, note=note), Chart("One pair", *axes, pairs)]
    return Section("Term structures", blocks=charts if pairs else charts[:1])


def disagreement(run: Published) -> Section | None:
    """The pairs whose correlation depends most on the model."""
    if not run.has("default_correlations"):
        return None
    rows, horizon = _at_benchmark(run)
    if len(models := model_order(rows["model"])) < 2:
        return None
    names, first, second = _numbered_pairs(run)
    pairs, place = np.unique((first * len(names) + second)[rows.index], return_inverse=True)
    model = pd.Categorical(rows["model"], models).codes
    percent = np.full((len(pairs), len(models)), np.nan)
    percent[place, model] = rows["percent"]
    assumed = np.bincount(place, (rows["source"] == "assumed").to_numpy() * 2.0**model).astype(int)
    wide = pd.DataFrame(percent, columns=models)
    wide = wide.assign(
        entity_a=names[pairs // len(names)],
        entity_b=names[pairs % len(names)],
        range=np.fmax.reduce(percent, axis=1) - np.fmin.reduce(percent, axis=1),
        assumed=pd.Series(assumed).map(
            {
                bits: ", ".join(name for n, name in enumerate(models) if bits >> n & 1)
                for bits in np.unique(assumed)
            }
        ),
    )[np.isfinite(percent).sum(axis=1) > 1]
    columns: dict[str, str | tuple[str, str]] = {"entity_a": "Name", "entity_b": "With"}
    columns |= {name: (name, ".2f") for name in models} | {"range": ("Range", ".2f")}
    columns |= {"assumed": "Assumed under"} if assumed.any() else {}
    listing = Listing(
        f"Default correlation within {horizon:g} years, %",
        wide.sort_values("range", ascending=False),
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


@once
def _rows(run: Published) -> pd.DataFrame:
    rows = run.table("default_correlations")
    return rows.assign(percent=100 * rows["correlation"], origin=origins(rows))


@once
def _numbered_pairs(run: Published) -> tuple[Any, Any, Any]:
    """The names in order, and each row's two names as places among them."""
    rows = _rows(run)
    codes, names = pd.factorize(pd.concat([rows[side] for side in _PAIR]), sort=True)
    return names.to_numpy(), codes[: len(rows)], codes[len(rows) :]


def _sources(origin: "pd.Series[str]") -> str:
    return ", ".join(sorted(origin.unique()))


def _rankable(rows: pd.DataFrame) -> pd.DataFrame:
    """The pairs that are not assumed, under the first model that has any."""
    known = rows[rows["source"] != "assumed"]
    return known[known["model"].isin(model_order(known["model"])[:1])]


@once
def _at_benchmark(run: Published) -> tuple[pd.DataFrame, float]:
    rows, wanted = _rows(run), run.snapshot.settings.pools.benchmark_years
    horizon = min(rows["horizon_years"].unique(), key=lambda x: abs(x - wanted), default=wanted)
    return rows[rows["horizon_years"] == horizon], float(horizon)
