"""A pool's hazard rates, linearised in its members' quotes, in rates and in recoveries."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.market.cds_dates import cash_settlement_date
from ...models.market.dates import as_dates, years_between
from ...models.products.cds import cds_legs
from ...models.products.pool_swaps import index_legs
from ...models.risk.pool_risk import index_risk
from ...models.risk.rate_jacobian import STEP, RateJacobian
from ..inputs import Inputs
from ..pools.bespoke import shared_weights
from ..pools.fitted import FittedPool
from ..pools.members import curve_index
from ..pools.parameters import FACTOR
from ..pools.quotes import pool_quotes
from .jacobians import Labels, quote_jacobian
from .shocked_pools import StandardPool


class Scaling(NamedTuple):
    """The slopes of the logs of a pool's hazard factors, each with a row for each factor."""

    tenors: list[str]
    by_spread: Floats
    """In each index quote's par spread."""
    by_rate: Floats
    """In each rate quote, where the index keeps its quotes."""


@dataclass(frozen=True)
class PoolJacobian:
    """The slopes of a pool's scaled hazard rates, each shaped (..., knots, names)."""

    fitted: FittedPool
    tenors: Labels
    parallel: Floats
    """Of the members' own curves, in all their quotes together."""
    by_quote: Floats
    """At a fixed basis to the index."""
    by_recovery: Floats
    by_rate: Floats
    """At fixed quotes of the members and of the index."""
    rates: RateJacobian
    index: pd.DataFrame
    """The pool's own index quotes, which it is scaled to."""
    scaling: Scaling | None
    by_index: Floats
    """In the par spread of each of the `scaling`'s quotes, at fixed quotes of the members."""

    @classmethod
    def of(cls, standard: StandardPool, source: "PoolJacobian | None" = None) -> Self:
        """The Jacobian of a standard pool. A mapped one needs its index's, as the `source`."""
        inputs, fitted = standard.inputs, standard.fitted
        curves = curve_index(inputs).query("currency == @standard.currency").set_index("entity")
        own, pool, names = fitted.members.pool, fitted.pool, fitted.members.names
        # A member that stands on the median curve takes the tenors of the one nearest to that.
        level, proxied = own.curves.hazards.mean(axis=0), names["proxied"].to_numpy()
        nearest = np.where(proxied, np.inf, np.abs(level - np.median(level))).argmin()
        quoted = curves.loc[names["entity"].mask(proxied, names["entity"].iloc[nearest])]
        jacobian, tenors = quote_jacobian(inputs, quoted.reset_index(), own.curves, own.recoveries)
        knots = pool.curves.knots
        row = np.searchsorted(own.curves.knots[:-1], knots - 1e-9)
        slopes = np.array([jacobian.hazard_slopes(move) for move in range(len(jacobian.slopes))])

        index = _fitted_index_quotes(standard)
        count = tenors.shape[1]
        parallel, slopes = slopes[:count].sum(axis=0), slopes[:, row]
        factors = [x for key, x in sorted(standard.parameters.items()) if key.startswith(FACTOR)]
        scaling, by_index = None, np.empty((0, *pool.curves.hazards.shape))
        quotes = source.index if source and index.empty else index
        if factors:
            ends = years_between(inputs.as_of, as_dates(quotes["maturity"]))
            period = np.searchsorted(ends[:-1], knots - 1e-9)
            slopes *= np.array(factors)[period, None]
            by_factor = np.eye(len(factors))[:, period, None] * pool.curves.hazards
            if source and source.scaling and index.empty:
                share = shared_weights(fitted.members, source.fitted.members)[0]
                tenor, by_spread, by_rate = source.scaling
                scaling = Scaling(tenor, share * by_spread, share * by_rate)
            else:
                scaling = Scaling(
                    index["tenor"].to_list(),
                    _by_par_spread(inputs, fitted, index, by_factor),
                    _refit(inputs, fitted, index, jacobian.rates, slopes[count:-1], by_factor),
                )
            slopes[count:-1] += np.tensordot(scaling.by_rate, by_factor, axes=(0, 0))
            by_index = np.tensordot(scaling.by_spread, by_factor, axes=(0, 0))
        parts = parallel, slopes[:count], slopes[-1], slopes[count:-1]
        return cls(fitted, tenors, *parts, jacobian.rates, index, scaling, by_index)

    def index_hedge(self, today: date, maturity: date) -> tuple[float, float, float]:
        """The index's coupon, its slope in its par spread, and the log hazard rates' slope in that.

        The coupon is the nearest quote's, or par if there is none.
        """
        pool = self.fitted.pool
        wider = pool.scaled(pool.curves.knots[-1:], np.array([1 + 1e-6]))
        before, after = (index_legs(each, today, maturity) for each in (pool, wider))
        coupon, rise = before.par_spread.item(), (after.par_spread - before.par_spread).item()
        if len(self.index):
            gaps = np.abs(years_between(maturity, as_dates(self.index["maturity"])))
            coupon = self.index["coupon"].iloc[int(gaps.argmin())]
        return coupon, (after.value(coupon) - before.value(coupon)).item() / rise, 1e-6 / rise

    def member_hedges(self, today: date, maturity: date) -> Floats:
        """The slope of a par CDS on each member, in all its quotes together."""
        own, ends = self.fitted.members.pool, as_dates([maturity])
        legs = cds_legs(own.curves, today, ends)
        par = legs.par_spread(own.recoveries)
        moved = replace(own.curves, hazards=own.curves.hazards + STEP * self.parallel)
        gain = cds_legs(moved, today, ends).value(par, own.recoveries) - legs.value(
            par, own.recoveries
        )
        return np.asarray(gain[0] / STEP)


def _fitted_index_quotes(pool: StandardPool) -> pd.DataFrame:
    """The pool's index quotes, each with the `factor` on the hazard rates up to its maturity."""
    if not any(name.startswith(FACTOR) for name in pool.parameters):
        return pd.DataFrame()
    index = pool_quotes(pool.inputs, pool.name)[0].query("is_index")
    factors = (FACTOR + index["maturity"].astype(str)).map(pool.parameters)
    return index.assign(factor=factors).dropna(subset="factor")


def _by_par_spread(
    inputs: Inputs, fitted: FittedPool, index: pd.DataFrame, by_factor: Floats
) -> Floats:
    """How the log of each factor must answer to one index spread, for the others to stay."""
    pool, ends = fitted.pool, as_dates(index["maturity"])

    def spreads(hazards: Floats) -> Floats:
        legs = cds_legs(replace(pool.curves, hazards=hazards), inputs.as_of, ends)
        return np.asarray(legs.default_value @ pool.losses / (legs.clean_annuity @ pool.weights))

    moved = np.array([spreads(pool.curves.hazards + STEP * each) for each in by_factor])
    return np.asarray(np.linalg.inv((moved - spreads(pool.curves.hazards)).T / STEP), float)


def _refit(
    inputs: Inputs,
    fitted: FittedPool,
    index: pd.DataFrame,
    rates: RateJacobian,
    by_rate: Floats,
    by_factor: Floats,
) -> Floats:
    """How the log of each factor must answer to each rate, for the index to keep its quotes."""
    pool, ends, coupons = fitted.pool, as_dates(index["maturity"]), index["coupon"].to_numpy()
    risk = index_risk(pool, inputs.as_of, ends, coupons, rates)
    legs = cds_legs(pool.curves, inputs.as_of, ends)
    value = legs.default_value @ pool.losses - coupons * (legs.annuity @ pool.weights)
    settles = years_between(
        inputs.as_of, cash_settlement_date(inputs.as_of, rates.curve.cds_calendar)
    )
    drift = risk.rates + np.einsum("ckn,jkn->cj", risk.hazards, by_rate)
    drift -= np.outer(value, rates.log_discounts(np.reshape(settles, 1)))
    return np.asarray(-np.linalg.solve(np.einsum("ckn,fkn->cf", risk.hazards, by_factor), drift))
