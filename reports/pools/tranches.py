"""The tranches page."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import count
from ...models.market.dates import Tenor
from ..data_quality import findings_listing
from ..grouping import grouped
from ..layout import Chart, Columns, Figure, Listing, Section, Tone, Trace
from ..published import Published, once
from ..views.contents import INDEX_QUOTES, TRANCHE_QUOTES
from .correlations import PRIMARY, model_order, origins

_LAYER = ["pool", "maturity", "attach_pct", "detach_pct"]
_CODES = ["no_correlation_fits", "tranche_arbitrage", "index_not_fitted", "member_without_curve"]
_CODES += ["no_index_to_map_from", "no_mapping", "series_start"]
_PRODUCTS = [
    *("cds_index", "tranche", "nth_to_default", "first_m_to_default"),
    *("contingent_cds", "cash_flow_cdo"),
]


def market_quotes(run: Published) -> Section | None:
    """What the market says, before any model."""
    blocks = []
    for title, name, columns, layers in (
        (
            "Tranche quotes",
            "tranche_quotes",
            TRANCHE_QUOTES,
            {"detach_pct": True, "attach_pct": False},
        ),
        ("Index quotes", "index_quotes", INDEX_QUOTES, {}),
    ):
        if run.has(name):
            rows = run.table(name)
            years = rows["tenor"].map(lambda tenor: Tenor.parse(tenor).years, "ignore")
            order = {"pool": True, "years": True, "maturity": True, **layers}
            rows = rows.assign(years=years).sort_values(list(order), ascending=list(order.values()))
            filled = {column: spec for column, spec in columns.items() if rows[column].count()}
            blocks.append(Listing(title, rows, {"pool": "Pool", **filled}))
    if not (blocks or run.has("tranches")):
        return None
    lead = "As delivered, with the file and the line of each."
    if not run.has("tranche_quotes"):
        lead = "No tranche quotes were delivered, so no correlation below is the market's."
    return Section("The market's quotes", lead, blocks)


def market_against_models(run: Published) -> Section | None:
    """The benchmark stack under each model, and what is wrong with the quotes."""
    problems = run.table("findings", code=(*_CODES, "quote_not_used"))
    if not run.has("tranches") and problems.empty:
        return None
    rows = _benchmark(run)
    if rows.empty and problems.empty:
        return None
    blocks: list[Chart | Listing] = []
    if len(rows):
        blocks.append(_stack_listing(run, rows))
    quoted = _tranches(run)
    quoted = quoted[quoted["market_upfront_pct"].notna() & (quoted["tranche"] != "Index")]
    if len(quoted):
        quoted["error"] = quoted["upfront_pct"] - quoted["market_upfront_pct"]
        first = quoted.merge(rows[["pool", "maturity"]].drop_duplicates())
        menu = {
            f"{pool} {tenor}": [
                Trace(model, own["tranche"], own["error"], "bars")
                for model in model_order(stack["model"])
                for own in [stack[stack["model"] == model]]
            ]
            for (pool, tenor), stack in pd.concat([first, quoted])
            .drop_duplicates([*_LAYER, "model"])
            .groupby(["pool", "tenor"], sort=False)
        }
        note = "Above zero the model finds protection cheap."
        blocks.append(Chart("Model less market", "Tranche", "Upfront, points", menu, note=note))
        blocks.append(_error_listing(first))
    if len(problems):
        blocks.append(findings_listing("Quotes and members to check", problems))
    return Section(
        "Market against each model", blocks=blocks, figures=_figures(run, rows, problems)
    )


def skew(run: Published) -> Section | None:
    """Base correlations today, and on earlier dates."""
    if not run.has("tranches") or (rows := _base(_tranches(run))).empty:
        return None
    past = pd.concat([_base(run.past("tranches")), rows.assign(as_of=run.as_of)])
    past["as_of"] = pd.to_datetime(past["as_of"])
    if past["as_of"].nunique() == 1:
        past["as_of"] = str(run.as_of)  # A time axis with one date would count milliseconds.
    skews, paths = {}, {}
    for pool, own in rows.groupby("pool"):
        skews[str(pool)] = [
            Trace(str(tenor), line["detach_pct"], line["base_correlation_pct"], "lines+markers")
            for tenor, line in own.groupby("tenor", sort=False)
        ]
    first = _base(_benchmark(run))
    for pool, tenor in pd.concat([first, rows])[["pool", "tenor"]].drop_duplicates().to_numpy():
        own = past[(past["pool"] == pool) & (past["tenor"] == tenor)].sort_values("as_of")
        paths[f"{pool} {tenor}"] = [
            Trace(f"{level:g}%", line["as_of"], line["base_correlation_pct"], "lines+markers")
            for level, line in own.groupby("detach_pct")
        ]
    axis, dates = "Base correlation, %", past["as_of"].nunique()
    note = "" if dates > 1 else "This is the first date. hazardline backfill adds earlier ones."
    charts = [
        Chart("Skew by maturity", "Detachment, %", axis, skews),
        Chart("History", "Date", axis, paths, note=note),
    ]
    return Section("Base correlation", "Each one reprices the quote that fixes it.", charts)


def losses(run: Published) -> Section | None:
    """Expected loss through time, and the law of the loss."""
    if not run.has("tranche_losses"):
        return None
    paths = _labelled(run.table("tranche_losses"))
    order = model_order(paths["model"])
    pools = list(_benchmark(run)["pool"].unique())
    paths = paths[paths["pool"].isin(pools)] if pools else paths
    lines = grouped(paths, ["pool", "model", "tranche"], "horizon_years", "expected_loss_pct")
    through_time: dict[str, list[Trace]] = {}
    for pool, model, name in sorted(lines, key=lambda key: (key[0], order.index(key[1]))):
        years, expected = lines[pool, model, name]
        through_time.setdefault(f"{pool}, {model}", []).append(
            Trace(name, years, expected, "lines")
        )
    laws = run.table("loss_distributions")
    laws = laws[laws["subject"].isin(paths["pool"])]
    benchmark = paths.groupby("pool")["horizon_years"].max()
    laws["gap"] = (laws["horizon_years"] - laws["subject"].map(benchmark)).abs()
    laws["place"] = pd.Categorical(laws["model"], model_order(laws["model"])).codes
    laws = laws.sort_values(["gap", "subject", "place", "loss"])
    tails: dict[str, list[Trace]] = {}
    bars: dict[str, list[Trace]] = {}
    for (pool, years, model), law in grouped(
        laws, ["subject", "horizon_years", "model"], "loss", "probability"
    ).items():
        tails.setdefault(f"{pool}, {years:.1f} years", []).append(_tail(model, *law))
        bars.setdefault(f"{pool}, {years:.1f} years", []).append(_histogram(model, *law))
    loss, chance = "Pool loss, % of notional", "Probability, %"
    charts = [
        Chart("Expected loss through time", "Years", "% of the tranche", through_time, wide=True),
        Chart("Loss distribution, up to 15%", loss, f"{chance} in a band of 1%", bars),
        Chart("Chance of a greater loss", loss, chance, tails, log_y=True),
    ]
    return Section("Losses", "Risk-neutral and undiscounted.", charts if bars else charts[:1])


def held(run: Published) -> Section | None:
    """The correlation book under each model, and the indices' basis."""
    values = run.table("valuations", product=tuple(_PRODUCTS))
    blocks = []
    if len(values):
        wide = values.pivot(index="position_id", columns="model", values="pv")
        rows = run.table("positions").merge(wide.reset_index())
        rows = rows.merge(
            values.loc[values["is_primary"], ["position_id", "par_spread_bp"]], how="left"
        )
        rows["terms"] = _labelled(rows)["tranche"].where(rows["attach_pct"].notna())
        rows["terms"] = rows["terms"].fillna("n = " + rows["nth"].astype("str"))
        rows["pool"] = rows["pool"].fillna(rows["entity"] + " & " + rows["second_entity"])
        columns: Columns = {"position_id": "Position", "product": "Product", "pool": "Pool"}
        columns |= {"terms": "Terms", "side": "Side", "currency": "Currency"}
        columns |= {"par_spread_bp": ("Par, bp", ",.1f")}
        columns |= {model: (model, "+,.0f") for model in model_order(values["model"])}
        blocks.append(
            Listing("Value to the holder under each model", rows, columns, run.sql("valuations"))
        )
    if len(basis := run.table("index_basis").dropna(subset="index_bp")):
        columns = {"pool": "Pool", "tenor": "Tenor", "index_bp": ("Index, bp", ",.1f")}
        columns |= {"intrinsic_bp": ("Members, bp", ",.1f"), "basis_bp": ("Basis, bp", "+,.1f")}
        note = "A member's curve is flat before its first quote, which shows as basis there."
        blocks.append(Listing("Index basis", basis, columns, run.sql("index_basis"), note=note))
    return Section("Positions and index basis", blocks=blocks) if blocks else None


def all_tranches(run: Published) -> Section | None:
    """The reference table."""
    if not run.has("tranches") or (rows := _primary(_tranches(run))).empty:
        return None
    columns: Columns = {
        "pool": "Pool",
        "tenor": "Tenor",
        "tranche": "Tranche",
        "expected_loss_pct": ("Expected loss, %", ".3f"),
        "fair_spread_bp": ("Fair spread, bp", ",.1f"),
        "upfront_pct": ("Upfront, %", ".3f"),
        "running_bp": ("With running, bp", ",.1f"),
        "base_correlation_pct": ("Base correlation, %", ".2f"),
        "origin": "Correlation is",
    }
    if (rows["index_factor"] < 1 - 1e-9).any():
        columns |= {
            "tranche_factor": ("Factor", ".4f"),
            "current_attach_pct": ("Attaches now, %", ".2f"),
            "current_detach_pct": ("Detaches now, %", ".2f"),
        }
    listing = Listing(f"Under {PRIMARY}", rows, columns, run.sql("tranches"))
    return Section("All tranches", blocks=[listing], last=True)


def _figures(run: Published, rows: pd.DataFrame, problems: pd.DataFrame) -> list[Figure]:
    figures, past = [], _primary(run.past("tranches", 1))
    for pool, own in list(_primary(rows).groupby("pool", sort=False))[:2]:
        before = past[(past["pool"] == pool) & (past["tenor"] == own["tenor"].iloc[0])]
        before = before.drop(columns="mapped_from", errors="ignore")
        own = own.merge(before, how="left", on=["attach_pct", "detach_pct"], suffixes=("", "_was"))
        for row, column, label, unit in (
            (own.iloc[-1], "fair_spread_bp", "index", " bp"),
            (own.iloc[0], "fair_spread_bp", f"{own['tranche'].iloc[0]} spread", " bp"),
            (own.iloc[0], "base_correlation_pct", f"{own['tranche'].iloc[0]} correlation", "%"),
        ):
            if pd.notna(row[column]):
                move = row[column] - row[f"{column}_was"]
                note = f"{move:+.1f} since {row['as_of']:%Y-%m-%d}" if pd.notna(move) else ""
                assumed = row["source"] == "assumed" and label != "index"
                title, value = f"{pool} {row['tenor']} {label}", f"{row[column]:,.1f}{unit}"
                note = "assumed: no tranche quotes" if assumed else note
                if pd.notna(row["mapped_from"]) and label != "index":
                    note = row["origin"]
                figures.append(Figure(title, value, note, "warn" if assumed else ""))
    errors = int((problems["severity"] == "error").sum())
    note = f"{count(errors, 'error')}, listed below" if len(problems) else "in quotes and members"
    tone: Tone = "bad" if errors else "warn" if len(problems) else ""
    return [*figures, Figure("Findings", f"{len(problems):,}", note, tone)]


def _stack_listing(run: Published, rows: pd.DataFrame) -> Listing:
    """Each tranche in the terms of its quote: points upfront, or else a spread."""
    fits = run.table("fits", model=PRIMARY)
    upfronts = fits[fits["instrument"].str.endswith(" upfront")]
    name = ("tranche " + rows["tranche"]).replace("tranche Index", "index")
    keys = pd.MultiIndex.from_arrays([rows["pool"], name + " " + rows["tenor"] + " upfront"])
    is_upfront = keys.isin(pd.MultiIndex.from_frame(upfronts[["subject", "instrument"]]))
    rows = rows.assign(
        value=rows["upfront_pct"].where(is_upfront, rows["fair_spread_bp"]),
        market=rows["market_upfront_pct"].where(is_upfront, rows["running_bp"]),
        unit=rows["running_bp"].map("points + {:g} bp".format).where(is_upfront, "bp a year"),
    )
    rows["market"] = rows["market"].where(rows["market_upfront_pct"].notna())
    wide = rows.pivot(index=_LAYER, columns="model", values="value").reset_index()
    columns: Columns = {"pool": "Pool", "tenor": "Tenor", "tranche": "Tranche", "unit": "In"}
    columns |= {"origin": "Correlation is"} if (rows["source"] != "fitted").any() else {}
    columns |= {"market": ("Market", ",.2f")} if rows["market"].notna().any() else {}
    columns |= {model: (model, ",.2f") for model in model_order(rows["model"])}
    table = _primary(rows).merge(wide)
    return Listing("The benchmark maturity", table, columns, run.sql("tranches"))


def _error_listing(quoted: pd.DataFrame) -> Listing:
    errors = quoted.assign(square=quoted["error"] ** 2, size=quoted["error"].abs())
    table = errors.groupby(["pool", "model"]).agg(
        {"square": "mean", "size": "max", "fitted": "sum"}
    )
    table = table.assign(rms=table["square"] ** 0.5).reset_index().sort_values(["pool", "rms"])
    columns: Columns = {"pool": "Pool", "model": "Model", "fitted": ("Fitted to", ".0f")}
    columns |= {"rms": ("RMS", ".3f"), "size": ("Largest", ".3f")}
    note = "single_correlation is the best that one Gaussian correlation can do."
    return Listing("Upfront errors at that maturity, points", table, columns, wide=False, note=note)


def _tail(model: str, loss: Any, probability: Any) -> Trace:
    beyond = probability[::-1].cumsum()[::-1]
    shown = np.flatnonzero(beyond > 1e-5)[:: len(loss) // 300 + 1]
    return Trace(model, 100 * loss[shown], 100 * beyond[shown], "steps")


def _histogram(model: str, loss: Any, probability: Any) -> Trace:
    """Each point is shared between its two bands, or the lattice would beat against them."""
    bands = np.arange(16)
    shares = np.maximum(1 - np.abs(100 * loss[:, None] - bands), 0)
    return Trace(model, bands, 100 * probability @ shares, "lines+markers")


def _labelled(rows: pd.DataFrame) -> pd.DataFrame:
    labels = [f"{low:g}-{high:g}%" for low, high in rows[_LAYER[2:]].to_numpy()]
    return rows.assign(tranche=pd.Series(labels, rows.index, "str").replace("0-100%", "Index"))


@once
def _tranches(run: Published) -> pd.DataFrame:
    rows = _labelled(run.table("tranches"))
    rows["origin"] = origins(rows)
    quoted = rows.loc[rows["market_upfront_pct"].notna() & (rows["tranche"] != "Index"), "pool"]
    order = rows.assign(whole=rows["tranche"] == "Index", unquoted=~rows["pool"].isin(quoted))
    return rows.loc[
        order.sort_values(["unquoted", "pool", "maturity", "whole", "attach_pct"]).index
    ]


@once
def _benchmark(run: Published) -> pd.DataFrame:
    """The benchmark maturity of each pool that is cut into tranches, or quoted."""
    rows = _tranches(run).merge(run.table("tranche_losses")[_LAYER[:2]].drop_duplicates())
    shown = (rows["tranche"] != "Index") | rows["market_upfront_pct"].notna()
    return rows[rows["pool"].isin(rows.loc[shown, "pool"])]


def _primary(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["model"] == PRIMARY]


def _base(rows: pd.DataFrame) -> pd.DataFrame:
    fitted = (rows["model"] == PRIMARY) & (rows["source"] == "fitted")
    return rows[fitted].dropna(subset="base_correlation_pct")
