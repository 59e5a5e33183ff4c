"""Sensitivities of positions on pools, to each member's quotes and to the index."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.market.cds_dates import cash_settlement_date
from ...models.market.dates import as_dates, years_between
from ...models.pools.base_correlation import BaseCorrelations, Blend
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.products.cds import cds_legs
from ...models.products.pool import Pool, PoolModel
from ...models.products.pool_swaps import index_legs
from ...models.risk.basket_risk import basket_risk
from ...models.risk.pool_risk import PoolRisk, cdo_risk, contingent_risk, index_risk, tranche_risk
from ...models.risk.rate_jacobian import STEP, RateJacobian
from ...models.risk.responses import between_quotes
from ..market import Market
from ..pools.fitted import FittedPool
from ..pools.members import curve_index
from ..pools.quotes import pool_quotes
from .jacobians import Labels, quote_jacobian, rate_jacobian
from .pool_groups import by_model, by_pool, pool_values
from .rows import BUMPS, Risks

_TERMS = ["coupon_bp", "attach_pct", "detach_pct", "nth"]


@dataclass(frozen=True)
class _LinearPool:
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
    def of(cls, market: Market, name: str, fitted: FittedPool, curves: pd.DataFrame) -> Self:
        own, pool, names = fitted.members.pool, fitted.pool, fitted.members.names
        # A member that stands on the median curve takes the tenors of the one nearest to that.
        level, proxied = own.curves.hazards.mean(axis=0), names["proxied"].to_numpy()
        nearest = np.where(proxied, np.inf, np.abs(level - np.median(level))).argmin()
        quoted = curves.loc[names["entity"].mask(proxied, names["entity"].iloc[nearest])]
        jacobian, tenors = quote_jacobian(market, quoted.reset_index(), own.curves, own.recoveries)
        knots = pool.curves.knots
        row = np.searchsorted(own.curves.knots[:-1], knots - 1e-9)
        slopes = np.array([jacobian.hazard_slopes(move) for move in range(len(jacobian.slopes))])

        index = _fitted_index_quotes(market, name)
        count = tenors.shape[1]
        parallel, slopes = slopes[:count].sum(axis=0), slopes[:, row]
        if len(index):
            ends = as_dates(index["maturity"])
            period = np.searchsorted(years_between(market.as_of, ends)[:-1], knots - 1e-9)
            slopes *= index["factor"].to_numpy()[period, None]
            by_factor = np.eye(len(index))[:, period, None] * pool.curves.hazards
            slopes[count:-1] += np.tensordot(
                _refit(market, fitted, index, jacobian.rates, slopes[count:-1], by_factor),
                by_factor,
                axes=(0, 0),
            )
        parts = parallel, slopes[:count], slopes[-1], slopes[count:-1]
        return cls(fitted, tenors, *parts, jacobian.rates, index)


def _fitted_index_quotes(market: Market, name: str) -> pd.DataFrame:
    """Each with the `factor` on the members' hazard rates up to its maturity."""
    if not (market.table("tranche_quotes")["pool"] == name).any():
        return pd.DataFrame()
    values = market.results("parameters", "gaussian_copula")
    values = values[values["subject"] == name].set_index("name")
    index = pool_quotes(market, name)[0].query("is_index")
    factors = ("hazard_factor to " + index["maturity"].astype(str)).map(values["value"])
    return index.assign(factor=factors).dropna(subset="factor")


def _refit(
    market: Market,
    fitted: FittedPool,
    index: pd.DataFrame,
    rates: RateJacobian,
    by_rate: Floats,
    by_factor: Floats,
) -> Floats:
    """How the log of each factor must answer to each rate, for the index to keep its quotes."""
    pool, ends, coupons = fitted.pool, as_dates(index["maturity"]), index["coupon"].to_numpy()
    risk = index_risk(pool, market.as_of, ends, coupons, rates)
    legs = cds_legs(pool.curves, market.as_of, ends)
    value = legs.default_value @ pool.losses - coupons * (legs.annuity @ pool.weights)
    settles = years_between(market.as_of, cash_settlement_date(market.as_of))
    drift = risk.rates + np.einsum("ckn,jkn->cj", risk.hazards, by_rate)
    drift -= np.outer(value, rates.log_discounts(np.reshape(settles, 1)))
    return np.asarray(-np.linalg.solve(np.einsum("ckn,fkn->cf", risk.hazards, by_factor), drift))


def pool_risks(market: Market, positions: pd.DataFrame, risks: Risks) -> None:
    """Positions with the same terms are worked out once."""
    every = curve_index(market)
    for name, fitted, on_pool in by_pool(market, positions):
        curves = every[every["currency"] == on_pool["currency"].iloc[0]].set_index("entity")
        linear = _LinearPool.of(market, name, fitted, curves)
        for model, held in by_model(market, fitted, on_pool):
            _add(market, linear, model, held, risks)


def _add(
    market: Market, linear: _LinearPool, model: PoolModel, held: pd.DataFrame, risks: Risks
) -> None:
    first, fitted = held.iloc[0], linear.fitted
    maturity, names = first["maturity"].date(), fitted.members.names["entity"]
    alike = held.groupby(_TERMS, dropna=False, sort=False)
    contracts, contract = alike.head(1).assign(amount=1.0), alike.ngroup().to_numpy()
    risk = _risk(market.as_of, model, contracts, linear.rates, names.iloc[0] == first["entity"])

    name = np.tile(np.arange(len(names)), len(held))
    each = held[["position_id", "pool", "currency", "amount"]]
    by_name = each.iloc[np.repeat(np.arange(len(held)), len(names))]
    by_name = by_name.assign(entity=names.array.take(name))
    by_quote = np.einsum("ckn,qkn->cnq", risk.hazards, linear.by_quote)[contract]
    by_recovery = risk.recoveries + (risk.hazards * linear.by_recovery).sum(axis=1)
    by_rate = risk.rates + np.einsum("ckn,jkn->cj", risk.hazards, linear.by_rate)
    risks.add("cs01", by_name, by_quote.reshape(len(name), -1), linear.tenors, name)
    risks.add("ir01", held, by_rate[contract], rate_jacobian(market, first["currency"])[1])
    risks.add("recovery01", by_name, by_recovery[contract].ravel())
    risks.add("jump_to_default", by_name, risk.jumps[contract].ravel())
    if first["product"] == "cds_index" or _waits_on_one(model, contracts):
        return
    risks.add("correlation01", held, _by_correlation(market, model, contracts)[contract])

    index_slope, per_spread, name_slopes = _hedges(market, linear, maturity)
    by_index = (risk.hazards * fitted.pool.curves.hazards).sum(axis=(1, 2))[contract] * per_spread
    for rows, hedge, slope, hedge_slope in (
        (each, "index", by_index, index_slope),
        (by_name, "name", by_quote.sum(axis=2).ravel(), name_slopes[name]),
    ):
        amount, delta = rows["amount"].to_numpy(), slope / hedge_slope
        cs01 = amount * slope * BUMPS["cs01"]
        rows = rows.drop(columns="amount").assign(hedge=hedge, cs01=cs01, delta=delta)
        risks.deltas.append(rows.assign(hedge_notional=-amount * delta))
    edges = contracts[["attach_pct", "detach_pct"]].to_numpy(float) / 100
    if first["product"] == "tranche":
        bespoke = np.array([between_quotes(model, pair) for pair in edges])[contract]
        problem = (
            "lies between its pool's quoted tranches, so part of its risk to each name is "
            "interpolated from four names."
        )
        risks.findings += [
            Finding("info", "risk_interpolated", each, f"{each} {problem}")
            for each in held.loc[bespoke, "position_id"]
        ]


def _waits_on_one(model: PoolModel, contracts: pd.DataFrame) -> bool:
    return bool(model.pool.defaults and contracts["product"].iloc[0] == "contingent_cds")


def _risk(
    today: date, model: PoolModel, contracts: pd.DataFrame, rates: RateJacobian, first_alive: bool
) -> PoolRisk:
    product, maturity = contracts["product"].iloc[0], contracts["maturity"].iloc[0].date()
    coupons = contracts["coupon_bp"].to_numpy() / 1e4
    if product == "cds_index":
        return index_risk(model.pool, today, as_dates(contracts["maturity"]), coupons, rates)
    if _waits_on_one(model, contracts):
        pool, ends = model.pool, as_dates(contracts["maturity"])
        recovery = pool.recoveries if first_alive else pool.recovered / (pool.lost + pool.recovered)
        single = index_risk(Pool.of(pool.curves, recovery), today, ends, coupons, rates)
        return replace(single, recoveries=single.recoveries * first_alive)
    if product == "contingent_cds":
        return contingent_risk(model, today, maturity, coupons, rates)
    if product.endswith("_to_default"):
        nth = contracts["nth"].to_numpy(np.intp)
        order = np.arange(1, nth.max() + 1)[:, None]
        covered = order == nth if product == "nth_to_default" else order <= nth
        return basket_risk(model, today, maturity, covered.astype(float), coupons, rates)
    attach, detach = contracts[["attach_pct", "detach_pct"]].to_numpy(float).T / 100
    layered: Any = tranche_risk if product == "tranche" else cdo_risk
    risk: PoolRisk = layered(model, today, maturity, attach, detach, coupons, rates)
    return risk


def _by_correlation(market: Market, model: PoolModel, contracts: pd.DataFrame) -> Floats:
    """A difference across one point, which is moved to lie between 0 and 100%."""
    found = _correlations(model)
    low = float(
        np.clip(-BUMPS["correlation01"] / 2, -min(found), 1 - BUMPS["correlation01"] - max(found))
    )
    below, above = (
        pool_values(market, _shifted(model, shift), contracts)
        for shift in (low, low + BUMPS["correlation01"])
    )
    return np.asarray((above - below) / BUMPS["correlation01"])


def _correlations(model: Any) -> list[float]:
    if isinstance(model, Blend):
        return _correlations(model.first) + _correlations(model.second)
    return list(model.correlations) if isinstance(model, BaseCorrelations) else [model.correlation]


def _shifted(model: Any, shift: float) -> PoolModel:
    if isinstance(model, Blend):
        return replace(
            model, first=_shifted(model.first, shift), second=_shifted(model.second, shift)
        )
    if isinstance(model, BaseCorrelations):
        return replace(model, correlations=np.clip(model.correlations + shift, 0, 1))
    return GaussianCopula(model.pool, float(np.clip(model.correlation + shift, 0, 1)))


def _hedges(market: Market, linear: _LinearPool, maturity: date) -> tuple[float, float, Floats]:
    """The index's slope in its par spread, the log scale of hazards per unit of that, each name's.

    The index pays its nearest quote's coupon, or par if it has none. A name's CDS is struck at par.
    """
    pool, own, today = linear.fitted.pool, linear.fitted.members.pool, market.as_of
    wider = pool.scaled(pool.curves.knots[-1:], np.array([1 + 1e-6]))
    before, after = (index_legs(each, today, maturity) for each in (pool, wider))
    coupon, rise = before.par_spread.item(), (after.par_spread - before.par_spread).item()
    if len(linear.index):
        gaps = np.abs(years_between(maturity, as_dates(linear.index["maturity"])))
        coupon = linear.index["coupon"].iloc[int(gaps.argmin())]
    ends = as_dates([maturity])
    legs = cds_legs(own.curves, today, ends)
    par = legs.par_spread(own.recoveries)
    moved = replace(own.curves, hazards=own.curves.hazards + STEP * linear.parallel)
    gain = cds_legs(moved, today, ends).value(par, own.recoveries) - legs.value(par, own.recoveries)
    return (after.value(coupon) - before.value(coupon)).item() / rise, 1e-6 / rise, gain[0] / STEP
