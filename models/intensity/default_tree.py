"""Default in discrete time: Jarrow and Turnbull's model and the KKM tree (Ali §3.1.2, §6.1)."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..building_blocks import BuildingBlocks
from ..market.dates import as_dates, date_in_month, month_number, years_between
from ..market.discount import DiscountCurve
from ..products.cds import ACT_360
from .hazard_curves import HazardCurves
from .isda import CdsQuotes
from .pillars import bootstrap_rates


@dataclass(frozen=True)
class DefaultTree:
    """In each period a living name defaults or does not, and a default settles at the period's end.

    `knots` are the ends of the periods in years. `probabilities` are risk-neutral and conditional
    on being alive, shaped (periods, names). The last period repeats without end.
    """

    discount: DiscountCurve
    knots: Floats
    probabilities: Floats

    @property
    def hazards(self) -> Floats:
        """The flat hazard rate that gives each period's probability."""
        return -np.log1p(-self.probabilities) / np.diff(self.knots, prepend=0)[:, None]

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Within a period, survival falls at a flat hazard rate."""
        widths = np.diff(self.knots, prepend=0)
        curves = HazardCurves(self.discount, self.knots, self.hazards)
        more = np.ceil(max(years.max(initial=0) - self.knots[-1], 0) / widths[-1]) + 1
        ends = np.concatenate(
            [[0], self.knots, self.knots[-1] + widths[-1] * np.arange(1, more + 1)]
        )
        alive, factors = np.exp(curves.log_survival(ends)), self.discount.factor(ends)[:, None]
        settled = np.cumsum(-np.diff(alive, axis=0, prepend=1) * factors, axis=0)
        survival = np.exp(curves.log_survival(years))
        last = np.searchsorted(ends, years, side="right") - 1
        paid = settled[last] + (alive[last] - survival) * factors[last + 1]
        return BuildingBlocks(survival, survival * self.discount.factor(years)[:, None], paid)

    def premium(self, recovery: Floats | float, accrued: Floats | float = 0.0) -> Floats:
        """KKM's premium a year for protection to the end of each period, Ali (56).

        A period's whole premium is paid even if default falls in it. `accrued` is the reference
        bond's interest in each period, which adds to the holder's claim.
        """
        loss = 1 - recovery * (1 + np.reshape(accrued, (-1, 1)))
        protection, annuity = _legs(self.discount, self.knots, self.probabilities)
        return np.asarray(np.cumsum(loss * protection, axis=0) / np.cumsum(annuity, axis=0))


def jarrow_turnbull(
    discount: DiscountCurve, years: Floats, zero_rates: Floats, recovery: Floats | float
) -> DefaultTree:
    """The tree that reprices risky zero-coupon bonds under recovery of treasury.

    `zero_rates` are continuous and shaped (years, names). A name whose rates need a probability
    outside [0, 1) gets NaN throughout.
    """
    kept = np.exp(-zero_rates * years[:, None] - discount.log_discount(years)[:, None])
    alive = np.vstack([np.ones(kept.shape[1]), (kept - recovery) / (1 - recovery)])
    with np.errstate(divide="ignore", invalid="ignore"):
        probabilities = 1 - alive[1:] / alive[:-1]
    valid = ((probabilities > -1e-14) & (probabilities < 1)).all(axis=0)
    return DefaultTree(discount, years, np.where(valid, probabilities, np.nan))


def fit_kkm_tree(
    today: date, discount: DiscountCurve, quotes: CdsQuotes
) -> tuple[DefaultTree, Ints]:
    """A quarterly tree whose KKM legs reprice each quote, and a `QuoteFit` for each quote.

    The rate of default is flat between quotes. A name's curve stops before its first quote that no
    probability fits, and is NaN if that is its shortest.
    """
    maturities = as_dates(quotes.maturities)
    ends = _period_ends(today, maturities)
    widths = np.diff(ends, prepend=0)[:, None]
    upfronts = np.broadcast_to(quotes.upfronts, quotes.coupons.shape)
    loss = 1 - np.broadcast_to(quotes.recovery, upfronts.shape[1])
    years = years_between(today, maturities)

    def excess(hazards: Floats, quote: int, names: Ints) -> Floats:
        live = ends <= years[quote]
        protection, annuity = _legs(discount, ends[live], -np.expm1(-(hazards * widths)[live]))
        premium = quotes.coupons[quote, names] * ACT_360 * annuity.sum(axis=0)
        return np.asarray(loss[names] * protection.sum(axis=0) - premium - upfronts[quote, names])

    # Beyond this rate a quarter's default is certain to eleven digits.
    hazards, outcomes = bootstrap_rates(ends, years, quotes.coupons / loss, excess, (0.0, 100.0))
    return DefaultTree(discount, ends, -np.expm1(-hazards * widths)), outcomes


def quarterly_tree(
    today: date, discount: DiscountCurve, maturities: Dates, hazards: Floats
) -> DefaultTree:
    """The tree of `fit_kkm_tree`, from its hazard rate up to each of the ascending maturities."""
    ends = _period_ends(today, maturities)
    rates = hazards[np.searchsorted(years_between(today, maturities), ends)]
    return DefaultTree(discount, ends, -np.expm1(-rates * np.diff(ends, prepend=0)[:, None]))


def _period_ends(today: date, maturities: Dates) -> Floats:
    """Each 20 March, June, September and December, and each maturity."""
    months = np.arange(int(month_number(as_dates(today))), month_number(maturities).max() + 1)
    quarters = date_in_month(months[months % 3 == 2], 20)
    quarters = quarters[(quarters > as_dates(today)) & (quarters < maturities.max())]
    return years_between(today, np.union1d(quarters, maturities))


def _legs(discount: DiscountCurve, ends: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """For each period, today's value of 1 on default, and of a premium of 1 a year."""
    alive = np.ones_like(probabilities)
    alive[1:] = np.cumprod(1 - probabilities[:-1], axis=0)
    value = alive * discount.factor(ends)[:, None]
    return value * probabilities, value * np.diff(ends, prepend=0)[:, None]
