"""What today's book would gain from each past day's moves."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ..calibration.market import Market
from ..calibration.shocks.history import History
from ..calibration.shocks.shock import Shock
from ..models.arrays import Floats, Ints
from .valued_book import Part, ValuedBook

Gains = Iterator[tuple[Ints, slice, Floats]]
"""Some positions, some days, and gains shaped (days, positions) that add up over the pieces."""
_MOST_CURVES, _MOST_ROWS, _MOST_FACTORS = 10_000, 500_000, 2_000_000
_RATE_COMPONENTS = 2
_LEAST_MOVE = 1e-3


def in_full(book: ValuedBook, history: History, parts: list[Part] | None = None) -> Gains:
    """One whole revaluation for each day."""
    market, parts = book.market, book.parts if parts is None else parts
    curves = {currency: quotes.moved(moves) for currency, (quotes, moves) in history.rates.items()}
    for day in range(len(history.days) if parts else 0):
        one, discounts = slice(day, day + 1), {key: each[day] for key, each in curves.items()}
        shocked = market.shocked(Shock(history.factors(one, market.names), discounts=discounts))
        for part in parts:
            yield part.row, one, _gains(book, part, shocked)


def fast(book: ValuedBook, history: History) -> Gains:
    """Cheap positions in full. For the rest, spreads and rates are taken one at a time."""

    def replayed(how: str) -> list[Part]:
        return [part for part in book.parts if part.factors.replay == how]

    yield from in_full(book, history, replayed("in_full"))
    for part in replayed("stacked"):
        yield from _many_days_at_once(book, history, part)
    yield from _by_common_move(book, history, replayed("interpolated"))
    rest = [*replayed("stacked"), *replayed("interpolated")]
    for currency in history.rates:
        yield from _by_rates(book, history, [p for p in rest if p.product.currency == currency])


def _gains(book: ValuedBook, part: Part, shocked: Market) -> Floats:
    """Shaped (scenarios, positions)."""
    values = part.value(shocked)[0].pv.reshape(-1, len(part.row))
    return np.asarray(book.amount[part.row] * values - book.base.pv[part.row])


def _many_days_at_once(book: ValuedBook, history: History, part: Part) -> Gains:
    names = book.market.names
    sizes = (len(part.curves), len(part.row), len(names) * len(names.years))
    limits = (_MOST_CURVES, _MOST_ROWS, _MOST_FACTORS)
    step = max(min(most // max(size, 1) for most, size in zip(limits, sizes, strict=True)), 1)
    for start in range(0, len(history.days), step):
        days = slice(start, start + step)
        yield (
            part.row,
            days,
            _gains(book, part, book.market.shocked(Shock(history.factors(days, names)))),
        )


def _by_common_move(book: ValuedBook, history: History, parts: list[Part]) -> Gains:
    """A position's day stands for the one factor on all spreads that moves its own as much.

    Its gain is read off the parabola through no move and the widest and tightest of those days.
    """
    moves = {part: _common_moves(book, history, part) for part in parts}
    if not moves:
        return
    low = min(-_LEAST_MOVE, *(each.min() for each in moves.values()))
    high = max(_LEAST_MOVE, *(each.max() for each in moves.values()))
    ends = [book.market.shocked(Shock(1 + each)) for each in (low, high)]
    basis = BarycentricInterpolator([low, high, 0], np.eye(3))
    for part, each in moves.items():
        weights, (tight, wide) = basis(each), (_gains(book, part, market) for market in ends)
        yield part.row, slice(None), weights[..., 0] * tight + weights[..., 1] * wide


def _common_moves(book: ValuedBook, history: History, part: Part) -> Floats:
    """Relative, shaped (days, positions). A pool's is that of its members' mean spread."""
    names, factors = book.market.names, part.factors
    maturity = names.nearest(factors.spread_years)
    if not len(factors.members):
        own = np.searchsorted(history.curves, factors.curves)
        return np.asarray(np.expm1(history.spreads[:, maturity, own]), float)
    weights = np.nan_to_num(factors.weights * names.par[:, factors.members])
    members = np.searchsorted(history.curves, factors.members)
    means = (np.expm1(history.spreads[:, :, members]) * weights).sum(axis=2) / weights.sum(axis=1)
    return np.asarray(means[:, maturity])


def _by_rates(book: ValuedBook, history: History, parts: list[Part]) -> Gains:
    """Linear in the first principal components of the days' moves."""
    if not parts:
        return
    currency = parts[0].product.currency
    quotes, moves = history.rates[currency]
    days, sizes, shapes = np.linalg.svd(moves, full_matrices=False)
    scale, most = np.sqrt(len(moves)), slice(_RATE_COMPONENTS)
    curves = quotes.moved(sizes[most, None] * shapes[most] / scale)
    bumped = [book.market.shocked(Shock(discounts={currency: curve})) for curve in curves]
    for part in parts:
        slopes = np.vstack([_gains(book, part, market) for market in bumped])
        step = max(_MOST_ROWS // len(part.row), 1)
        for start in range(0, len(moves), step):
            some = slice(start, start + step)
            yield part.row, some, scale * days[some, most] @ slopes
