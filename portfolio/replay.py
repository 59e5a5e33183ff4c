"""What today's book would gain from each past day's moves."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.shocks.moves import (
    BOND_BASIS,
    CORRELATION,
    FACTOR_WORDS,
    FX,
    INDEX_BASIS,
    RATES,
    SPREADS,
    VOLATILITY,
    History,
    Moves,
)
from ..calibration.shocks.pool_history import members_move
from ..calibration.shocks.shock import Shock
from ..models.arrays import Floats
from ..models.market.dates import years_between
from .product import Texts
from .valued_book import Part, ValuedBook

_Pieces = Iterator[tuple[slice, Floats]]
"""Some days, and gains shaped (days, positions) that add up over the pieces."""
_MOST_CURVES, _MOST_ROWS, _MOST_FACTORS = 10_000, 500_000, 2_000_000
_KEY_YEARS = np.array([1, 3, 7, 15, 30])
_RATE_BUMP, _CORRELATION_BUMP = 1e-4, 0.01
_ONE_WAY = 0.9
"""A position whose net CS01 is a smaller share of the gross takes the index's weights instead."""
_RUNGS = np.array([0, 0.12, 0.3, 0.55, 0.85, 1.2, 1.6, 2.1, 2.8, 4])
"""The log moves, each way, at which a position may be revalued."""


def subjects_of(part: Part, factor: str) -> Texts:
    """What each position depends on under a factor. It is empty if they do not depend on it."""
    if factor in (RATES, FX):
        return np.full(len(part.row), part.product.currency, object)
    if factor == BOND_BASIS:
        return part.bonds
    depends = {
        SPREADS: len(part.curves),
        INDEX_BASIS: part.pool,
        CORRELATION: part.factors.correlated,
        VOLATILITY: part.product.is_option and len(part.curves),
    }
    return part.underlyings if depends[factor] else np.empty(0, object)


class Replay:
    """A position's gains depend on no other position, so a book can be replayed in batches.

    With `in_full`, each day is one whole revaluation. Otherwise only cheap positions are, and the
    rest take one factor at a time, from revaluations that are kept for every history.
    """

    def __init__(self, book: ValuedBook, in_full: bool = False) -> None:
        self.book, self.in_full = book, in_full
        self._markets: dict[Hashable, Market] = {}
        self._kept: dict[tuple[Part, Hashable], Floats] = {}

    def gains(self, history: History, parts: list[Part] | None = None) -> Any:
        """Shaped (days, positions), in each one's currency. NaN where there is no value."""
        book, parts = self.book, self.book.parts if parts is None else parts
        gains = np.zeros((len(history), len(book.rows)), np.float32)
        whole = [part for part in parts if self.in_full or part.factors.replay == "in_full"]
        discounts = history.discounts() if whole else {}
        moving = history.only({each for part in whole for each in _factors_of(part, history)})
        for day in range(len(history) if whole else 0):
            shocked = book.market.shocked(moving.shock(day, book.market.names, discounts))
            for part in whole:
                gains[day, part.row] = self._gains(part, shocked)[0]
        for part in (part for part in parts if part not in whole):
            for days, piece in self._by_factor(part, history):
                gains[days, part.row] += piece
        return gains

    def by_factor(self, history: History, gains: Any) -> Iterator[tuple[str, Any]]:
        """`gains` of this history, as what each factor adds to those before it."""
        factors = {part: _factors_of(part, history) for part in self.book.parts}
        order, before = list(FACTOR_WORDS), np.zeros(gains.shape)
        for number, factor in enumerate(order):
            moved = [part for part, own in factors.items() if factor in own]
            if not moved:
                continue
            unfinished = [part for part in moved if factors[part][-1] != factor]
            found, after = self.gains(history.only(order[: number + 1]), unfinished), before.copy()
            for part in moved:
                after[:, part.row] = (found if part in unfinished else gains)[:, part.row]
            after = np.where(np.isnan(after), before, after)
            yield factor, after - before
            before = after

    def _gains(self, part: Part, shocked: Market) -> Floats:
        """Shaped (scenarios, positions)."""
        values = part.value(shocked)[0].pv.reshape(-1, len(part.row))
        return np.asarray(self.book.amount[part.row] * values - self.book.base.pv[part.row])

    def _after(self, part: Part, key: Hashable, shock: Callable[[], Shock]) -> Floats:
        """The gains from the shock that this key stands for."""
        if key not in self._markets:
            self._markets[key] = self.book.market.shocked(shock())
        if (part, key) not in self._kept:
            self._kept[part, key] = self._gains(part, self._markets[key])[0]
        return self._kept[part, key]

    def _by_factor(self, part: Part, history: History) -> _Pieces:
        factors, moves = _factors_of(part, history), history.moves
        if RATES in factors:
            yield from self._by_key_rates(part, history)
        if SPREADS in factors and part.factors.replay == "stacked":
            yield from self._many_days_at_once(part, history)
        elif SPREADS in factors:
            logs = self._common_moves(part, history)
            yield slice(None), self._on_ladder(part, SPREADS, logs, Shock)
        if CORRELATION in factors:
            yield slice(None), self._by_strike(part, moves[CORRELATION])
        if VOLATILITY in factors:
            names = pd.Index(moves[VOLATILITY].columns["subject"])
            logs = moves[VOLATILITY].values[:, names.get_indexer(pd.Index(part.underlyings))]

            def scaled(factor: float) -> Shock:
                return Shock(volatilities=dict.fromkeys(names, factor))

            yield slice(None), self._on_ladder(part, VOLATILITY, logs, scaled)

    def _many_days_at_once(self, part: Part, history: History) -> _Pieces:
        market = self.book.market
        sizes = (len(part.curves), len(part.row), len(market.names) * len(market.names.years))
        limits = (_MOST_CURVES, _MOST_ROWS, _MOST_FACTORS)
        step = max(min(most // max(size, 1) for most, size in zip(limits, sizes, strict=True)), 1)
        for start in range(0, len(history), step):
            days = slice(start, start + step)
            shock = Shock(history.spread_factors(days, market.names))
            yield days, self._gains(part, market.shocked(shock))

    def _common_moves(self, part: Part, history: History) -> Floats:
        """The one log move of all spreads that moves each position's own as much as the day did.

        A pool's is that of its members' mean spread, with the move of its basis. In a tranche or
        a basket each member counts by the position's own CS01 to it.
        """
        names, factors, spreads = self.book.market.names, part.factors, history.moves[SPREADS]
        maturity, curves = names.nearest(factors.spread_years), spreads.columns["curve"]
        if not part.pool:
            own = np.searchsorted(curves, factors.curves)
            return np.asarray(spreads.values[:, maturity, own], float)
        logs = spreads.values[..., np.searchsorted(curves, factors.members)]
        weights = factors.weights / (1 - names.recovery[factors.members])
        moves = members_move(names, factors.members, weights, logs)[:, maturity]
        if factors.correlated:
            shares = _member_cs01s(part) * np.nan_to_num(names.par[:, factors.members])[maturity]
            total = shares.sum(axis=1)
            for each in np.flatnonzero(np.abs(total) > _ONE_WAY * np.abs(shares).sum(axis=1)):
                own = np.expm1(logs[:, maturity[each]].astype(float)) @ shares[each] / total[each]
                moves[:, each] = np.log1p(own)
        if (basis := history.moves.get(INDEX_BASIS)) and len(at := basis.at(part.pool)):
            moves = moves + _at_maturities(basis, at, factors.spread_years)
        return moves

    def _on_ladder(
        self, part: Part, factor: str, logs: Floats, shock: Callable[[float], Shock]
    ) -> Floats:
        """A gain is read off the parabola through the rung beyond its move and the two before."""

        def gain(log: float) -> Any:
            return self._after(part, (factor, log), lambda: shock(np.exp(log))) if log else 0.0

        rung = np.searchsorted(_RUNGS[:-1], np.abs(logs)) * np.sign(logs).astype(np.intp)
        found = np.zeros(logs.shape)
        for number in np.unique(rung[rung != 0]):
            steps = abs(number) - np.arange(3)
            nodes = np.sign(number * steps) * _RUNGS[np.abs(steps)]
            day, position = np.nonzero(rung == number)
            x, points = np.exp(logs[day, position]), np.exp(nodes)
            for at, node in enumerate(nodes):
                first, second = np.delete(points, at)
                weight = (x - first) * (x - second) / (points[at] - first) / (points[at] - second)
                found[day, position] += (
                    weight * np.broadcast_to(gain(node), len(part.row))[position]
                )
        return found

    def _by_strike(self, part: Part, moves: Moves) -> Floats:
        """Linear in each detachment's correlation, at its move for the position's maturity."""
        columns = moves.columns.iloc[moves.at(part.pool)]
        found = np.zeros((len(moves.values), len(part.row)))
        for strike, rows in columns.groupby("strike"):
            if moves.values[:, rows.index].any():
                bump = _CORRELATION_BUMP * (1 if rows["level"].max() < 0.9 else -1)
                shifts = (bump * (columns["strike"] == strike)).set_axis(columns["parameter"])
                shock = Shock(correlations={part.pool: {str(k): x for k, x in shifts.items()}})
                gains = self._after(part, (part.pool, strike), lambda: shock)  # noqa: B023
                at = rows.sort_values("years").index.to_numpy()
                found += gains / bump * _at_maturities(moves, at, part.factors.spread_years)
        return found

    def _by_key_rates(self, part: Part, history: History) -> _Pieces:
        """Linear in a few key rates, whose moves are fitted to those of all the quotes."""
        currency, rates = part.product.currency, history.moves[RATES]
        quotes, moves = history.quotes[currency], rates.values[:, rates.at(currency)]
        years = quotes.rows["years"].to_numpy()
        keys = np.unique(years[np.abs(years - _KEY_YEARS[:, None]).argmin(axis=1)])
        shapes = np.array([np.interp(years, keys, unit) for unit in np.eye(len(keys))])
        longest = years_between(self.book.market.as_of, part.product.maturity.max())
        used = np.searchsorted(keys, np.nan_to_num(longest, nan=np.inf)) + 1

        def bumped(shape: Floats) -> Callable[[], Shock]:
            return lambda: Shock(discounts={currency: quotes.moved(_RATE_BUMP * shape[None])[0]})

        gains = [
            self._after(part, (currency, number), bumped(shape))
            for number, shape in enumerate(shapes[:used])
        ]
        sizes = (moves @ np.linalg.pinv(shapes))[:, :used] / _RATE_BUMP
        step = max(_MOST_ROWS // len(part.row), 1)
        for start in range(0, len(moves), step):
            yield slice(start, start + step), sizes[start : start + step] @ np.array(gains)


def _member_cs01s(part: Part) -> Floats:
    """Shaped (positions, members)."""
    found = np.zeros((len(part.row), len(part.factors.members)))
    for each in part.slopes().slopes:
        if each.measure == "cs01" and each.curves is not None:
            pairs = ((part.row, each.rows), (part.factors.members, each.curves))
            position, member = (pd.Index(a).get_indexer(pd.Index(b)) for a, b in pairs)
            found[position, member] = each.values.sum(axis=1)
    return found


def _factors_of(part: Part, history: History) -> list[str]:
    """Those that move the positions in their own currency, in the order of `FACTOR_WORDS`."""
    return [
        factor
        for factor in FACTOR_WORDS
        if factor != FX
        and factor in history.moves
        and len(subjects := subjects_of(part, factor))
        and (factor in (SPREADS, BOND_BASIS) or len(history.moves[factor].at(subjects[0])))
    ]


def _at_maturities(moves: Moves, series: Any, years: Floats) -> Floats:
    """The moves of some series by ascending maturity, interpolated: shaped (days, years)."""
    known = moves.columns["years"].to_numpy()[series]
    shares = np.array([np.interp(years, known, unit) for unit in np.eye(len(known))])
    return np.asarray(moves.values[:, series] @ shares)
