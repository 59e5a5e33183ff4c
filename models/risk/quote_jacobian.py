"""How bootstrapped hazard curves answer to their quotes, to interest rates and to recovery.

Each quote is an equation F(hazards, quote, rates, recovery) = 0. By the implicit function theorem
the hazards move by minus the inverse of dF/dhazards times the change in F, so nothing is refitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from enum import IntEnum
from typing import Self

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..intensity.hazard_curves import HazardCurves
from ..intensity.isda import CdsQuotes, NegativeHazard, bootstrap_hazard_curves
from ..market.dates import years_between
from ..products.cds import CdsLegs, cds_legs
from .rate_jacobian import STEP, RateJacobian


class QuoteKind(IntEnum):
    """What stays put when rates or recovery move."""

    PAR = 0
    QUOTED = 1
    UPFRONT = 2


@dataclass(frozen=True)
class FittedQuotes:
    """The quotes that some curves reprice, sorted by name and then maturity. Each name has one.

    `coupons` are decimals, and are not read for a par spread.
    """

    names: Ints
    maturities: Dates
    kinds: Ints
    coupons: Floats

    @property
    def slots(self) -> Ints:
        """Each quote's place among those of its name."""
        return np.arange(len(self.names)) - np.searchsorted(self.names, self.names)


@dataclass(frozen=True)
class QuoteJacobian:
    """The slopes of each name's flat stretches of hazard, shaped (moves, stretches, names).

    The moves are each name's first, second, ... quote, then each rate quote, then the recovery.
    An upfront moves as the quoted spread that it stands for does.
    """

    curves: HazardCurves
    recovery: Floats
    rates: RateJacobian
    stretches: Ints
    """The quote that fixes each hazard rate, shaped (knots, names)."""
    slopes: Floats

    @classmethod
    def of(
        cls,
        today: date,
        curves: HazardCurves,
        recovery: Floats,
        quotes: FittedQuotes,
        rates: RateJacobian,
    ) -> Self:
        """All names at once, with one pricing of the quotes for each stretch and each rate."""
        name, slot = quotes.names, quotes.slots
        most, count = int(slot.max()) + 1, len(recovery)
        maturities, row = np.unique(quotes.maturities, return_inverse=True)
        ends = np.full((most, count), np.inf)
        ends[slot, name] = years_between(today, quotes.maturities)
        passed = sum(end < curves.knots[:, None] - 1e-9 for end in ends)
        stretches = np.minimum(passed, np.bincount(name, minlength=count) - 1)

        def legs_on(moved: HazardCurves) -> CdsLegs:
            return cds_legs(moved, today, maturities).pick(row, name)

        legs, kept = legs_on(curves), recovery[name]
        coupons = np.where(quotes.kinds == QuoteKind.PAR, legs.par_spread(kept), quotes.coupons)
        upfronts = legs.upfront(coupons, kept)

        def slope(moved: HazardCurves) -> Floats:
            return (legs_on(moved).upfront(coupons, kept) - upfronts) / STEP

        by_hazard = np.tile(np.eye(most), (count, 1, 1))
        for stretch in range(most):
            moved = replace(curves, hazards=curves.hazards + STEP * (stretches == stretch))
            by_hazard[name, slot, stretch] = slope(moved) * (slot >= stretch)

        # What each quote's upfront must gain from the hazards: by its own move, rates, recovery.
        own = legs.clean_annuity / legs.settlement_discount
        others = -np.array(
            [
                *(slope(replace(curves, discount=discount)) for discount in rates.moved),
                -legs.default_value / legs.settlement_discount,
            ]
        )
        for each in np.unique(row[quotes.kinds != QuoteKind.PAR]):
            at = np.flatnonzero((row == each) & (quotes.kinds != QuoteKind.PAR))
            terms = CdsQuotes(maturities[[each]], coupons[None, at], kept[at], upfronts[None, at])
            own[at], converted = _conversion_slopes(today, terms, rates)
            others[:, at] += converted * (quotes.kinds[at] == QuoteKind.QUOTED)
        needed = np.zeros((count, most, most + len(others)))
        needed[name, slot, slot], needed[name, slot, most:] = own, others.T
        return cls(curves, recovery, rates, stretches, _substituted(by_hazard, needed).T)

    def hazard_slopes(self, move: int) -> Floats:
        """Shaped like the curves' hazards."""
        return np.take_along_axis(self.slopes[move], self.stretches, axis=0)

    def moved(self) -> Iterator[tuple[HazardCurves, Floats]]:
        """The curves and recoveries after each move of `STEP`, as a new bootstrap would give."""
        curves, most = self.curves, self.slopes.shape[1]
        discounts = [*[curves.discount] * most, *self.rates.moved, curves.discount]
        for move, discount in enumerate(discounts):
            hazards = curves.hazards + STEP * self.hazard_slopes(move)
            recovery = self.recovery + STEP * (move == len(discounts) - 1)
            yield HazardCurves(discount, curves.knots, hazards), recovery


def _substituted(lower: Floats, right: Floats) -> Floats:
    """Solve each name's triangular system. What no quote reaches stays exactly zero."""
    solved = np.zeros_like(right)
    for row in range(lower.shape[1]):
        known = np.einsum("nk,nkm->nm", lower[:, row, :row], solved[:, :row])
        with np.errstate(divide="ignore", invalid="ignore"):
            solved[:, row] = (right[:, row] - known) / lower[:, row, row, None]
    return solved


def _conversion_slopes(
    today: date, quotes: CdsQuotes, rates: RateJacobian
) -> tuple[Floats, Floats]:
    """Of one maturity's upfronts in the quoted spread, and then in the rates and recovery."""
    flat = bootstrap_hazard_curves(today, rates.curve, quotes, NegativeHazard.ALLOW).curves

    def terms(curves: HazardCurves, recovery: Floats) -> Floats:
        legs = cds_legs(curves, today, quotes.maturities)
        return np.vstack([legs.par_spread(recovery), legs.upfront(quotes.coupons, recovery)])

    moves = [
        terms(replace(flat, hazards=flat.hazards + STEP), quotes.recovery),
        *(terms(replace(flat, discount=discount), quotes.recovery) for discount in rates.moved),
        terms(flat, quotes.recovery + STEP),
    ]
    spreads, upfronts = ((moves - terms(flat, quotes.recovery)) / STEP).transpose(1, 0, 2)
    own = upfronts[0] / spreads[0]
    return own, upfronts[1:] - own * spreads[1:]
