"""The risk of indices, tranches, contingent CDS and CDOs to each name of their pool."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..arrays import Dates, Floats
from ..market.dates import years_between
from ..products.cash_flow_cdo import CdoSchedule
from ..products.cds import cds_legs
from ..products.pool import Pool, PoolModel
from ..products.pool_swaps import PoolSchedule
from .rate_jacobian import STEP, RateJacobian
from .responses import (
    CHANCE,
    DEFAULTED,
    RECOVERY,
    VALUE,
    base_losses,
    capped_means,
    constant,
    repayments,
)


@dataclass(frozen=True)
class PoolRisk:
    """Of contracts on a notional of 1, to the buyer. Each slope holds the pool's other terms."""

    hazards: Floats
    """The slope in each hazard rate of the pool's curves, shaped (contracts, knots, names)."""
    recoveries: Floats
    """The slope in each recovery, shaped (contracts, names)."""
    jumps: Floats
    """The gain if a name defaults now, with what is then paid, shaped (contracts, names)."""
    rates: Floats
    """The slope in each rate quote, shaped (contracts, quotes)."""


def index_risk(
    pool: Pool, today: date, maturities: Dates, coupons: Floats, rates: RateJacobian
) -> PoolRisk:
    """One contract for each pair of a maturity and a coupon."""
    curves, coupon = pool.curves, coupons[:, None]
    ends, row = np.unique(maturities, return_inverse=True)

    def values(**changes: object) -> Floats:
        legs = cds_legs(replace(curves, **changes), today, ends)  # type: ignore[arg-type]
        return pool.losses * legs.default_value[row] - coupon * pool.weights * legs.annuity[row]

    legs, value = cds_legs(curves, today, ends), values()
    units = np.eye(len(curves.knots))[:, :, None]
    hazards = [values(hazards=curves.hazards + STEP * unit) - value for unit in units]
    return PoolRisk(
        np.stack(hazards, axis=1) / STEP,
        -pool.weights * legs.default_value[row],
        pool.losses - coupon * pool.weights * legs.accrual[row] - value,
        np.column_stack([(values(discount=d) - value).sum(axis=1) for d in rates.moved]) / STEP,
    )


def tranche_risk(
    model: PoolModel,
    today: date,
    maturity: date,
    attach: Floats,
    detach: Floats,
    coupons: Floats,
    rates: RateJacobian,
) -> PoolRisk:
    """As `tranche_legs` prices them."""
    pool, edges, width = model.pool, np.append(attach, detach), (detach - attach)[:, None]
    years = PoolSchedule.build(today, maturity, rates.curve).years
    below, above = np.split(base_losses(model, years, edges), 2, axis=2)
    more, less = np.split(repayments(model, years, 1 - edges - pool.recovered), 2, axis=2)
    lost = (above - below) / width
    left = constant(1) - lost - (more - less) / width
    return swap_risk(pool, today, maturity, lost, left, coupons, rates)


def contingent_risk(
    model: PoolModel, today: date, maturity: date, coupons: Floats, rates: RateJacobian
) -> PoolRisk:
    """As `contingent_cds_legs` prices them, on a pool of two names."""
    years = PoolSchedule.build(today, maturity, rates.curve).years
    both = np.diff(capped_means(model, years, np.ones(2), np.array([1.0, 2])), axis=2)
    lost = (1 - model.pool.recoveries[0]) * both
    lost[RECOVERY, ..., 0] = -both[VALUE, ..., 0]
    each = np.zeros(len(coupons), np.intp)
    left = constant(1) - both
    return swap_risk(
        model.pool, today, maturity, lost[:, :, each], left[:, :, each], coupons, rates
    )


def swap_risk(
    pool: Pool,
    today: date,
    maturity: date,
    lost: Floats,
    left: Floats,
    coupons: Floats,
    rates: RateJacobian,
) -> PoolRisk:
    """From the responses of each contract's expected loss and of the notional that is left."""
    schedule, coupon = PoolSchedule.build(today, maturity, rates.curve), coupons[:, None]
    parts = (
        schedule.loss_weights[:, None, None] * lost
        - schedule.notional_weights[:, None, None] * coupon * left
    )
    now = lost[:, 0] + schedule.accrual * coupon * left[:, 0]
    paths = lost[VALUE, ..., 0], left[VALUE, ..., 0]
    moved = [
        PoolSchedule.build(today, maturity, d).legs(*paths).value(coupons) for d in rates.moved
    ]
    whole = parts.sum(axis=1)
    return PoolRisk(
        to_hazards(pool, schedule.years, parts[CHANCE]),
        whole[RECOVERY],
        (whole + now)[DEFAULTED] - (whole + now)[VALUE],
        (np.reshape(moved, (-1, len(coupons))) - schedule.legs(*paths).value(coupons)).T / STEP,
    )


def cdo_risk(
    model: PoolModel,
    today: date,
    maturity: date,
    attach: Floats,
    detach: Floats,
    coupons: Floats,
    rates: RateJacobian,
    frequency: int = 2,
) -> PoolRisk:
    """As `cash_flow_cdo` prices them, on a face value of 1 of each part."""
    pool, years = model.pool, float(years_between(today, maturity))
    schedule = CdoSchedule.build(years, rates.curve, frequency)
    caps = np.append(attach, detach) - pool.lost - pool.recovered
    below, above = np.split(capped_means(model, schedule.years, pool.weights, caps), 2, axis=2)
    gone = (above - below) / (detach - attach)[:, None]
    flows = np.diff(pool.default_probabilities(schedule.years), axis=0) * pool.weights
    flow = np.maximum(flows.sum(axis=1, keepdims=True), 1e-300)
    mean = flows @ pool.recoveries[:, None] / flow
    others = (mean * flow - flows * pool.recoveries) / np.maximum(flow - flows, 1e-300)

    def parts(schedule: CdoSchedule, gone: Floats, recovery: Floats) -> Floats:
        """Each time's part of the value."""
        paid = np.pad(schedule.default_weights[:, None] * recovery, ((1, 1), (0, 0)))
        kept = schedule.coupon_weights[:, None] * coupons + schedule.principal_weights[:, None]
        return -np.diff(paid, axis=0)[:, None] * gone + kept[..., None] * (1 - gone)

    def value(schedule: CdoSchedule) -> Floats:
        return np.asarray(parts(schedule, gone[VALUE, ..., :1], mean).sum(axis=0))

    base = value(schedule)
    written_off = schedule.default_weights[:, None] * np.diff(gone[VALUE, ..., 0], axis=0)
    # A name that defaults faster draws the mean recovery towards its own.
    pull = written_off[..., None] * (pool.weights * (pool.recoveries - mean) / flow)[:, None]
    by_chance = parts(schedule, gone[CHANCE], mean) - parts(schedule, 0 * gone[CHANCE], mean)
    by_chance -= np.diff(np.pad(pull, ((1, 1), (0, 0), (0, 0))), axis=0)
    now = pool.recoveries * (gone[DEFAULTED, 0] - gone[VALUE, 0])
    moved = [value(CdoSchedule.build(years, discount, frequency)) for discount in rates.moved]
    return PoolRisk(
        to_hazards(pool, schedule.years, by_chance),
        written_off.T @ (flows / flow),
        parts(schedule, gone[DEFAULTED], others).sum(axis=0) + now - base,
        (np.hstack(moved) - base) / STEP,
    )


def to_hazards(pool: Pool, years: Floats, by_chance: Floats) -> Floats:
    """From slopes in the chances of default, (years, contracts, names), to those in hazards."""
    starts = np.append(0, pool.curves.knots[:-1])
    exposure = np.clip(years[:, None] - starts, 0, np.append(np.diff(starts), np.inf))
    alive = np.exp(pool.curves.log_survival(years))[:, None]
    return np.asarray(exposure.T @ (by_chance * alive).transpose(1, 0, 2))
