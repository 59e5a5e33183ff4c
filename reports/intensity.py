"""The spreads page's sections on bonds, and on each model against the market."""

from typing import Any

import numpy as np
import pandas as pd

from ..data.findings import count
from ..models.intensity.basis import basis_statistics
from .grouping import grouped
from .layout import Chart, Columns, Figure, Listing, Section, SectionMaker, Trace
from .published import Published, once
from .spreads import labelled

_MODELS = ("cir", "ajd", "kkm", "bond_implied", "jarrow_turnbull", "cir_bonds")
_SHORT_RATES = ("vasicek", "cir_rate", "hull_white", "black_derman_toy")
_MOST_NAMES, _MOST_BONDS = 60, 80
_BOND: Columns = {
    "bond_id": "Bond",
    "label": "Issuer",
    "coupon_pct": ("Coupon, %", ".3f"),
    "maturity": "Maturity",
}


def rich_and_cheap(run: Published) -> Section | None:
    """Bonds against their issuers' CDS, and each issuer's bonds against its curves."""
    if not run.has("bond_analytics"):
        return None
    bonds = _bonds(run)
    bonds = bonds[(bonds["issuer_type"] != "government") & bonds["z_spread_bp"].notna()]
    if bonds.empty:
        return None
    ranked = bonds[~bonds["cds_extrapolated"].fillna(True).astype(bool)]
    ranked = ranked.dropna(subset="basis_bp").sort_values("basis_bp")
    blocks: list[Chart | Listing] = []
    figures = [
        Figure("Corporate bonds", f"{len(bonds):,}", count(bonds["label"].nunique(), "issuer"))
    ]
    if len(ranked):
        note = f"of {count(len(ranked), 'bond')} within CDS quotes"
        figures.append(
            Figure(
                "Median basis", f"{ranked['basis_bp'].median():+,.0f} bp".replace("-", "−"), note
            )
        )
        columns: Columns = {
            "bond_id": "Bond",
            "label": "Issuer",
            "maturity": "Maturity",
            "z_spread_bp": ("Z, bp", ",.0f"),
            "cds_spread_bp": ("CDS, bp", ",.0f"),
            "basis_bp": ("Basis, bp", ",.0f"),
        }
        sql = run.sql("bond_analytics", "AND NOT cds_extrapolated ORDER BY basis_bp")
        ends = {"Cheapest against CDS": ranked, "Richest against CDS": ranked[::-1]}
        blocks += [
            Listing(title, rows, columns, sql, 10, wide=False) for title, rows in ends.items()
        ]
    blocks += _issuer_charts(run, bonds) + _basis_listing(run)
    lead = (
        "The basis is the CDS spread less the bond's Z-spread: the lower it is, the cheaper the "
        "bond. Bonds that outlast their issuer's CDS quotes, or that step up, are not ranked."
    )
    return Section("Bonds, rich and cheap", lead, blocks, figures)


def models_against_market(run: Published) -> Section | None:
    """Each name's curve under each intensity model, and how well the models fit."""
    if not len(run.arrow("fitted_subjects", model=_MODELS)):
        return None
    spreads = run.table("spreads", model=("isda", *_MODELS))
    with_bonds = spreads.loc[spreads["model"] == "bond_implied", "entity"]
    widest = spreads[["entity", "spread_bp"]].sort_values("spread_bp", ascending=False)["entity"]
    chosen = run.leading_names(pd.concat([with_bonds, widest]))
    shown = labelled(run, spreads[spreads["entity"].isin(chosen) & (spreads["years"] < 11)])
    shown = shown[(shown["model"] != "isda") | ~shown["extrapolated"].fillna(False)]
    curves = grouped(shown, ["entity", "label", "model"], "years", "spread_bp")
    styles: dict[str, Any] = {"kkm": "dashed", "jarrow_turnbull": "dashed", "isda": "markers"}
    places = {name: place for place, name in enumerate(chosen)}
    menu: dict[str, list[Trace]] = {}
    for entity, label, model in sorted(
        curves, key=lambda key: (places[key[0]], key[1], (*_MODELS, "isda").index(key[2]))
    ):
        name, (years, values) = model.replace("isda", "Market (isda)"), curves[entity, label, model]
        menu.setdefault(label, []).append(Trace(name, years, values, styles.get(model, "lines")))

    fits = run.table("fits", model=_MODELS)
    fits = fits.assign(square=fits["error_bp"] ** 2, miss=fits["error_bp"].abs())
    summary = fits.groupby("model").agg(
        names=("subject", "nunique"),
        median=("miss", "median"),
        square=("square", "mean"),
        worst=("miss", "max"),
    )
    summary["rms"] = summary["square"] ** 0.5
    summary["to"] = np.where(summary.index.isin(_MODELS[:3]), "CDS", "Bonds")
    summary["where"] = fits.sort_values("miss").groupby("model")["subject"].last()
    columns: Columns = {
        "model": "Model",
        "to": "Fitted to",
        "names": ("Names", ",.0f"),
        "median": ("Median", ",.2f"),
        "rms": ("RMS", ",.2f"),
        "worst": ("Worst", ",.1f"),
        "where": "Worst name",
    }
    note = "Errors are in par spread for CDS, and in Z-spread for bonds."
    blocks: list[Chart | Listing] = [
        Chart("Par CDS spread by model", "Years to maturity", "Par spread, bp", menu),
        Listing(
            "Errors of fit, bp",
            summary.reset_index(),
            columns,
            run.sql("fits"),
            wide=False,
            note=note,
        ),
    ]
    lead = (
        "cir has three free parameters, so its misses show where a curve has an unusual shape. "
        "bond_implied and jarrow_turnbull read all of a bond's spread as default risk."
    )
    return Section("Models against the market", lead, blocks)


def all_bonds(run: Published) -> Section | None:
    """The reference table."""
    if not run.has("bond_analytics"):
        return None
    bonds = _bonds(run).sort_values(["issuer_type", "label", "maturity"])
    columns: Columns = {
        **_BOND,
        "clean_price": ("Price", ",.3f"),
        "yield_pct": ("Yield, %", ",.3f"),
        "yield_to_worst_pct": ("To worst, %", ",.3f"),
        "duration": ("Duration", ".2f"),
        "g_spread_bp": ("G, bp", ",.0f"),
        "z_spread_bp": ("Z, bp", ",.0f"),
        "asset_swap_bp": ("Swap, bp", ",.0f"),
        "basis_bp": ("Basis, bp", ",.0f"),
        "non_default_spread_bp": ("Non-default, bp", ",.0f"),
    }
    note = "Mid prices. Spreads run to the call or maturity that gives the least yield."
    listing = Listing(
        "By issuer and maturity", bonds, columns, run.sql("bond_analytics"), note=note
    )
    return Section("All bonds", blocks=[listing], last=True)


def short_rates(run: Published) -> Section | None:
    """The fitted short rates."""
    rows = run.table("parameters", model=_SHORT_RATES)
    if rows.empty:
        return None
    key = ["subject", "model"]
    table = rows.pivot(index=key, columns="name", values="value")
    table["source"] = rows[rows["name"] == "vol_pct"].set_index(key)["source"]
    fits = run.table("fits", model=_SHORT_RATES)
    table["miss"] = fits.assign(miss=fits["error_bp"].abs()).groupby(key)["miss"].max()
    table["rate"] = table["rate_pct"].fillna(table["median_rate_pct at 0Y"])
    columns: Columns = {
        "subject": "Currency",
        "model": "Model",
        "rate": ("Short rate, %", ".3f"),
        "mean_pct": ("Long-run mean, %", ".3f"),
        "speed": ("Speed", ".3f"),
        "vol_pct": ("Volatility, %", ".2f"),
        "source": "Volatility is",
        "miss": ("Worst miss, bp", ".1f"),
    }
    note = (
        "Volatility is of the rate, times its root in cir_rate, and of its logarithm in "
        "black_derman_toy. hull_white and black_derman_toy reprice the curve."
    )
    listing = Listing("Fitted to the discount curve", table.reset_index(), columns, note=note)
    return Section("Short rates", blocks=[listing], last=True)


@once
def _bonds(run: Published) -> pd.DataFrame:
    bonds = labelled(run, run.table("bond_analytics"))
    return bonds.assign(years=(bonds["workout_date"] - pd.Timestamp(run.as_of)).dt.days / 365)


def _issuer_charts(run: Published, bonds: pd.DataFrame) -> list[Chart | Listing]:
    fits = run.table("fits", model="bond_implied")
    fitted = fits["model_bp"].set_axis(fits["instrument"].str.removeprefix("bond "))
    bonds = bonds.assign(fitted=bonds["bond_id"].map(fitted)).sort_values("years")
    chosen = run.leading_names(bonds.sort_values("basis_bp")["entity"], _MOST_NAMES)
    series: dict[str, tuple[str, Any]] = {
        "Fitted (bond_implied)": ("fitted", "lines"),
        "CDS spread": ("cds_spread_bp", "lines"),
        "Default part (cir)": ("default_spread_bp", "dashed"),
    }
    fields = ("bond_id", "years", "z_spread_bp", *(column for column, _ in series.values()))
    issuers = grouped(bonds[bonds["entity"].isin(chosen)], ["entity", "label"], *fields)
    menu = {}
    for key in sorted(issuers, key=lambda key: (chosen.index(key[0]), key[1])):
        step = -(-len(issuers[key][0]) // _MOST_BONDS)
        ids, years, spreads, *lines = (values[::step] for values in issuers[key])
        menu[key[1]] = [Trace("Z-spread", years, spreads, "markers", ids)] + [
            Trace(name, years, line, style)
            for (name, (_, style)), line in zip(series.items(), lines, strict=True)
            if pd.notna(line).any()
        ]
    note = (
        "The gap above the default part is liquidity, tax and funding. Lines bend because a "
        "model's spread depends on the coupon. CDS past the last quote are extrapolated."
    )
    return [
        Chart("An issuer's bonds", "Years to workout", "Spread, bp", menu, wide=True, note=note)
    ]


def _basis_listing(run: Published) -> list[Chart | Listing]:
    today = run.table("cds_bond_basis").assign(as_of=pd.Timestamp(run.as_of))
    if today.empty:
        return []
    days = labelled(run, pd.concat([run.past("cds_bond_basis"), today]))
    history = days.pivot(index="as_of", columns="label", values="basis_bp")
    statistics = pd.DataFrame(vars(basis_statistics(history.to_numpy())), index=history.columns)
    rows = days[days["as_of"] == history.index[-1]].join(statistics, on="label")
    columns: Columns = {
        "label": "Issuer",
        "market_bp": ("CDS, bp", ",.1f"),
        "bond_implied_bp": ("From bonds, bp", ",.1f"),
        "basis_bp": ("Basis, bp", ",.1f"),
    }
    if len(history) > 1:
        columns |= {
            "days": ("Days", ",.0f"),
            "mean": ("Mean", ",.1f"),
            "t_statistic": ("t", ",.1f"),
            "lowest": ("Lowest", ",.1f"),
            "highest": ("Highest", ",.1f"),
            "serial_correlation": ("Serial correlation", ".2f"),
        }
    note = "With more than one date published, its statistics show here."
    sql = run.sql("cds_bond_basis")
    return [
        Listing(
            "Five-year basis by issuer", rows.sort_values("basis_bp"), columns, sql, 25, note=note
        )
    ]


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "spreads": (rich_and_cheap, models_against_market, all_bonds, short_rates)
}
