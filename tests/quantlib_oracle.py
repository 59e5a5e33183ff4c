"""Our inputs in QuantLib's terms, for tests and benchmarks."""

import math
from datetime import timedelta
from itertools import pairwise

import QuantLib as ql

WEEKENDS = ql.WeekendsOnly()


def day(value):
    return ql.Date(str(value)[:10], "%Y-%m-%d")


def discount_handle(today, curve):
    """The same curve, with a node beyond every maturity. Sets the evaluation date."""
    ql.Settings.instance().evaluationDate = day(today)
    years = [0.0, *curve.knots, 70.0]
    dates = [day(today + timedelta(round(t * 365))) for t in years]
    factors = [float(curve.factor(t)) for t in years]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, ql.Actual365Fixed()))


def bootstrap(today, discount, months, spreads, recovery):
    """QuantLib's ISDA bootstrap of one name."""
    helpers = [
        ql.SpreadCdsHelper(
            ql.QuoteHandle(spread) if isinstance(spread, ql.Quote) else float(spread),
            ql.Period(int(tenor), ql.Months),
            0,
            WEEKENDS,
            ql.Quarterly,
            ql.Following,
            ql.DateGeneration.CDS2015,
            ql.Actual360(),
            recovery,
            discount,
            True,
            True,
            ql.Date(),
            ql.Actual360(True),
            True,
            ql.CreditDefaultSwap.ISDA,
        )
        for tenor, spread in zip(months, spreads, strict=True)
    ]
    curve = ql.PiecewiseFlatHazardRate(day(today), helpers, ql.Actual365Fixed())
    curve.enableExtrapolation()
    curve.nodes()
    return curve


def standard_cds(today, maturity, coupon, recovery, discount, default_curve):
    """Protection bought on a notional of 1, under the ISDA engine."""
    schedule = ql.Schedule(
        day(today),
        day(maturity),
        ql.Period(ql.Quarterly),
        WEEKENDS,
        ql.Following,
        ql.Unadjusted,
        ql.DateGeneration.CDS2015,
        False,
    )
    cds = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1.0,
        0.0,
        coupon,
        schedule,
        ql.Following,
        ql.Actual360(),
        True,
        True,
        day(today),
        WEEKENDS.advance(day(today), 3, ql.Days),
        ql.FaceValueClaim(),
        ql.Actual360(True),
        True,
        day(today),
    )
    handle = ql.DefaultProbabilityTermStructureHandle(default_curve)
    cds.setPricingEngine(ql.IsdaCdsEngine(handle, recovery, discount))
    return cds


def sofr_growth(start, end, rate):
    """What 1 grows to at a constant overnight rate, which compounds only on business days."""
    calendar = ql.UnitedStates(ql.UnitedStates.SOFR)
    first, last = (ql.DateParser.parseISO(each) for each in (start, end))
    days = [first, *(each for each in calendar.businessDayList(first + 1, last - 1)), last]
    return math.prod(1 + rate * (later - day) / 360 for day, later in pairwise(days))
