"""Index options on a pool's own curves, and their risk to each of its names."""

from dataclasses import replace
from datetime import date

import numpy as np

from ..arrays import Floats
from ..intensity.hazard_curves import HazardCurves
from ..market.dates import years_between
from ..products.index_option import IndexOptions, IndexOptionValues, index_option_values
from ..products.pool import Pool
from .pool_risk import PoolRisk, to_hazards
from .rate_jacobian import STEP, RateJacobian


def options_on_pool(
    pool: Pool, today: date, options: IndexOptions, vol: Floats
) -> IndexOptionValues:
    """The pool stands as one name with its members' mean survival. Options share a maturity."""
    years = _grid(pool, today, options)
    chances, recovery = _averaged(pool, pool.default_probabilities(years), pool.weights[:, None])
    return index_option_values(_curves(pool, years, chances), today, options, vol, recovery[0])


def index_option_risk(
    pool: Pool,
    today: date,
    options: IndexOptions,
    vol: Floats,
    rates: RateJacobian,
    with_jumps: bool = True,
) -> PoolRisk:
    """Slopes in the pool's mean chance of default and recovery, carried to each name."""
    years, weights = _grid(pool, today, options), pool.weights
    each = pool.default_probabilities(years)
    chances, (recovery,) = _averaged(pool, each, weights[:, None])
    # The first curve is the pool's, the next have one time's chance raised, the last is its own.
    curves = _curves(pool, years, chances + STEP * np.eye(len(years), len(years) + 2, 1))
    name = np.arange(len(years) + 2)[:, None]
    values = index_option_values(
        curves, today, options, vol, recovery + STEP * (name == name[-1]), name
    ).value
    by_chance, by_recovery = (values[1:-1] - values[0]) / STEP, (values[-1] - values[0]) / STEP

    defaulting = weights / max(weights @ each[-1], 1e-300)
    by_name = by_chance[:, :, None] * weights / weights.sum()
    by_name[-1] += np.outer(by_recovery, defaulting * (pool.recoveries - recovery))
    first = replace(curves, hazards=curves.hazards[:, :1])
    by_rate = [
        index_option_values(replace(first, discount=discount), today, options, vol, recovery).value
        for discount in (curves.discount, *rates.moved)
    ]
    jumps = np.full((len(vol), len(pool)), np.nan)
    if with_jumps:
        jumps = _after_each_default(pool, today, options, vol, years).T - values[0][:, None]
    return PoolRisk(
        to_hazards(pool, years, by_name),
        np.outer(by_recovery, defaulting * each[-1]),
        jumps,
        (np.array(by_rate[1:]) - by_rate[0]).T / STEP,
    )


def _after_each_default(
    pool: Pool, today: date, options: IndexOptions, vol: Floats, years: Floats
) -> Floats:
    """Values shaped (names, options). With no name left, a payer has only the losses to collect."""
    if len(pool) == 1:
        return np.asarray(options.payer * (options.losses + pool.losses[:, None]))
    others = pool.weights[:, None] * (1 - np.eye(len(pool)))
    chances, recovery = _averaged(pool, pool.default_probabilities(years), others)
    name, option = np.divmod(np.arange(len(pool) * len(vol)), len(vol))
    after = options.take(option)
    after = replace(
        after, factor=after.factor - pool.weights[name], losses=after.losses + pool.losses[name]
    )
    values = index_option_values(
        _curves(pool, years, chances), today, after, vol[option], recovery[name], name
    )
    return values.value.reshape(len(pool), -1)


def _grid(pool: Pool, today: date, options: IndexOptions) -> Floats:
    """A mean of several survivals has no flat hazard rate, so it is also looked at each quarter."""
    end = float(years_between(today, options.maturity.max()))
    times = np.append(pool.curves.knots, np.arange(0.25, end, 0.25) if len(pool) > 1 else [])
    return np.append(np.unique(times[times < end - 1e-6].round(9)), end)


def _averaged(pool: Pool, chances: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each column of weights: the mean chances of default, and the mean recovery."""
    defaulting = weights * np.maximum(chances[-1], 1e-300)[:, None]
    return chances @ weights / weights.sum(axis=0), pool.recoveries @ defaulting / defaulting.sum(
        axis=0
    )


def _curves(pool: Pool, years: Floats, chances: Floats) -> HazardCurves:
    exposure = -np.log1p(-np.minimum(chances, 1 - 1e-15))
    hazards = np.diff(exposure, axis=0, prepend=0) / np.diff(years, prepend=0)[:, None]
    return HazardCurves(pool.curves.discount, years, hazards)
