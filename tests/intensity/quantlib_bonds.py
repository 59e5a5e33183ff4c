"""Our bonds in QuantLib's terms, for tests and benchmarks."""

import QuantLib as ql

from tests.quantlib_oracle import day

CALENDAR = ql.UnitedStates(ql.UnitedStates.GovernmentBond)


def fixed_bond(start, first, maturity, coupon, frequency, day_count, month_end=False):
    """The bond, and the day counter of its yield."""
    schedule = ql.Schedule(
        day(start),
        day(maturity),
        ql.Period(12 // int(frequency), ql.Months),
        CALENDAR,
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        month_end,
        day(first) if first else ql.Date(),
    )
    counter = {
        "30/360": ql.Thirty360(ql.Thirty360.USA),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "ACT/360": ql.Actual360(),
        "ACT/365F": ql.Actual365Fixed(),
        "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
    }[day_count]
    return ql.FixedRateBond(1, 100.0, schedule, [float(coupon)], counter, ql.Following), counter


def clean(price):
    return ql.BondPrice(100 * float(price), ql.BondPrice.Clean)


def z_spread(bond, price, handle):
    return ql.BondFunctions.zSpread(
        bond, clean(price), handle.currentLink(), ql.Actual365Fixed(), ql.Continuous, ql.Annual
    )
