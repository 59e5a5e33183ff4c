"""The ISDA standard model: hazard curves that reprice CDS quotes (Ali §5.1, Pai-Kopriva ch. 2)."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum, StrEnum

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..market.dates import as_dates, years_between
from ..market.discount import DiscountCurve
from ..numerics.decay import decay_centre, mean_decay
from ..numerics.roots import find_roots
from ..products.cds import ACT_360, CdsSchedule, cds_legs
from .hazard_curves import HazardCurves


class NegativeHazard(StrEnum):
    """What to do with a quote that only a negative hazard rate reprices."""

    TRUNCATE = "truncate"
    """Keep the curve up to the quote before it."""
    REJECT = "reject"
    """Give the name no curve."""
    ALLOW = "allow"
    """Fit it, although survival then rises with time."""


class QuoteFit(IntEnum):
    """What became of a quote."""

    ABSENT = 0
    FITTED = 1
    FITTED_NEGATIVE = 2
    NEEDS_NEGATIVE = 3
    UNREACHABLE = 4
    """No hazard rate of any size reprices it after the shorter quotes."""
    DROPPED = 5
    """Left out because another quote of the name failed."""


@dataclass(frozen=True)
class CdsQuotes:
    """Quotes as a coupon and a clean upfront, in decimals, shaped (maturities, names).

    A par spread is a coupon with no upfront. A NaN coupon means that there is no quote.
    """

    maturities: Dates
    coupons: Floats
    recovery: Floats
    upfronts: Floats | float = 0.0


@dataclass(frozen=True)
class IsdaFit:
    """The curves, NaN for a name with no fitted quote, and a `QuoteFit` for each quote."""

    curves: HazardCurves
    outcomes: Ints


def bootstrap_hazard_curves(
    today: date,
    discount: DiscountCurve,
    quotes: CdsQuotes,
    negative_hazard: NegativeHazard = NegativeHazard.TRUNCATE,
) -> IsdaFit:
    """Fit one flat hazard rate up to each quote, shortest first, for all names at once.

    Maturities may come in any order. The curves' knots ascend, and `outcomes` is in the order
    of the quotes. There is no cap on the hazard rate.
    """
    maturities = as_dates(quotes.maturities)
    if len(np.unique(maturities)) < len(maturities):
        raise ValueError("Each maturity may be quoted once")
    order = np.argsort(maturities)
    coupons = quotes.coupons[order]
    upfronts = np.broadcast_to(quotes.upfronts, coupons.shape)[order]
    recovery = np.broadcast_to(quotes.recovery, coupons.shape[1:])
    state = _Bootstrap(today, maturities[order], discount, 1 - recovery)
    outcomes = np.where(np.isnan(coupons), QuoteFit.ABSENT, QuoteFit.DROPPED)
    hazards = np.full(coupons.shape, np.nan)
    fitted = np.zeros(len(recovery), dtype=np.intp)
    stopped = np.zeros(len(recovery), dtype=bool)
    allow = negative_hazard == NegativeHazard.ALLOW

    for pillar in range(len(maturities)):
        quoted = ~np.isnan(coupons[pillar]) & ~stopped
        for first in np.unique(fitted[quoted]):
            names = np.flatnonzero(quoted & (fitted == first))
            hazard = state.solve(
                int(first), pillar, names, coupons[pillar, names], upfronts[pillar, names]
            )
            outcomes[pillar, names] = np.select(
                [hazard >= 0, np.isfinite(hazard) & allow, np.isnan(hazard) | allow],
                [QuoteFit.FITTED, QuoteFit.FITTED_NEGATIVE, QuoteFit.UNREACHABLE],
                QuoteFit.NEEDS_NEGATIVE,
            )
            good = outcomes[pillar, names] <= QuoteFit.FITTED_NEGATIVE
            stopped[names[~good]] = True
            hazards[first:, names[good]] = hazard[good]
            fitted[names[good]] = pillar + 1

    if negative_hazard == NegativeHazard.REJECT:
        rejected = (outcomes == QuoteFit.NEEDS_NEGATIVE).any(axis=0)
        hazards[:, rejected] = np.nan
        outcomes[(outcomes == QuoteFit.FITTED) & rejected] = QuoteFit.DROPPED
    return IsdaFit(HazardCurves(discount, state.knots, hazards), outcomes[np.argsort(order)])


def upfront_from_quoted_spread(
    today: date,
    discount: DiscountCurve,
    maturity: Dates | date,
    quoted_spread: Floats,
    coupon: Floats | float,
    recovery: Floats,
) -> Floats:
    """The clean upfront of each name, on the flat hazard curve that has that par spread."""
    maturities = as_dates(maturity).reshape(1)
    quotes = CdsQuotes(maturities, quoted_spread[None, :], recovery)
    flat = bootstrap_hazard_curves(today, discount, quotes).curves
    return np.asarray(cds_legs(flat, today, maturities).upfront(coupon, recovery)[0])


def quoted_spread_from_upfront(
    today: date,
    discount: DiscountCurve,
    maturity: Dates | date,
    upfront: Floats,
    coupon: Floats,
    recovery: Floats,
) -> Floats:
    """The inverse of `upfront_from_quoted_spread`."""
    maturities = as_dates(maturity).reshape(1)
    quotes = CdsQuotes(maturities, coupon[None, :], recovery, upfront[None, :])
    flat = bootstrap_hazard_curves(today, discount, quotes).curves
    return np.asarray(cds_legs(flat, today, maturities).par_spread(recovery)[0])


class _Bootstrap:
    """The steps of the grid that are already fitted, kept so that each is worked out once."""

    def __init__(
        self, today: date, maturities: Dates, discount: DiscountCurve, loss: Floats
    ) -> None:
        self.schedule = CdsSchedule.build(today, maturities, discount)
        self.knots = years_between(today, maturities)
        self.bounds = np.append(0, np.searchsorted(self.schedule.years, self.knots))
        self.widths = np.diff(self.schedule.years)[:, None]
        self.interest = -np.diff(discount.log_discount(self.schedule.years))[:, None]
        self.loss = loss
        # For each step: the survival value at its end, the default value, and accrual within it.
        self.steps = np.zeros((3, len(self.widths), len(loss)))

    def solve(
        self, first: int, pillar: int, names: Ints, coupon: Floats, upfront: Floats
    ) -> Floats:
        """The hazard rate after knot `first - 1`: NaN if none is high enough, -inf if none low."""
        schedule, loss = self.schedule, self.loss[names]
        start, stop = self.bounds[first], self.bounds[pillar + 1]
        known, new = slice(0, start), slice(start, stop)
        opening = self.steps[0, start - 1, names] if start else np.ones(len(names))

        def legs(span: slice, value: Floats, paid: Floats, within: Floats) -> tuple[Floats, Floats]:
            premium = schedule.coupons[pillar, span] @ value + schedule.owed[pillar, span] @ paid
            return paid.sum(axis=0), premium + within.sum(axis=0)

        protection, annuity = legs(known, *self.steps[:, known][:, :, names])
        cash = (upfront - coupon * schedule.accrual[pillar]) * schedule.settlement_discount
        needed = (cash + coupon * annuity - loss * protection) / opening

        def excess(hazard: Floats, which: Ints) -> Floats:
            protection, annuity = legs(new, *self._unit_steps(new, hazard))
            return np.asarray(loss[which] * protection - coupon[which] * annuity - needed[which])

        span = self.widths[new].sum()
        # The credit triangle, with the new stretch's annuity taken as its length.
        guess = np.maximum((needed / span + coupon) / loss, 0)
        # Below this bound survival overflows. Such a quote counts as out of reach.
        lowest = -100 / span
        hazard = find_roots(excess, guess, lower=lowest, scale=0.01, tolerance=1e-13)
        found = ~np.isnan(hazard)
        for kept, part in zip(self.steps, self._unit_steps(new, hazard[found]), strict=True):
            kept[new, names[found]] = part * opening[found]
        lost = np.flatnonzero(~found)
        hazard[lost[excess(np.zeros(len(lost)), lost) > 0]] = -np.inf
        return hazard

    def _unit_steps(self, span: slice, hazard: Floats) -> tuple[Floats, Floats, Floats]:
        """The three parts of `steps` for a flat hazard rate, from a survival value of 1."""
        exposure = self.widths[span] * hazard
        decay = exposure + self.interest[span]
        value = np.exp(-np.cumsum(decay, axis=0))
        paid = exposure * mean_decay(decay)
        paid[1:] *= value[:-1]
        return value, paid, paid * decay_centre(decay) * (self.widths[span] * ACT_360)
