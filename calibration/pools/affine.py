"""`affine_pool` and `chen_filipovic`: dependence from tranche quotes, history, or the settings."""

from functools import partial

import numpy as np
import pandas as pd

from ...data.findings import Finding, some
from ...models.affine.jump_diffusion import JumpDiffusion
from ...models.arrays import Floats
from ...models.market.short_rates import gaussian
from ...models.market.short_rates.fitting import MIN_OBSERVATIONS
from ...models.pools.affine_pool import AffinePool
from ...models.pools.fitting import fit_dependence
from ..inputs import Inputs
from ..intensity.short_rates import fit_short_rate
from ..results import CURVE_KEY
from ..spread_history import diffusive_moves, spread_history
from .fitted import FittedPool, NamedPools
from .other_models import Choice, Recipe
from .quotes import benchmark_stack, stack

_BOUNDS = {
    "common_share_pct": (1, 99),
    "common_vol_pct": (30, 1000),
    "jump_rate_pct": (0.01, 100),
    "jump_mean": (1, 1e4),
    "together_pct": (0.1, 99),
}
_GUESSES = {
    "common_share_pct": (50, 85, 95, 95),
    "common_vol_pct": (80, 130, 180, 260),
    "jump_rate_pct": (1, 0.3, 0.3, 0.4),
    "jump_mean": (20, 100, 1000, 3000),
    "together_pct": (5, 25, 50, 90),
}
"""Columns to start a fit from, from weak dependence to strong."""
_RATE = ("short_rate_pct", "rate_mean_pct", "rate_speed", "rate_vol_pct")


def build(_: Inputs, copula: FittedPool, values: dict[str, float]) -> AffinePool:
    """The common factor starts at 1, and its diffusion reverts to 1."""
    speed, rate = values["common_speed"], None
    jumps = values.get("jump_rate_pct", 0) / 100, values.get("jump_mean", 0)
    if values.get("rate_loading"):
        level, mean, pull, vol = (values[name] for name in _RATE)
        rate = JumpDiffusion.of(level / 100, pull * mean / 100, pull, vol / 100)
    return AffinePool.with_share(
        copula.pool,
        JumpDiffusion.of(1, speed, speed, values["common_vol_pct"] / 100, *jumps),
        values["common_share_pct"] / 100,
        sectors=pd.factorize(copula.members.names["sector"], use_na_sentinel=False)[0],
        sector_share=values.get("sector_share_pct", 0) / 100,
        short_rate=rate,
        rate_loading=values.get("rate_loading", 0),
        together=values.get("together_pct", 0) / 100,
    )


def choose(
    own: tuple[str, ...],
    inputs: Inputs,
    name: str,
    currency: str,
    copula: FittedPool,
    quotes: pd.DataFrame,
) -> Choice:
    """`own` names the settings that this model has beside the square-root factor's."""
    names = ("common_speed", "common_share_pct", "common_vol_pct", *own)
    values = {each: (float(getattr(inputs.settings.pools, each)), "assumed") for each in names}
    if values.get("rate_loading", (0,))[0]:
        rate, source = fit_short_rate(inputs, currency, "cir_rate")
        found = (100 * rate.rate, 100 * rate.mean, rate.speed, 100 * rate.vol)
        values |= {each: (value, source) for each, value in zip(_RATE, found, strict=True)}
    rows = benchmark_stack(inputs, quotes, copula.pool.lost)
    if rows.empty:
        estimates, findings = inputs.once(
            ("spread dependence", name), lambda: _from_history(inputs, name, currency, copula)
        )
        return Choice(values | estimates, findings=findings)

    free, plain = (
        [each for each in values if each in _BOUNDS],
        {k: v for k, (v, _) in values.items()},
    )
    lower, upper = np.log([_BOUNDS[each] for each in free]).T
    guesses = np.log([_GUESSES[each] for each in free]).T

    def trial(x: Floats) -> AffinePool:
        return build(inputs, copula, plain | dict(zip(free, np.exp(x), strict=True)))

    x, at_bound = fit_dependence(trial, inputs.as_of, stack(rows), guesses, lower, upper)
    values |= {each: (value, "fitted") for each, value in zip(free, np.exp(x), strict=True)}
    bounds = [f"{each} ({values[each][0]:g})" for each in np.array(free)[at_bound]]
    message = f"{name}: the best fit to the tranches has {some(bounds)} on a bound."
    findings = (Finding("info", "parameter_at_bound", name, message),) if bounds else ()
    return Choice(values, tuple(rows.index), findings)


def _from_history(
    inputs: Inputs, name: str, currency: str, copula: FittedPool
) -> tuple[dict[str, tuple[float, str]], tuple[Finding, ...]]:
    """The share is the mean correlation of weekly moves in log 5Y spreads (Duffie and Gârleanu).

    The volatility gives their mean covariance. Weeks, because daily quotes are often stale.
    """
    settings, entities = inputs.settings.pools, list(copula.members.names["entity"])
    only = {"tenor": ["5Y"], "currency": [currency], "entity": entities}
    past = spread_history(inputs, settings.history_days, only)
    past["week"] = (pd.Timestamp(inputs.as_of) - past["date"]).dt.days // 7
    moves = diffusive_moves(inputs, past.drop_duplicates([*CURVE_KEY, "week"], keep="last"))
    moves = moves[(pd.Timestamp(inputs.as_of) - moves["before"]).dt.days // 7 == moves["week"] + 1]
    moves = moves.pivot_table(index="week", columns="entity", values="move")
    moves = moves.loc[:, (moves.fillna(0) != 0).sum() >= MIN_OBSERVATIONS]
    moves = moves.iloc[:, : settings.most_correlated_names]
    pairs = np.triu_indices(moves.shape[1], 1)
    correlations = moves.corr(min_periods=MIN_OBSERVATIONS).to_numpy()[pairs]
    if not np.isfinite(correlations).any():
        message = (
            f"{name}: it has no tranche quotes, and no two members have {MIN_OBSERVATIONS} weeks "
            "of moving 5Y spreads, so its dependence is assumed from the pools settings."
        )
        return {}, (Finding("info", "assumed_dependence", name, message),)
    share = float(np.nanmean(correlations))
    covariance = np.nanmean(moves.cov(min_periods=MIN_OBSERVATIONS).to_numpy()[pairs]) * 365 / 7
    reach = float(gaussian.loading(settings.common_speed, np.array(5.0))) / 5
    found = {
        "common_share_pct": 100 * share,
        "common_vol_pct": 100 * np.sqrt(max(covariance, 0)) / max(share, 1e-9) / reach,
    }
    kept = {key: float(np.clip(value, *_BOUNDS[key])) for key, value in found.items()}
    cut = [
        f" {k} came to {v:.3g} and is held at {kept[k]:g}."
        for k, v in found.items()
        if v != kept[k]
    ]
    message = (
        f"{name}: with no tranche quotes, its common share and volatility are estimated from the "
        f"spreads of {moves.shape[1]} of its {len(entities)} names. The rest is assumed."
    )
    finding = Finding(
        "warning" if cut else "info", "estimated_dependence", name, message + "".join(cut)
    )
    return {key: (value, "estimated") for key, value in kept.items()}, (finding,)


_JUMPS = ("jump_rate_pct", "jump_mean", "sector_share_pct", "rate_loading")
AFFINE_POOL = Recipe(NamedPools, partial(choose, _JUMPS), build)
