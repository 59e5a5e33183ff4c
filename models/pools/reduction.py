"""Huge's reduction of an m-to-default contract to first-to-default ones (§3.4, §3.6)."""

from dataclasses import dataclass
from datetime import date
from math import comb

import numpy as np
from scipy.special import comb as choose

from ..arrays import Dates, Floats, Ints
from ..products.pool_swaps import PoolLegs, PoolSchedule
from .affine_pool import AffinePool
from .recursion import MixtureModel

MOST_CONTRACTS = 50_000
MOST_ERROR = 1e-5
"""Of the notional: the rounding error of one price, times the gross size of the hedge."""


class ReductionError(ValueError):
    """The reduction cannot price this contract. The default engine can."""


@dataclass(frozen=True)
class Hedge:
    """First-to-default contracts that together pay on each of the first m defaults."""

    kept: Ints
    """How many names of each bucket a contract covers, shaped (contracts, buckets)."""
    amounts: Floats
    """How many of it to buy. With buckets, that is summed over the choices of names."""


def first_to_default_hedge(buckets: Ints | int, m: int) -> Hedge:
    """Proposition 4 for a number of distinct names, or (3.9) for the sizes of buckets."""
    sizes = np.ones(buckets, np.intp) if isinstance(buckets, int) else buckets
    n = int(sizes.sum())
    if not 1 <= m <= n:
        raise ValueError(f"A pool of {n} names has no default {m}")
    signed = [(-1) ** (m - j - 1) * comb(max(n - j - 2, 0), m - j - 1) for j in range(m)]
    gross = sum(abs(amount) * comb(n, j) for j, amount in enumerate(signed))
    if gross > MOST_ERROR / np.finfo(float).eps.item():
        raise ReductionError(
            f"The first {m} of {n} names need long and short positions of over "
            f"1e{len(str(gross)) - 1} times the notional, whose sum would be lost in rounding. Use "
            "the recursion"
        )
    left_out = np.zeros((1, 0), np.intp)
    for size in sizes:
        row, more = np.nonzero(left_out.sum(axis=1)[:, None] + np.arange(size + 1) < m)
        if len(row) > MOST_CONTRACTS:
            raise ReductionError(
                f"The first {m} of {n} names need over {MOST_CONTRACTS:,} contracts. Use fewer "
                "buckets, or the recursion"
            )
        left_out = np.column_stack([left_out[row], more])
    ways = choose(sizes, left_out).round().prod(axis=1)
    return Hedge(sizes - left_out, np.array(signed, float)[left_out.sum(axis=1)] * ways)


def equal_width_buckets(values: Floats, count: int) -> Ints:
    """Each name's bucket, where `count` equal intervals span the values. Empty ones are skipped."""
    edges = np.linspace(values.min(), values.max(), count + 1)[1:-1]
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def first_m_by_reduction(
    model: MixtureModel, today: date, maturity: date | Dates, m: int, buckets: Ints | None = None
) -> PoolLegs:
    """Cover on each of the first m defaults, from the prices of first-to-default contracts.

    `buckets` numbers each name's bucket from 0, and each name then takes its bucket's mean
    intensity and recovery.
    """
    pool = model.pool
    if isinstance(model, AffinePool) and (model.together or model.sector_share):
        raise ReductionError("The reduction takes no simultaneous defaults and no sector factors")
    member = np.eye(len(pool)) if buckets is None else np.eye(buckets.max() + 1)[buckets]
    sizes = member.sum(axis=0)
    schedule = PoolSchedule.build(today, maturity, pool.curves.discount)
    years, mean = schedule.years, (member / sizes).T
    if m <= pool.defaults:
        return schedule.legs(*np.zeros((2, len(years), 1)))
    hedge = first_to_default_hedge(sizes.astype(np.intp), m - pool.defaults)
    severity = mean @ (1 - pool.recoveries)

    def survival(year: float) -> tuple[Floats, Floats]:
        weights, chances = model.states(year)
        alive = np.maximum(1 - chances, 1e-300)
        return np.exp(hedge.kept @ (mean @ np.log(alive))) * weights, alive

    left = np.array([np.ones(len(hedge.amounts)), *(survival(t)[0].sum(axis=1) for t in years[1:])])
    paid = -np.diff(left, axis=0) * severity[0]
    if np.ptp(severity) > 0:
        for row, year in enumerate((years[1:] + years[:-1]) / 2):
            weighted, alive = survival(year)
            flows = hedge.kept * (weighted @ (mean @ (model.default_densities(year) / alive)).T)
            share = flows @ severity / np.maximum(flows.sum(axis=1), 1e-300)
            paid[row] = (left[row] - left[row + 1]) * share
    lost = np.pad(np.cumsum(paid, axis=0), ((1, 0), (0, 0)))
    return schedule.legs(lost, left).combined(hedge.amounts[:, None])
