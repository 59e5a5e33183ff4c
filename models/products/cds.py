"""The standard credit default swap (Ali §5.1), with the dates and accruals of the ISDA model."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..building_blocks import BuildingBlocks, SingleNameModel
from ..market.cds_dates import cash_settlement_date, coupon_dates, step_in_date
from ..market.dates import DAY, as_dates, years_between
from ..market.discount import DiscountCurve
from ..numerics.decay import decay_centre

ACT_360 = 365 / 360
_HALF_DAY = 0.5 / 365
_TINY = np.finfo(np.float64).tiny


@dataclass(frozen=True)
class CdsLegs:
    """The legs of contracts on a notional of 1, shaped (maturities, names) until `pick`ed.

    Coupons, spreads, recoveries and upfronts are decimals. Values are to the protection buyer.
    """

    default_value: Floats
    """Today's value of 1 paid at default before maturity."""
    annuity: Floats
    """Today's value of a coupon of 1 a year: the whole current period, and accrual on default."""
    accrual: Floats
    """The part of a year (Act/360) that has accrued by the step-in date."""
    settlement_discount: float

    @property
    def clean_annuity(self) -> Floats:
        """The annuity less the accrued premium, which the seller rebates at cash settlement."""
        return self.annuity - self.accrual * self.settlement_discount

    def par_spread(self, recovery: Floats | float) -> Floats:
        """The coupon at which the clean upfront is zero."""
        return (1 - recovery) * self.default_value / self.clean_annuity

    def value(self, coupon: Floats | float, recovery: Floats | float) -> Floats:
        """The dirty value today."""
        return (1 - recovery) * self.default_value - coupon * self.annuity

    def upfront(self, coupon: Floats | float, recovery: Floats | float) -> Floats:
        """The clean amount that the buyer pays at cash settlement."""
        return self.value(coupon, recovery) / self.settlement_discount + coupon * self.accrual

    def pick(self, maturity: Ints, name: Ints) -> "CdsLegs":
        """One entry for each pair of indices."""
        return CdsLegs(
            self.default_value[maturity, name],
            self.annuity[maturity, name],
            self.accrual[maturity, 0],
            self.settlement_discount,
        )


@dataclass(frozen=True)
class CdsSchedule:
    """Contracts of several maturities, as weights on one grid of times.

    Build it once and call `legs` with any model's blocks at `years`. A date on the grid stands for
    the end of that day, so protection runs from today's close through the maturity date.
    """

    years: Floats
    covered: Floats
    """1 where a step of the grid lies before maturity, shaped (maturities, steps)."""
    owed: Floats
    """The premium accrued at the start of each covered step, shaped (maturities, steps)."""
    coupons: Floats
    """Coupons that fall due on survival to the end of each step, shaped (maturities, steps)."""
    accrual: Floats
    settlement_discount: float

    @classmethod
    def build(
        cls,
        today: date,
        maturities: Dates,
        discount: DiscountCurve,
        knots: Floats | None = None,
        start_dates: Dates | None = None,
    ) -> Self:
        """Quarterly coupons on the standard dates, and a last one that includes maturity day.

        `start_dates` has one entry for each maturity. One after today makes a forward-starting
        contract: protection and premium begin on that day, and an earlier default ends it with no
        payment. A start that is NaT or has come changes nothing.
        """
        maturity = as_dates(maturities)[:, None]
        step_in = step_in_date(today)
        if (maturity < step_in).any():
            raise ValueError(f"A CDS traded on {today} must mature after that day")
        calendar = discount.cds_calendar
        dates = coupon_dates(today, maturity.max(), calendar)
        begins = as_dates("NaT" if start_dates is None else start_dates).reshape(-1, 1)
        forward = begins >= step_in
        begins = np.where(forward, begins, dates[0])
        if (forward & (begins >= maturity)).any():
            raise ValueError("A forward-starting CDS must start before it matures")
        starts, next_starts = np.maximum(dates[None, :-1], begins), dates[None, 1:]
        is_last = next_starts >= maturity
        ends = np.where(is_last, maturity + DAY, next_starts)
        last_paid = np.busday_offset(
            maturity, 0, "forward", busdaycal=calendar.business_days(today)
        )
        paid = np.where(is_last, last_paid, next_starts)
        live = (starts < maturity) & (ends > np.maximum(step_in, begins))
        observed = years_between(today, as_dates(ends) - DAY)

        protected_from = np.maximum(years_between(today, as_dates(begins) - DAY), 0)
        extra = np.empty(0) if knots is None else knots
        inner = np.concatenate([[0.0], protected_from[:, 0], discount.knots, extra])
        years = np.union1d(observed[live], inner[inner < observed[live].max()])
        covered = (years[1:] <= years_between(today, maturity)).astype(np.float64)
        covered *= years[:-1] >= protected_from

        coupons = np.zeros_like(covered)
        row, _ = np.nonzero(live)
        delay = discount.factor(years_between(today, paid)[live]) / discount.factor(observed[live])
        step = np.searchsorted(years, observed[live]) - 1
        coupons[row, step] = ((ends - starts) / DAY / 360)[live] * delay

        opened = years_between(today, dates[:-1] - DAY)
        last_period = (starts < maturity).sum(axis=1, keepdims=True) - 1
        period = np.minimum(np.searchsorted(opened, years[:-1], side="right") - 1, last_period)
        # The ISDA model counts half a day more than has passed when a default comes.
        accrues_from = np.where(forward, np.maximum(opened[period], protected_from), opened[period])
        owed = (years[:-1] - accrues_from + _HALF_DAY) * ACT_360 * covered
        accrual = np.where(forward, 0.0, (step_in - dates[period[:, :1]]) / DAY / 360)
        settlement = discount.factor(years_between(today, cash_settlement_date(today, calendar)))
        return cls(years, covered, owed, coupons, accrual, float(settlement))

    def legs(self, blocks: BuildingBlocks) -> CdsLegs:
        """Both legs from a model's blocks at `years`. Exact where hazard and rate are flat."""
        paid = np.diff(blocks.default_value, axis=0)
        decay = -np.diff(np.log(np.maximum(blocks.survival_value, _TINY)), axis=0)
        within_step = paid * decay_centre(decay) * (np.diff(self.years) * ACT_360)[:, None]
        annuity = (
            self.coupons @ blocks.survival_value[1:] + self.owed @ paid + self.covered @ within_step
        )
        return CdsLegs(self.covered @ paid, annuity, self.accrual, self.settlement_discount)


def cds_legs(
    model: SingleNameModel, today: date, maturities: Dates, start_dates: Dates | None = None
) -> CdsLegs:
    """The legs of a standard CDS of each maturity, and start date if any, on each name."""
    schedule = CdsSchedule.build(today, maturities, model.discount, model.knots, start_dates)
    return schedule.legs(model.building_blocks(schedule.years))
