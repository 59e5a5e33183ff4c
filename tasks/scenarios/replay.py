"""What today's book would gain from each past day's moves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.interpolate import BarycentricInterpolator

from ...models.arrays import Floats, Ints
from ...models.market.dates import as_dates, years_between
from ...models.market.discount import DiscountCurve
from ..family import Calibration
from .bond_flows import QuotedBonds
from .history import History
from .holdings import BONDS, priced
from .moves import Move
from .names import BENCHMARK_YEARS
from .parts import Part
from .pool_positions import OnePool
from .revaluation import Revaluer
from .single_names import OnCdsCurves
from .swap_flows import Swaps

Gains = Iterator[tuple[Ints, slice, Floats]]
"""Some positions, some days, and gains shaped (days, positions) that add up over the pieces."""
Curves = dict[str, list[DiscountCurve | None]]
_MOST_CURVES, _MOST_ROWS = 10_000, 500_000
_RATE_COMPONENTS = 2
_LEAST_MOVE = 1e-3


def in_full(revaluer: Revaluer, history: History) -> Gains:
    """One whole revaluation for each day."""
    curves, every = _curves(history), np.arange(len(revaluer.pv))
    for day, logs in enumerate(history.spreads):
        discounts = {currency: each[day] for currency, each in curves.items()}
        move = Move(np.exp(logs.astype(float)), discounts=discounts)
        yield every, slice(day, day + 1), (revaluer.revalue(move).pv - revaluer.pv)[None]


def fast(revaluer: Revaluer, history: History) -> Gains:
    """Swaps and quoted bonds in full. For the rest, spreads and rates are taken one at a time."""
    curves = _curves(history)
    flows = [part for part in revaluer.parts if isinstance(part, Swaps | QuotedBonds)]
    derivatives = [
        part
        for part in revaluer.parts
        if isinstance(part, OnCdsCurves) and part.product not in BONDS
    ]
    for part in flows:
        if curves[part.currency]:
            gains = _of_flows(part, curves[part.currency], history) - revaluer.pv[part.at]
            yield part.at, slice(None), gains
    for currency in {part.currency for part in derivatives}:
        yield from _on_cds_curves(
            revaluer, history, [p for p in derivatives if p.currency == currency]
        )
    rest = [part for part in revaluer.parts if part not in flows]
    yield from _by_common_move(revaluer, history, [p for p in rest if p not in derivatives])
    for currency in history.rates:
        yield from _by_rates(revaluer, history, [p for p in rest if p.currency == currency])


def _curves(history: History) -> Curves:
    return {currency: quotes.moved(moves) for currency, (quotes, moves) in history.rates.items()}


def _of_flows(
    part: Swaps | QuotedBonds, curves: list[DiscountCurve | None], history: History
) -> Floats:
    values = np.full((len(curves), len(part.at)), np.nan)
    for day, curve in enumerate(curves):
        if curve and isinstance(part, Swaps):
            values[day] = part.amounts * part.flows.values(curve)
        elif curve and isinstance(part, QuotedBonds):
            logs = history.spreads[day, part.pillar[part.risky], part.issuer[part.risky]]
            spreads = part.spreads(np.exp(logs.astype(float)))
            values[day] = part.at_spreads(part.flows, curve, spreads, part.assumed)
    return values


def _on_cds_curves(revaluer: Revaluer, history: History, parts: list[OnCdsCurves]) -> Gains:
    """Many days are bootstrapped and priced at once, as so many more names."""
    market, (names, quotes) = revaluer.market, revaluer.names.quotes[parts[0].currency]
    held = np.unique(np.concatenate([part.curve for part in parts]))
    step = max(min(_MOST_CURVES // len(held), _MOST_ROWS // max(len(p.at) for p in parts)), 1)
    for start in range(0, len(history.days), step):
        logs = history.spreads[start : start + step][:, :, held].astype(float)
        copies = quotes.take(np.tile(np.searchsorted(names, held), len(logs)))
        spreads = copies.spreads * np.exp(np.hstack(list(logs)))
        curves, valid_to = copies.refit(market.as_of, quotes.discount, spreads, copies.recovery)
        fit = Calibration(curves, pd.DataFrame({"recovery": copies.recovery}))
        for part in parts:
            name = np.searchsorted(held, part.curve) + len(held) * np.arange(len(logs))[:, None]
            rows = part.with_terms(part.assumed).iloc[np.tile(np.arange(len(part.at)), len(logs))]
            values = priced(market, fit, rows.reset_index(drop=True).assign(name=name.ravel()))
            values[as_dates(rows["maturity"]) > valid_to[name.ravel()]] = np.nan
            yield (
                part.at,
                slice(start, start + step),
                values.reshape(name.shape) - revaluer.pv[part.at],
            )


def _by_common_move(revaluer: Revaluer, history: History, parts: list[Part]) -> Gains:
    """A position's day stands for the one factor on all spreads that moves its own as much.

    Its gain is read off the parabola through no move and the widest and tightest of those days.
    """
    moves = {part: _common_moves(revaluer, history, part) for part in parts if len(revaluer.names)}
    if not moves:
        return
    low = min(-_LEAST_MOVE, *(each.min() for each in moves.values()))
    high = max(_LEAST_MOVE, *(each.max() for each in moves.values()))
    ends = [revaluer.revalue(Move(1 + each), parts).pv - revaluer.pv for each in (low, high)]
    basis = BarycentricInterpolator([low, high, 0], np.eye(3))
    for part, each in moves.items():
        weights = basis(each)
        yield (
            part.at,
            slice(None),
            weights[..., 0] * ends[0][part.at] + weights[..., 1] * ends[1][part.at],
        )


def _common_moves(revaluer: Revaluer, history: History, part: Part) -> Floats:
    """Relative, shaped (days, positions). A pool's is that of its members' mean spread."""
    names = revaluer.names
    if not isinstance(part, OnePool):
        years = years_between(revaluer.market.as_of, as_dates(part.rows["maturity"]))
        row = names.nearest(years if isinstance(part, OnCdsCurves) else BENCHMARK_YEARS)
        return np.asarray(np.expm1(history.spreads[:, row, part.curve]) * (part.curve >= 0), float)
    years = years_between(revaluer.market.as_of, as_dates(part.rows["maturity"]))
    member = part.member[part.quoted]
    weights = part.members.pool.weights[part.quoted] * names.par[:, member]
    means = (np.expm1(history.spreads[:, :, member]) * weights).sum(axis=2) / weights.sum(axis=1)
    return np.asarray(means[:, names.nearest(years)])


def _by_rates(revaluer: Revaluer, history: History, parts: list[Part]) -> Gains:
    """Linear in the first principal components of the days' moves."""
    if not parts:
        return
    currency = parts[0].currency
    quotes, moves = history.rates[currency]
    days, sizes, shapes = np.linalg.svd(moves, full_matrices=False)
    scale, most = np.sqrt(len(moves)), slice(_RATE_COMPONENTS)
    bumped = quotes.moved(sizes[most, None] * shapes[most] / scale)
    still = Move()
    slopes = np.array(
        [
            revaluer.revalue(replace(still, discounts={currency: c}), parts).pv - revaluer.pv
            for c in bumped
        ]
    )
    at = np.concatenate([part.at for part in parts])
    step = max(_MOST_ROWS // len(at), 1)
    for start in range(0, len(moves), step):
        some = slice(start, start + step)
        yield at, some, scale * days[some, most] @ slopes[:, at]
