"""Past moves of the market's factors, and the shocks that they make of today's market."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.arrays import Dates, Floats, Ints
from ...models.market.discount import DiscountCurve
from ..rate_quotes import RateQuotes
from .names import Names
from .shock import Shock

RATES, SPREADS, BOND_BASIS, INDEX_BASIS = "rates", "spreads", "bond_basis", "index_basis"
CORRELATION, VOLATILITY, FX = "correlation", "volatility", "fx"
FACTOR_WORDS = {
    RATES: "rates",
    SPREADS: "spreads",
    BOND_BASIS: "bond basis",
    INDEX_BASIS: "index basis",
    CORRELATION: "correlation",
    VOLATILITY: "volatility",
    FX: "exchange rate",
}
"""Every factor, in the order in which a gain is put down to them."""
OWN, MISSING = 0, -1
LONGEST_GAP = 5
"""Over up to this many steps with no quote, a series still gets its whole move."""

StandIns = Mapping[str, Callable[[Any], Any]]
"""By its description: a function from the series' own moves to moves that may fill their gaps."""


@dataclass(frozen=True)
class Moves:
    """One factor's moves, which add up over days: of logarithms, or of decimals."""

    columns: pd.DataFrame
    """A row for each series, with its `subject`: a name, a bond, a pool or a currency."""
    values: Any
    """Shaped (days, series). Spreads are shaped (days, maturities, series)."""
    sources: Any
    """Shaped (days, series): `OWN`, `MISSING`, or which of `stand_ins` it is, counted from 1."""
    stand_ins: tuple[str, ...]

    @classmethod
    def of(
        cls,
        columns: pd.DataFrame,
        levels: Any,
        stretches: Any = None,
        stand_ins: StandIns | None = None,
        years: Floats | None = None,
    ) -> Self:
        """From each day's levels, which are NaN where there is no quote.

        A change is a move only within one of a series' `stretches`. A gap takes the first stand-in
        that has a move, or else none, and the quote that ends a short gap makes up the difference.
        Levels by maturity come with their `years`, and a maturity takes its nearest one's move.
        """
        shaped = levels[:, None] if years is None else levels
        stretches = np.zeros(shaped[:, 0].shape, np.float32) if stretches is None else stretches
        own = np.diff(shaped, axis=0)
        own.transpose(0, 2, 1)[stretches[1:] != stretches[:-1]] = np.nan
        if years is not None:
            for day in own:
                day[:] = nearest_known(day, years)
        sources = np.where(np.isnan(own[:, 0]), MISSING, OWN).astype(np.int8)
        values = np.nan_to_num(own)
        for number, stand_in in enumerate((stand_ins or {}).values(), 1):
            if (sources == MISSING).any():
                other = stand_in(own[:, 0])[:, None] if years is None else stand_in(own)
                other = np.broadcast_to(other, own.shape)
                used = (sources == MISSING) & ~np.isnan(other[:, 0])
                np.copyto(values, other, where=used[:, None])
                sources[used] = number
        _close_gaps(values, shaped, stretches)
        values = values[:, 0] if years is None else values
        return cls(columns.reset_index(drop=True), values, sources, tuple(stand_ins or ()))

    def take(self, days: Any) -> Self:
        """Some of the days."""
        return replace(self, values=self.values[days], sources=self.sources[days])

    def at(self, subject: str) -> Ints:
        """The series of one subject."""
        return np.flatnonzero(self.columns["subject"] == subject)

    def by_subject(self, day: int) -> "pd.Series[float]":
        """One day's moves, where each subject has one series."""
        return pd.Series(self.values[day], self.columns["subject"])


def median_of_others(own: Any) -> Any:
    """Each day's median over the series that have a move, or NaN."""
    medians = np.full((*own.shape[:-1], 1), np.nan, own.dtype)
    for median, day in zip(medians, own, strict=True):
        if (known := ~np.isnan(np.atleast_2d(day)[0])).any():
            median[:] = np.median(day[..., known], axis=-1, keepdims=True)
    return medians


def nearest_known(moves: Any, years: Floats) -> Any:
    """Each NaN takes the move of the nearest maturity in its column that has one."""
    filled, unknown = moves.copy(), np.isnan(moves)
    for row in np.flatnonzero((unknown & ~unknown.all(axis=0)).any(axis=1)):
        for other in np.argsort(np.abs(years - years[row]), kind="stable"):
            filled[row] = np.where(np.isnan(filled[row]), moves[other], filled[row])
    return filled


def _close_gaps(moves: Any, levels: Any, stretches: Any) -> None:
    expected, age = levels[:1].sum(axis=0), np.zeros(levels.shape[1:], np.intp)
    stretch = stretches[:1].sum(axis=0)
    for move, level, now in zip(moves, levels[1:], stretches[1:], strict=True):
        age += 1
        rest, quoted = level - expected - move, ~np.isnan(level)
        closes = (age > 1) & (age <= LONGEST_GAP) & (now == stretch) & ~np.isnan(rest)
        move[closes] += rest[closes]
        expected, age = np.where(quoted, level, expected + move), np.where(quoted, 0, age)
        stretch = np.where(quoted.any(axis=0), now, stretch)


@dataclass(frozen=True)
class History:
    """The moves that are replayed: one row for each day on which a move ends, oldest first."""

    days: Dates
    moves: Mapping[str, Moves]
    """By factor. One that the book does not depend on is absent."""
    quotes: Mapping[str, RateQuotes]
    """Today's quotes of each currency's rates, in the order of their series."""

    def __len__(self) -> int:
        return len(self.days)

    def take(self, days: Any) -> Self:
        """Some of the days."""
        moves = {factor: each.take(days) for factor, each in self.moves.items()}
        return replace(self, days=self.days[days], moves=moves)

    def only(self, factors: Collection[str]) -> Self:
        """The same days, on which no other factor moves."""
        return replace(self, moves={k: each for k, each in self.moves.items() if k in factors})

    def over(self, horizon: int) -> Self:
        """The move over every run of so many consecutive days. The runs overlap."""
        if horizon == 1:
            return self
        ends = self.take(slice(horizon - 1, None))
        moves = {
            factor: replace(
                ends.moves[factor],
                values=sum(each.values[start : start + len(ends)] for start in range(horizon)),
            )
            for factor, each in self.moves.items()
        }
        return replace(ends, moves=moves)

    def spread_factors(self, days: slice, names: Names) -> Floats:
        """`Shock.factor` for some of the days."""
        spreads = self.moves[SPREADS]
        logs = spreads.values[days]
        factors = np.ones((*logs.shape[:2], len(names)))
        factors[..., spreads.columns["curve"].to_numpy()] = np.exp(logs.astype(float))
        return factors

    def discounts(self) -> dict[str, list[DiscountCurve | None]]:
        """By currency, each day's curve."""
        if (rates := self.moves.get(RATES)) is None:
            return {}
        return {
            key: each.moved(rates.values[:, rates.at(key)]) for key, each in self.quotes.items()
        }

    def shock(self, day: int, names: Names, discounts: Mapping[str, Any] | None = None) -> Shock:
        """All of one day's moves. Pass `discounts()` to solve the days' curves only once."""
        curves = self.discounts() if discounts is None else discounts
        terms: dict[str, Any] = {"discounts": {key: each[day] for key, each in curves.items()}}
        if SPREADS in self.moves:
            terms["factor"] = self.spread_factors(slice(day, day + 1), names)
        if BOND_BASIS in self.moves:
            terms["bond_basis"] = self.moves[BOND_BASIS].by_subject(day)
        for factor, term in ((VOLATILITY, "volatilities"), (FX, "exchange_rates")):
            if factor in self.moves:
                terms[term] = self.moves[factor].by_subject(day).map(np.exp).to_dict()
        if moves := self.moves.get(CORRELATION):
            terms["correlations"] = _by_pool(moves, lambda at: moves.values[day, at])
        if basis := self.moves.get(INDEX_BASIS):
            terms["index_basis"] = _by_pool(basis, lambda at: _period_factors(basis, day, at))
        return Shock(**terms)


def _by_pool(moves: Moves, values: Callable[[Any], Floats]) -> dict[str, dict[str, float]]:
    names = moves.columns["parameter"].to_numpy()
    return {
        str(pool): dict(zip(names[at], values(at), strict=True))
        for pool, at in moves.columns.groupby("subject").indices.items()
    }


def _period_factors(basis: Moves, day: int, at: Ints) -> Floats:
    """The factor on each period's hazard rates that moves each maturity's spread by its basis."""
    protection = basis.columns["protection"].to_numpy()[at]
    moved = protection * np.exp(basis.values[day, at])
    return np.asarray(np.diff(moved, prepend=0) / np.diff(protection, prepend=0))
