"""Swaps on a pool: the index, tranches, baskets and the contingent CDS.

All have the dates and accruals of the standard CDS, and pay each loss when it comes.
"""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Dates, Floats
from ..market.dates import as_dates
from ..market.discount import DiscountCurve
from ..numerics.decay import mean_decay
from .cds import ACT_360, CdsSchedule, cds_legs
from .pool import Pool, PoolModel

_NOTHING_LEFT = 1e-12


@dataclass(frozen=True)
class PoolLegs:
    """The legs of each contract, on an original notional of 1. Values are to the buyer."""

    protection: Floats
    annuity: Floats
    """Today's value of a coupon of 1 a year on what is left, with the whole current period."""
    accrual: Floats
    """The part of that coupon that has accrued by the step-in date."""
    outstanding: Floats
    """The notional that is left today."""
    settlement_discount: float

    @property
    def par_spread(self) -> Floats:
        """The coupon at which the clean upfront is zero. NaN if no notional is left."""
        clean = self.annuity - self.accrual * self.settlement_discount
        return self.protection / np.where(self.outstanding > _NOTHING_LEFT, clean, np.nan)

    def value(self, coupon: Floats | float) -> Floats:
        """The dirty value today."""
        return self.protection - coupon * self.annuity

    def upfront(self, coupon: Floats | float) -> Floats:
        """The clean amount that the buyer pays at cash settlement, on the notional that is left."""
        cash = self.value(coupon) / self.settlement_discount + coupon * self.accrual
        return cash / np.where(self.outstanding > _NOTHING_LEFT, self.outstanding, np.nan)

    def combined(self, amounts: Floats) -> "PoolLegs":
        """Portfolios of these contracts, from amounts shaped (contracts, portfolios)."""
        parts = (self.protection, self.annuity, self.accrual, self.outstanding)
        protection, annuity, accrual, outstanding = (part @ amounts for part in parts)
        return PoolLegs(protection, annuity, accrual, outstanding, self.settlement_discount)


@dataclass(frozen=True)
class PoolSchedule:
    """One maturity's legs, as weights on the expected loss and notional at `years`.

    Both are taken as linear in time between coupon dates, so that contracts add up exactly.
    """

    years: Floats
    loss_weights: Floats
    notional_weights: Floats
    accrual: float
    settlement_discount: float

    @classmethod
    def build(
        cls, today: date, maturity: date | Dates, discount: DiscountCurve, every: int = 1
    ) -> Self:
        """`every` above 1 looks at the pool on fewer coupon dates, for a rough value."""
        cds = CdsSchedule.build(today, as_dates(maturity).reshape(1), discount)
        years = np.append(0, cds.years[1:][cds.coupons[0] > 0][::-every][::-1])
        spread = np.stack([np.interp(cds.years, years, unit) for unit in np.eye(len(years))], 1)
        log_factors = discount.log_discount(cds.years)
        factors = np.exp(log_factors)
        paid = (factors[:-1] * mean_decay(-np.diff(log_factors)))[:, None] * np.diff(spread, axis=0)
        owed = cds.owed[0] + np.diff(cds.years) * ACT_360 / 2
        notional = (cds.coupons[0] * factors[1:]) @ spread[1:] - owed @ paid
        return cls(years, paid.sum(axis=0), notional, cds.accrual.item(), cds.settlement_discount)

    def legs(self, lost: Floats, left: Floats) -> PoolLegs:
        """From the expected loss and notional at `years`, shaped (years, contracts)."""
        protection, annuity = self.loss_weights @ lost, self.notional_weights @ left
        return PoolLegs(
            protection, annuity, self.accrual * left[0], left[0], self.settlement_discount
        )


def index_legs(pool: Pool, today: date, maturity: date | Dates) -> PoolLegs:
    """A CDS on each name, in the pool's weights. No dependence between them matters."""
    legs = cds_legs(pool.curves, today, as_dates(maturity).reshape(1))
    left = pool.weights.sum(keepdims=True)
    protection, annuity = legs.default_value @ pool.losses, legs.annuity @ pool.weights
    return PoolLegs(protection, annuity, legs.accrual[0] * left, left, legs.settlement_discount)


def tranche_losses(model: PoolModel, years: Floats, attach: ArrayLike, detach: ArrayLike) -> Floats:
    """Expected losses as shares of each tranche, earlier ones included: (years, tranches)."""
    low, high = _bounds(attach, detach)
    below, above = np.split(model.base_losses(years, np.append(low, high)), 2, axis=1)
    return np.asarray((above - below) / (high - low))


def tranche_repayments(
    model: PoolModel, years: Floats, attach: ArrayLike, detach: ArrayLike
) -> Floats:
    """The expected share of each tranche that recoveries have paid down, from the pool's top."""
    pool, (low, high) = model.pool, _bounds(attach, detach)
    caps = 1 - np.append(low, high) - pool.recovered
    repaid = model.repayments(years, caps)
    return np.asarray((repaid[:, : len(low)] - repaid[:, len(low) :]) / (high - low))


def tranche_paths(
    model: PoolModel, years: Floats, attach: ArrayLike, detach: ArrayLike
) -> tuple[Floats, Floats]:
    """Each tranche's expected loss and the notional that is left, shaped (years, tranches)."""
    lost = tranche_losses(model, years, attach, detach)
    return lost, 1 - lost - tranche_repayments(model, years, attach, detach)


def tranche_legs(
    model: PoolModel, today: date, maturity: date | Dates, attach: ArrayLike, detach: ArrayLike
) -> PoolLegs:
    """Tranches from `attach` to `detach`, which are decimals of the pool's original notional."""
    schedule = PoolSchedule.build(today, maturity, model.pool.curves.discount)
    return schedule.legs(*tranche_paths(model, schedule.years, attach, detach))


def nth_to_default_legs(
    model: PoolModel, today: date, maturity: date | Dates, most: int
) -> PoolLegs:
    """The first, second, ... to default. Each pays the loss on 1 of the name that ends it.

    Earlier defaults count, so the contracts that they ended have no legs left.
    """
    pool = model.pool
    if not 1 <= most <= len(pool) + pool.defaults:
        raise ValueError(f"A pool of {len(pool) + pool.defaults} names has no default {most}")
    schedule = PoolSchedule.build(today, maturity, pool.curves.discount)
    years, further = schedule.years, max(most - pool.defaults, 0)
    counts = model.capped_mean(years, np.ones(len(pool)), np.arange(further + 1.0))
    struck = np.diff(counts, axis=1)
    severity = 1 - pool.recoveries[:1]
    if further and np.ptp(pool.recoveries) > 0:
        severity = model.nth_severities((years[1:] + years[:-1]) / 2, further)
    lost = np.cumsum(severity * np.diff(struck, axis=0), axis=0)
    ended = (most - further, 0)
    return schedule.legs(np.pad(lost, ((1, 0), ended)), np.pad(1 - struck, ((0, 0), ended)))


def first_m_to_default_legs(
    model: PoolModel, today: date, maturity: date | Dates, most: int
) -> PoolLegs:
    """Cover on 1 of each of the first m defaults, for m from 1 to `most` (Huge §3.7.1).

    The coupon is paid on the number of defaults that are still covered.
    """
    return nth_to_default_legs(model, today, maturity, most).combined(np.tri(most).T)


def contingent_cds_legs(
    model: PoolModel, today: date, maturity: date | Dates, name: int = 0, second: int = 1
) -> PoolLegs:
    """Pays the loss on `name` once `second` has defaulted too. The coupon runs until then."""
    schedule = PoolSchedule.build(today, maturity, model.pool.curves.discount)
    both = model.joint_defaults(schedule.years, np.array([name, second]))[:, :1, 1]
    return schedule.legs((1 - model.pool.recoveries[name]) * both, 1 - both)


def _bounds(attach: ArrayLike, detach: ArrayLike) -> tuple[Floats, Floats]:
    low, high = np.broadcast_arrays(np.array(attach, float, ndmin=1), np.array(detach, float))
    if not ((low >= 0) & (low < high) & (high <= 1)).all():
        raise ValueError("A tranche needs 0 <= attach < detach <= 1, as decimals")
    return low, high
