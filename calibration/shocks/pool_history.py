"""Past moves of each pool's index basis and base correlations, from its past quotes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.market.cds_dates import RollRule, standard_maturity
from ...models.market.dates import Tenor, as_dates, years_between
from ...models.numerics.decay import mean_decay
from ...models.products.pool_swaps import index_legs
from ...models.risk.past_pools import PastPools
from ..inputs import Inputs
from ..pools.bespoke import shared_weights
from ..pools.members import listed_members
from ..pools.parameters import FACTOR, skew_knot
from ..pools.quotes import pool_quotes
from .moves import CORRELATION, INDEX_BASIS, Moves, median_of_others
from .names import BENCHMARK_YEARS, Names
from .reach import Reach
from .shocked_pools import StandardPool, standard_pools
from .window import Calendar, Window


def members_move(names: Names, curves: Any, weights: Floats, logs: Any) -> Floats:
    """The log move of a pool's mean spread, from its members', which are on the last axis.

    Each counts by the value of its protection. The axis before the last is that of maturities.
    """
    par = np.nan_to_num(names.par[:, curves])
    shares = weights * par * mean_decay(par / (1 - names.recovery[curves]) * names.years[:, None])
    return np.asarray(np.log((np.exp(logs) * shares).sum(axis=-1) / shares.sum(axis=-1)), float)


def with_mapped_indices(inputs: Inputs, names: Names, reach: Reach) -> Reach:
    """The reach, with the members of each index from which one of its pools is mapped."""
    pools, curves = standard_pools(inputs, names) if reach.pools else {}, reach.curves.copy()
    for name in reach.pools & set(pools):
        curves[pools[pools[name].fitted.mapped_from or name].curves] = True
    return replace(reach, curves=curves)


@dataclass(frozen=True)
class _Quoted:
    """One maturity of a quoted pool, on each day of the calendar."""

    index: Floats
    """The logarithm of the index's par spread."""
    strikes: Floats
    correlations: Floats
    """Shaped (days, strikes)."""
    stretch: Floats
    """It changes with the contract that is quoted, and with each default."""


class PastQuotedPools:
    """The pools that a book holds. A mapped pool moves with the index that it is mapped from."""

    def __init__(
        self, calendar: Calendar, window: Window, names: Names, reach: Reach, spreads: Moves
    ) -> None:
        self.calendar, self.window, self.names = calendar, window, names
        self.reach, self.spreads = reach, spreads
        self.pools = standard_pools(calendar.inputs, names) if reach.pools else {}
        self._quoted: dict[str, dict[str, _Quoted]] = {}

    def moves(self) -> dict[str, Moves]:
        """`INDEX_BASIS` and `CORRELATION`, where some pool has them."""
        held = [pool for name, pool in sorted(self.pools.items()) if name in self.reach.pools]
        basis = [each for pool in held for each in self._basis(pool)]
        held = [pool for pool in held if pool.name in self.reach.correlated]
        skews = [each for pool in held for each in self._skew(pool)]
        found = {}
        for factor, series in ((INDEX_BASIS, basis), (CORRELATION, skews)):
            if series:
                columns, levels, stretches = zip(*series, strict=True)
                rows = pd.DataFrame(columns)
                arrays = np.column_stack(levels), np.column_stack(stretches)
                stand_ins: dict[str, Any] = {
                    "the pool's nearest quote": lambda own, rows=rows: _nearest_in_pool(rows, own)
                }
                if factor == CORRELATION:
                    stand_ins["the median of the other pools"] = median_of_others
                found[factor] = Moves.of(rows, *arrays, stand_ins)
        return found

    def _basis(self, pool: StandardPool) -> list[tuple[dict[str, Any], Floats, Floats]]:
        """The index's move less its members', as those are replayed. So the index gets its own."""
        keys = sorted(key for key in pool.parameters if key.startswith(FACTOR))
        source, share, today = pool, 1.0, pool.inputs.as_of
        if keys and pool.fitted.mapped_from and not self._has_index_quotes(pool):
            source = self.pools[pool.fitted.mapped_from]
            share = shared_weights(pool.fitted.members, source.fitted.members)[0]
        members, series = self._members(source) if keys else np.empty(0), []
        for key in keys:
            end = as_dates(key.removeprefix(FACTOR))
            years, quoted = float(years_between(today, end)), self.quoted(source)[str(end)]
            level = self.window.levels(quoted.index) - members[:, self.names.nearest(years)]
            protection = index_legs(pool.fitted.pool, today, end).protection.item()
            row = {"subject": pool.name, "parameter": key, "years": years, "strike": 0.0}
            stretch = self.window.stretches(quoted.stretch)
            series.append((row | {"protection": protection}, share * level, stretch))
        return series

    def _skew(self, pool: StandardPool) -> list[tuple[dict[str, Any], Floats, Floats]]:
        """An assumed correlation has no history of its own."""
        series, blank = [], np.full(len(self.window.ends), np.nan)
        for key, value in pool.skew.items():
            row = {"subject": pool.name, "parameter": key, "level": value / 100}
            if (knot := skew_knot(key)) is None:
                series.append((row | {"years": BENCHMARK_YEARS, "strike": 0.0}, blank, blank))
                continue
            strike, end = knot
            source = self.pools[pool.fitted.mapped_from or pool.name]
            quoted, level = self.quoted(source)[end], blank
            shares = np.array(
                [np.interp(strike, quoted.strikes, unit) for unit in np.eye(len(quoted.strikes))]
            )
            if len(shares) and (source is not pool or strike < quoted.strikes[-1] + 1e-9):
                used = shares > 1e-9
                level = self.window.levels(quoted.correlations[:, used] @ shares[used])
            years = float(years_between(pool.inputs.as_of, as_dates(end)))
            stretch = self.window.stretches(quoted.stretch)
            series.append((row | {"years": years, "strike": strike}, level, stretch))
        return series

    def _has_index_quotes(self, pool: StandardPool) -> bool:
        return bool(pool_quotes(pool.inputs, pool.name)[0]["is_index"].any())

    def _members(self, pool: StandardPool) -> Floats:
        """The members' cumulated log move at each end, shaped (ends, maturities)."""
        at = pd.Index(self.spreads.columns["curve"]).get_indexer(pd.Index(pool.curves))
        weights = pool.fitted.members.pool.weights
        moves = members_move(self.names, pool.curves, weights, self.spreads.values[..., at])
        return np.pad(moves.cumsum(axis=0), ((1, 0), (0, 0)))

    def quoted(self, pool: StandardPool) -> dict[str, _Quoted]:
        """By each of today's quoted maturities: the past quotes of its tenor, or of its date."""
        if pool.name not in self._quoted:
            today, past = pool_quotes(pool.inputs, pool.name)[0], self._past_quotes(pool)
            self._quoted[pool.name] = {
                f"{end!s:.10}": self._maturity(pool, rows, past[past["tenor"].isin(rows["tenor"])])
                for end, rows in today.groupby("maturity")
            }
        return self._quoted[pool.name]

    def _past_quotes(self, pool: StandardPool) -> pd.DataFrame:
        """With the `end` of each contract. A quoted spread counts as a par spread."""
        index = self.calendar.rows("index_quotes", pool=[pool.name])
        index = index.assign(
            attach_pct=0.0,
            detach_pct=100.0,
            running_bp=index["coupon_bp"].where(index["price"].notna(), index["quoted_spread_bp"]),
            upfront_pct=100 - index["price"],
        )
        rows = pd.concat(
            [self.calendar.rows("tranche_quotes", pool=[pool.name]), index], ignore_index=True
        )
        months = {t: 3 * round(4 * Tenor.parse(t).years) for t in rows["tenor"].dropna().unique()}
        start = pool.inputs.table("pools").query("pool == @pool.name")["series_start"].min()
        traded = rows["date"] if pd.isna(start) else rows["date"].clip(upper=start)
        ends = standard_maturity(
            as_dates(traded.to_numpy()),
            rows["tenor"].map(months).astype(float).fillna(0).to_numpy().astype(np.intp),
            RollRule(pool.inputs.settings.cds.roll_rule),
        )
        end = rows["maturity"].fillna(pd.Series(ends, dtype=rows["maturity"].dtype))
        return rows.assign(
            tenor=rows["tenor"].fillna(rows["maturity"].astype(str)),
            years=(end - rows["date"]).dt.days / 365,
            end=as_dates(end.to_numpy()).astype(np.int64),
            coupon=rows["running_bp"] / 1e4,
            upfront=rows["upfront_pct"].fillna(0) / 100,
        ).query("years > 0")

    def _maturity(self, pool: StandardPool, today: pd.DataFrame, past: pd.DataFrame) -> _Quoted:
        fitted, layer = pool.fitted.pool, ["attach_pct", "detach_pct"]
        stack = today[~today["is_index"] & (today["detach_pct"] > 100 * fitted.lost + 1e-9)]
        stack = stack[stack["detach_pct"] < 100 * fitted.greatest_loss - 1e-9]
        joins = stack["attach_pct"] <= stack["detach_pct"].shift(fill_value=100 * fitted.lost)
        stack = stack[joins.cummin()]
        strikes, size = stack["detach_pct"].to_numpy() / 100, len(self.calendar)
        index, stretch = np.full((2, size), np.nan)
        correlations = np.full((size, len(stack)), np.nan)
        daily = past.groupby("day")[["years", "end"]].last()
        if len(days := daily.index.to_numpy()) < 2:
            return _Quoted(index, strikes, correlations, stretch)
        wanted = pd.MultiIndex.from_tuples([(0.0, 100.0), *stack[layer].itertuples(index=False)])
        coupons, upfronts = (
            self.calendar.table(past, each, layer).reindex(columns=wanted).to_numpy()[days]
            for each in ("coupon", "upfront")
        )
        horizon = float(years_between(pool.inputs.as_of, as_dates(today["maturity"])[0]))
        pools = PastPools(fitted, horizon, daily["years"].to_numpy())
        if today["is_index"].any():
            scales = pools.scales(coupons[:, 0], upfronts[:, 0])
            index[days] = np.log(pools.par_spreads(scales))
        else:
            scales = self._members_scale(pool, horizon)[days]
        if len(stack) and self.reach.correlated:
            quotes = coupons[:, 1:], upfronts[:, 1:]
            correlations[days] = pools.base_correlations(scales, strikes, *quotes)
        defaults = listed_members(pool.inputs).query("pool == @pool.name")["default"].dropna()
        struck = np.searchsorted(np.sort(as_dates(defaults)), self.calendar.days[days], "right")
        stretch[days] = 1000 * daily["end"].to_numpy() + struck
        return _Quoted(index, strikes, correlations, stretch)

    def _members_scale(self, pool: StandardPool, years: float) -> Floats:
        """With no index quote: the members' mean spread on each day, over that on the last."""
        level = self._members(pool)[:, self.names.nearest(years)]
        days = np.arange(len(self.calendar))
        return np.asarray(np.exp(level - level[-1])[np.searchsorted(self.window.ends[:-1], days)])


def _nearest_in_pool(columns: pd.DataFrame, own: Floats) -> Floats:
    """The move at the nearest strike of the same maturity, or else at the nearest maturity."""
    filled = own.copy()
    years, strikes = columns["years"].to_numpy(), columns["strike"].to_numpy()
    for at in map(np.asarray, columns.groupby("subject").indices.values()):
        for each in at:
            distance = np.abs(years[at] - years[each]) * 10 + np.abs(strikes[at] - strikes[each])
            for other in at[np.argsort(distance, kind="stable")]:
                filled[:, each] = np.where(
                    np.isnan(filled[:, each]), own[:, other], filled[:, each]
                )
    return filled
