"""`affine_pool` and `chen_filipovic`: dependence from quotes, an index, history or settings."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...data.findings import Finding, some
from ...models.affine.jump_diffusion import JumpDiffusion
from ...models.arrays import Floats
from ...models.pools.affine_pool import AffinePool
from ...models.pools.fitting import fit_dependence
from ..inputs import Inputs
from ..intensity.short_rates import fit_short_rate
from .fitted import FittedPool, NamedPools
from .other_models import Choice, Recipe, copula_pools
from .quotes import benchmark_stack, pool_quotes, stack
from .spread_dependence import estimate_dependence

_BOUNDS: dict[str, tuple[float, float]] = {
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
    quotes: pd.DataFrame | None = None,
) -> Choice:
    """A pool's parameters. An index is fitted once, however many pools are mapped from it."""
    rows = pool_quotes(inputs, name)[0] if quotes is None else quotes
    return inputs.once(
        ("affine dependence", own, name), lambda: _choose(own, inputs, name, currency, copula, rows)
    )


def _choose(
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
    if index := copula.mapped_from:
        of_index = choose(own, inputs, index, currency, copula_pools(inputs)[index]).values
        borrowed = {key: (x, "estimated") for key, (x, how) in of_index.items() if how == "fitted"}
        message = f"{name}: it takes the dependence that is fitted to the tranches of {index}."
        note = Finding("info", "mapped_dependence", name, message)
        return Choice(values | borrowed, findings=(note,))
    rows = benchmark_stack(inputs, quotes, copula.pool.lost)
    if rows.empty:
        estimate = inputs.once(
            ("spread dependence", name),
            lambda: estimate_dependence(inputs, name, currency, copula.members, _BOUNDS),
        )
        return replace(estimate, values=values | estimate.values)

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


_JUMPS = ("jump_rate_pct", "jump_mean", "sector_share_pct", "rate_loading")
AFFINE_POOL = Recipe(NamedPools, partial(choose, _JUMPS), build)
