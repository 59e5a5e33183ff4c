"""The risk of nth-to-default baskets to each name, whose recoveries may differ."""

from dataclasses import replace
from datetime import date

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..pools.gaussian_copula import GaussianCopula
from ..pools.recursion import Lattice
from ..products.pool import PoolModel
from ..products.pool_swaps import PoolSchedule
from .pool_risk import PoolRisk, swap_risk, to_hazards
from .rate_jacobian import RateJacobian
from .removal import without_each_name
from .responses import CHANCE, DEFAULTED, RECOVERY, VALUE, capped_means, constant, copulas

_MOMENT = 1e-6
_FLOOR = 1e-100


def basket_risk(
    model: PoolModel,
    today: date,
    maturity: date,
    covered: Floats,
    coupons: Floats,
    rates: RateJacobian,
) -> PoolRisk:
    """`covered` is 1 where a contract pays a first, second, ... default: (defaults, contracts)."""
    pool, schedule = model.pool, PoolSchedule.build(today, maturity, rates.curve)
    covered = covered[pool.defaults :] if len(covered) > pool.defaults else 0 * covered[:1]
    years, middles = schedule.years, (schedule.years[1:] + schedule.years[:-1]) / 2
    counts = capped_means(model, years, np.ones(len(pool)), np.arange(len(covered) + 1.0))
    struck = np.diff(counts, axis=2)
    severity = sum(
        share * np.stack([_severities(copula, year, len(covered)) for year in middles], axis=1)
        for share, copula in copulas(model)
    )
    assert isinstance(severity, np.ndarray)
    flows = np.diff(struck, axis=1)
    steps = flows * severity[VALUE]
    steps[RECOVERY] = flows[VALUE] * severity[RECOVERY]
    steps[DEFAULTED] = flows[DEFAULTED] * severity[DEFAULTED]
    lost = np.cumsum(np.concatenate([struck[:, :1] * (1 - pool.recoveries), steps], axis=1), axis=1)
    # Losses are paid by steps, so that a slope in one time's chance is on the two steps around it.
    later = np.cumsum(schedule.loss_weights[::-1])[::-1][1:, None, None]
    paid = np.pad(later * severity[VALUE], ((1, 1), (0, 0), (0, 0)))
    lost[CHANCE] = 0

    def by_contract(values: Floats) -> Floats:
        return np.asarray(covered.T @ values)

    left = by_contract(constant(1) - struck)
    risk = swap_risk(pool, today, maturity, by_contract(lost), left, coupons, rates)
    hazards = to_hazards(pool, years, by_contract(-np.diff(paid, axis=0) * struck[CHANCE]))
    hazards += to_hazards(pool, middles, by_contract(later * flows[VALUE] * severity[CHANCE]))
    knot = np.eye(len(pool.curves.knots))[np.searchsorted(pool.curves.knots[:-1], middles)]
    hazards += knot.T @ by_contract(later * flows[VALUE] * severity[-1]).transpose(1, 0, 2)
    return replace(risk, hazards=risk.hazards + hazards)


def _severities(copula: GaussianCopula, year: float, most: int) -> Floats:
    """The response of `nth_severities` at one time, and last its slope in each hazard rate then.

    It is the flow of losses over the flow of nth defaults. The flows among all names but one are
    how fast the law of their count changes, as their chances rise at their densities.
    """
    pool, years = copula.pool, np.array([year])
    weights, chances, slopes = copula.sloped_states(year)
    chance, hazard = pool.default_probabilities(years).T, pool.hazards(years).T
    loss, densities = 1 - pool.recoveries, slopes * hazard * (1 - chance)
    trials = [chances, *(chances + _MOMENT * densities * each for each in (1, loss[:, None]))]
    lattice = Lattice(1.0, np.ones(len(pool), np.intp), np.zeros(len(pool)), most)
    laws = without_each_name(lattice, np.hstack(trials), np.tri(most))[0]
    at_most, *later = np.split(laws, 3, axis=2)
    count = np.diff(at_most, axis=0, prepend=0)
    defaults, losses = ((at_most - each) / _MOMENT for each in later)

    own = (densities * count) @ weights
    flow = own.sum(axis=1, keepdims=True) + _FLOOR
    value = (own @ loss[:, None] + _FLOOR * loss.mean()) / flow
    by_density = (loss - value)[..., None] * count
    # One more default among the others makes their (n - 1)th the nth.
    by_others = value[..., None] * np.diff(defaults, axis=0, prepend=0)
    by_others -= np.diff(losses, axis=0, prepend=0)
    bend = -1 / (1 - chance) + np.zeros_like(chances)
    if 0 < copula.correlation < 1:
        threshold, own_share = ndtri(np.clip(chance, 1e-30, 1 - 1e-16)), 1 - copula.correlation
        distance = ndtri(np.clip(chances, 1e-300, 1 - 1e-16)) / np.sqrt(own_share)
        bend += (threshold - distance) * np.sqrt(2 * np.pi) * np.exp(threshold**2 / 2)
    remaining = (losses @ weights + 1e-9 * value) / (defaults @ weights + 1e-9)
    return np.array(
        [
            np.broadcast_to(value, own.shape),
            (by_others * slopes + by_density * densities * bend) @ weights / flow,
            -own / flow,
            np.roll(remaining, 1, axis=0),
            (by_density * slopes * (1 - chance)) @ weights / flow,
        ]
    )
