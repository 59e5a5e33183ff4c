"""A pool's hazard rates, linearised in its members' quotes, in rates and in recoveries."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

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
from ..pools.fitted import FittedPool
from ..pools.members import curve_index
from ..pools.quotes import pool_quotes
from .jacobians import Labels, quote_jacobian
from .shocked_pools import StandardPool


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
    """The index quotes that the pool is scaled to."""

    @classmethod
    def of(cls, standard: StandardPool) -> Self:
        """The Jacobian of a pool as the standard model fitted it."""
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
        if len(index):
            ends = as_dates(index["maturity"])
            period = np.searchsorted(years_between(inputs.as_of, ends)[:-1], knots - 1e-9)
            slopes *= index["factor"].to_numpy()[period, None]
            by_factor = np.eye(len(index))[:, period, None] * pool.curves.hazards
            slopes[count:-1] += np.tensordot(
                _refit(inputs, fitted, index, jacobian.rates, slopes[count:-1], by_factor),
                by_factor,
                axes=(0, 0),
            )
        parts = parallel, slopes[:count], slopes[-1], slopes[count:-1]
        return cls(fitted, tenors, *parts, jacobian.rates, index)

    def hedge_slopes(self, today: date, maturity: date) -> tuple[float, float, Floats]:
        """The index's slope in its par spread, the log scale of the hazard rates for each unit of
        that spread, and each member's CDS's slope in its quotes.

        The index pays its nearest quote's coupon, or par if it has none. A CDS is struck at par.
        """
        pool, own = self.fitted.pool, self.fitted.members.pool
        wider = pool.scaled(pool.curves.knots[-1:], np.array([1 + 1e-6]))
        before, after = (index_legs(each, today, maturity) for each in (pool, wider))
        coupon, rise = before.par_spread.item(), (after.par_spread - before.par_spread).item()
        if len(self.index):
            gaps = np.abs(years_between(maturity, as_dates(self.index["maturity"])))
            coupon = self.index["coupon"].iloc[int(gaps.argmin())]
        ends = as_dates([maturity])
        legs = cds_legs(own.curves, today, ends)
        par = legs.par_spread(own.recoveries)
        moved = replace(own.curves, hazards=own.curves.hazards + STEP * self.parallel)
        gain = cds_legs(moved, today, ends).value(par, own.recoveries) - legs.value(
            par, own.recoveries
        )
        return (
            (after.value(coupon) - before.value(coupon)).item() / rise,
            1e-6 / rise,
            gain[0] / STEP,
        )


def _fitted_index_quotes(pool: StandardPool) -> pd.DataFrame:
    """The pool's index quotes, each with the `factor` on the hazard rates up to its maturity."""
    if not any(name.startswith("hazard_factor") for name in pool.parameters):
        return pd.DataFrame()
    index = pool_quotes(pool.inputs, pool.name)[0].query("is_index")
    factors = ("hazard_factor to " + index["maturity"].astype(str)).map(pool.parameters)
    return index.assign(factor=factors).dropna(subset="factor")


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
