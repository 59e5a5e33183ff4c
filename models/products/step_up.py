"""Bonds whose coupon rises when the issuer is downgraded (Huge §2.3)."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints
from ..market.bond_schedule import BondSchedule
from ..market.rating_scale import notches
from .bond import RecoveryRule, bond_prices
from .rating_claims import RatingModel, prices_at, state_notches


@dataclass(frozen=True)
class StepUps:
    """The provisions of some bonds, one entry for each. Make them with `StepUps.of`."""

    trigger: Ints
    step: Floats
    per_notch: Bools
    step_down: Bools
    split: Ints
    locked: Floats

    @classmethod
    def of(
        cls,
        trigger: Iterable[str] | str,
        step: ArrayLike,
        *,
        per_notch: ArrayLike = False,
        step_down: ArrayLike = True,
        split: ArrayLike = 0,
        locked: ArrayLike = 0.0,
    ) -> Self:
        """The coupon rises by `step`, a decimal, at or below `trigger`: once, or for each notch.

        `split` is how many notches the rating that counts lies below the model's: the worse
        agency's where either will do, and the better one's where it takes both. It is held
        constant. `locked` is what past downgrades have added for good, without `step_down`.
        """
        terms: list[Any] = [
            notches(trigger),
            np.asarray(step, dtype=np.float64),
            np.asarray(per_notch, dtype=bool),
            np.asarray(step_down, dtype=bool),
            np.asarray(split, dtype=np.intp),
            np.asarray(locked, dtype=np.float64),
        ]
        terms = list(np.broadcast_arrays(*terms))
        return cls(*terms)

    def take(self, rows: Ints) -> Self:
        """Some of the provisions, in the given order."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    def added(self, ratings: Ints) -> Floats:
        """What each coupon gains at the model's ratings, in notches shaped (..., bonds)."""
        depth = np.maximum(ratings + self.split - self.trigger + 1, 0)
        steps = self.step * np.where(self.per_notch, depth, depth > 0)
        return np.asarray(np.maximum(steps, np.where(self.step_down, 0, self.locked)))


@dataclass(frozen=True)
class StepUpPrices:
    """Clean, at settlement, on a face value of 1."""

    straight: Floats
    """The bond at its first coupon, with no provision."""
    provision: Floats
    """All the steps, those already taken among them."""

    @property
    def price(self) -> Floats:
        return self.straight + self.provision


def step_up_prices(
    model: RatingModel,
    schedule: BondSchedule,
    terms: StepUps,
    names: Ints | int = 0,
    recovery: Floats | float = 0.4,
    rule: RecoveryRule = RecoveryRule.FACE,
    tax: float = 0.0,
) -> StepUpPrices:
    """`schedule` has the coupons before any step. The other arguments are those of `bond_prices`.

    The rating on a payment's date sets the whole of that coupon. Steps are lost on default.
    """
    coupon, owner = schedule.bonds.coupon, schedule.owner
    if not (coupon > 0).all():
        raise ValueError("A step-up bond needs a coupon above zero")
    issuer = np.broadcast_to(names, len(schedule))
    terms = terms.take(np.broadcast_to(np.arange(len(terms.step)), len(schedule)))
    added = terms.added(state_notches(model, issuer).T).T
    expected = np.empty(len(owner))
    for worst in np.unique(~terms.step_down):
        paid = np.flatnonzero(terms.step_down[owner] != worst)
        prices = prices_at(model, schedule.years[paid], issuer[owner[paid]], bool(worst))
        expected[paid] = np.einsum("ps,ps->p", prices, added[owner[paid]])
    alive = prices_at(model, schedule.settlement_years, issuer).sum(axis=1)
    dirty = (1 - tax) * schedule.total(schedule.coupons * expected) / alive
    provision = (dirty - schedule.accrued * terms.added(model.notches[issuer])) / coupon
    return StepUpPrices(bond_prices(model, schedule, issuer, recovery, rule, tax), provision)


def with_coupon(schedule: BondSchedule, coupon: Floats) -> BondSchedule:
    """The same dates at another coupon for each bond."""
    factor = coupon / schedule.bonds.coupon
    return replace(
        schedule,
        bonds=replace(schedule.bonds, coupon=coupon),
        accrued=schedule.accrued * factor,
        yield_accrued=schedule.yield_accrued * factor,
        coupons=schedule.coupons * factor[schedule.owner],
    )
