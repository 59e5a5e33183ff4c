"""Positions on pools, under any pool model."""

from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.market.dates import years_between
from ...models.pools.base_correlation import BaseCorrelations, Blend
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.pools.recursion import MixtureModel
from ...models.pools.reduction import first_m_by_reduction
from ...models.products.cash_flow_cdo import cash_flow_cdo
from ...models.products.pool import Pool, PoolModel
from ...models.products.pool_swaps import (
    PoolLegs,
    contingent_cds_legs,
    index_legs,
    nth_to_default_legs,
    tranche_legs,
)
from ..family import Calibration, Results
from ..market import Market
from .fitted import CopulaPools
from .members import pair_name

Values = Callable[[Market, PoolModel, date, pd.DataFrame], pd.DataFrame]
"""`valuations` of positions that share a pool, a maturity and a correlation."""
CDO_FREQUENCY = 2


def own_pool(_: Market, positions: pd.DataFrame) -> pd.DataFrame:
    """What a position on a pool is matched on."""
    return positions[["pool", "currency"]]


def own_pair(_: Market, positions: pd.DataFrame) -> pd.DataFrame:
    """What a contingent CDS is matched on."""
    return positions[["currency"]].assign(pool=pair_name(positions))[["pool", "currency"]]


def price(values: Values, market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """Positions that share a model and a maturity are valued together."""
    parts, findings = [], []
    key: Any
    for key, rows in positions.groupby(["name", "maturity", "correlation_pct"], dropna=False):
        fitted, maturity = fit.model.pools[key[0]], key[1].date()
        years = float(years_between(market.as_of, maturity))
        model = fitted.at(years)
        if isinstance(fit.model, CopulaPools) and pd.notna(key[2]):
            model = GaussianCopula(fitted.pool, key[2] / 100)
        if rows["product"].iloc[0] == "contingent_cds":
            rows = rows.assign(first_alive=rows["entity"].isin(fitted.members.names["entity"]))
        size = len(fitted.pool) + fitted.pool.defaults
        nth = rows["nth"].to_numpy(float, na_value=0)
        impossible = (nth > size) & rows["product"].iloc[0].endswith("_to_default")
        problems = {
            each: f"its pool has {size} names, so it has no default {n:g}"
            for each, n in zip(
                rows["position_id"].to_numpy()[impossible], nth[impossible], strict=True
            )
        }
        if isinstance(fit.model, CopulaPools) and fitted.source == "fitted" and pd.isna(key[2]):
            findings += _beyond_quotes(model, years - fitted.years[-1], rows)
        try:
            if not impossible.all():
                parts.append(values(market, model, maturity, rows[~impossible]))
        except ValueError as error:
            problems |= dict.fromkeys(rows.loc[~impossible, "position_id"], str(error))
        findings += [Finding("error", "bad_terms", k, f"{k}: {v}.") for k, v in problems.items()]
    return Results({"valuations": pd.concat(parts)} if parts else {}, findings)


def price_indices(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """At the index's quotes where there are some, and beside that on the members' own curves."""
    values, intrinsic = [], []
    key: Any
    for key, rows in positions.groupby(["name", "maturity"]):
        fitted, maturity = fit.model.pools[key[0]], key[1].date()
        values.append(_swaps(index_legs(fitted.pool, market.as_of, maturity), rows))
        own = _swaps(index_legs(fitted.members.pool, market.as_of, maturity), rows)["pv"]
        both = rows[["position_id", "currency"]].assign(pv=values[-1]["pv"], intrinsic_pv=own)
        intrinsic.append(both.assign(basis_pv=both["pv"] - own))
    return Results({"valuations": pd.concat(values), "index_values": pd.concat(intrinsic)})


def tranches(market: Market, model: PoolModel, maturity: date, rows: pd.DataFrame) -> pd.DataFrame:
    """The notional is the tranche's original one."""
    attach, detach = rows[["attach_pct", "detach_pct"]].to_numpy(float).T / 100
    return _swaps(tranche_legs(model, market.as_of, maturity, attach, detach), rows)


def baskets(market: Market, model: PoolModel, maturity: date, rows: pd.DataFrame) -> pd.DataFrame:
    """The notional is that of each default that is covered."""
    nth, is_single = rows["nth"].to_numpy(np.intp), rows["product"].iloc[0] == "nth_to_default"
    by_reduction = market.settings.pools.basket_engine == "reduction" and not is_single
    if by_reduction and isinstance(model, MixtureModel) and not getattr(model, "together", 0):
        return pd.concat(
            _swaps(first_m_by_reduction(model, market.as_of, maturity, int(m)), rows[nth == m])
            for m in np.unique(nth)
        )
    order = np.arange(1, nth.max() + 1)[:, None]
    legs = nth_to_default_legs(model, market.as_of, maturity, len(order))
    return _swaps(
        legs.combined(np.asarray(order == nth if is_single else order <= nth, float)), rows
    )


def contingents(
    market: Market, model: PoolModel, maturity: date, rows: pd.DataFrame
) -> pd.DataFrame:
    """The pair's first name is the position's `entity`. After one default it waits on the other."""
    pool = model.pool
    if not pool.defaults:
        return _swaps(contingent_cds_legs(model, market.as_of, maturity), rows)
    known = pool.recovered / (pool.lost + pool.recovered)
    recovery = pool.recoveries if rows["first_alive"].iloc[0] else known
    return _swaps(index_legs(Pool.of(pool.curves, recovery), market.as_of, maturity), rows)


def cdo_parts(market: Market, model: PoolModel, maturity: date, rows: pd.DataFrame) -> pd.DataFrame:
    """The notional is the part's original face value, and `coupon_bp` is the bonds' coupon."""
    attach, detach = rows[["attach_pct", "detach_pct"]].to_numpy(float).T / 100
    years, bounds = float(years_between(market.as_of, maturity)), np.union1d(attach, detach)
    parts = cash_flow_cdo(model, years, bounds, CDO_FREQUENCY)
    inside = (bounds[:-1] >= attach[:, None]) & (bounds[1:] <= detach[:, None])
    face = inside * (rows["amount"].to_numpy() / (detach - attach))[:, None]
    coupon, accrual = rows["coupon_bp"].to_numpy() / 1e4, -years % (1 / CDO_FREQUENCY)
    return rows[["position_id"]].assign(
        pv=face @ (parts.recoveries + parts.principal) + coupon * (face @ parts.annuity),
        accrued=coupon * accrual * (face @ parts.outstanding),
    )


def _beyond_quotes(model: PoolModel, years_beyond: float, rows: pd.DataFrame) -> list[Finding]:
    """A quoted pool's position whose correlation no quote fixes."""
    skews = (model.first, model.second) if isinstance(model, Blend) else (model,)
    top = min(skew.detachments[-1] for skew in skews if isinstance(skew, BaseCorrelations))
    edges = np.column_stack([rows["attach_pct"], rows["detach_pct"]]) / 100
    above = ((edges > top + 1e-9) & (edges < model.pool.lost + model.pool.losses.sum())).any(axis=1)
    is_tranche, ids = rows["product"].iloc[0] == "tranche", rows["position_id"].to_numpy()
    doubts = {
        "matures after its pool's last quoted tranches, whose skew is used": ids[
            np.full(len(rows), years_beyond > 0)
        ],
        f"reaches above the last base correlation, at {100 * top:g}%": ids[is_tranche & above],
    }
    return [
        Finding("warning", "extrapolated", each, f"{each} {doubt}.")
        for doubt, those in doubts.items()
        for each in those
    ]


def _swaps(legs: PoolLegs, rows: pd.DataFrame) -> pd.DataFrame:
    """The upfront is on the position's notional, as first traded."""
    coupon, amount = rows["coupon_bp"].to_numpy() / 1e4, rows["amount"].to_numpy()
    columns = {
        "position_id": rows["position_id"],
        "pv": amount * legs.value(coupon),
        "accrued": -amount * coupon * legs.accrual,
        "par_spread_bp": 1e4 * legs.par_spread * np.ones(len(rows)),
        "upfront_pct": 100 * np.nan_to_num(legs.upfront(coupon)) * legs.outstanding,
    }
    return pd.DataFrame(columns)
