"""Default correlations that the structural and the rating models imply."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...models.pools.gaussian_copula import threshold_joint_defaults
from ...models.pools.shared_generator import rating_joint_defaults
from ..inputs import Inputs
from ..results import LeftOut, Results
from .correlations import PAIR_KEY, horizons, pair_rows
from .members import held_names, membership


def from_assets(inputs: Inputs) -> Results:
    """Under `kmv`, with the correlations of the asset returns that share prices imply."""
    fits, years = inputs.calibrations("kmv"), horizons(inputs)
    if not fits:
        raise LeftOut("kmv fitted no firm")
    chances = pd.concat(
        pd.DataFrame(fit.model.default_probability(years, 0.0).T, fit.subjects["entity"])
        for fit in fits
    )
    past = inputs.results("asset_history", "kmv")

    def pairs(names: "pd.Series[str]") -> pd.DataFrame:
        values = past[past["entity"].isin(names)].pivot_table("asset_value", "date", "entity")
        returns = values.reindex(columns=names).map(np.log).diff()
        assets = returns.corr(min_periods=inputs.settings.structural.min_returns).clip(-1, 1)
        joint = threshold_joint_defaults(chances.loc[list(names)].to_numpy().T, assets.to_numpy())
        rows = pair_rows(names, years, joint)
        a, b = (assets.index.get_indexer(pd.Index(rows[side])) for side in PAIR_KEY[:2])
        return rows.assign(asset_correlation=assets.to_numpy()[a, b])

    return _results(inputs, "kmv", chances.index, pairs, "estimated")


def from_ratings(inputs: Inputs) -> Results:
    """Under `lando`, in which the short rate moves every firm's generator."""
    fits, years = inputs.calibrations("lando"), horizons(inputs)
    if not fits:
        raise LeftOut("lando fitted no name")
    # Each currency has its own short rate, so pairs are taken in the one with the most names.
    currency = pd.concat([fit.subjects for fit in fits])["currency"].mode()[0]
    fits = [fit for fit in fits if fit.subjects["currency"].iloc[0] == currency]
    states = pd.concat(pd.Series(fit.model.states, fit.subjects["entity"]) for fit in fits)
    states = states[~states.index.duplicated()]

    def pairs(names: "pd.Series[str]") -> pd.DataFrame:
        joint = rating_joint_defaults(fits[0].model.chain, states[names].to_numpy(), years)
        return pair_rows(names, years, joint)

    sources = set(inputs.results("parameters", "lando")["source"])
    source = "estimated" if "estimated" in sources else "assumed"
    return _results(inputs, "lando", states.index, pairs, source)


def _results(
    inputs: Inputs,
    model: str,
    known: "pd.Index[str]",
    pairs: Callable[["pd.Series[str]"], pd.DataFrame],
    source: str,
) -> Results:
    """The pairs within each pool and among the held names, of those that the model knows."""
    rows = membership(inputs).query("kind != 'held'")
    rows = rows[rows["defaulted_recovery_pct"].isna()]
    held = pd.DataFrame({"entity": held_names(inputs).index, "pool": "held names"})
    rows = pd.concat([rows.sort_values("weight", ascending=False, kind="stable"), held])
    rows = rows[rows["entity"].isin(known)]
    rows = rows.groupby("pool").head(inputs.settings.pools.most_correlated_names)
    parts = [
        pairs(group["entity"]).assign(pool=name)
        for name, group in rows.groupby("pool", sort=False)
        if len(group) > 1
    ]
    if not parts:
        raise LeftOut(f"{model} has no two names that are held or share a pool")
    found, findings = pd.concat(parts).drop_duplicates(PAIR_KEY), []
    wanted = rows.loc[rows.duplicated("pool", keep=False), "entity"]
    if alone := set(wanted) - set(found["entity_a"]) - set(found["entity_b"]):
        message = (
            f"{model} gives no default correlation for {some(sorted(alone))}: too few days of "
            "prices are shared with any other firm, or default is certain or impossible."
        )
        findings.append(Finding("info", "no_default_correlation", model, message, model=model))
    least = found[["default_a", "default_b"]].min(axis=1)
    sound = found["joint_default"].between(0, least * (1 + 1e-9)) & (found["correlation"] <= 1)
    if not sound.all():
        message = (
            f"{model}: {count(int((~sound).sum()), 'default correlation')} are left out, from "
            f"{found.loc[~sound, 'horizon_years'].min():g} years on. The model's intensities turn "
            "negative so often there that it gives no joint probability."
        )
        findings.append(Finding("warning", "no_joint_probability", model, message, model=model))
    return Results(
        {"default_correlations": found[sound].assign(model=model, source=source)}, findings
    )
