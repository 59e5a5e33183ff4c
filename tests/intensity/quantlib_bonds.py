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


def callable_bond(start, maturity, coupon, frequency, rights, settlement_days=1):
    """On 30/360 with no holidays but weekends. `rights` holds (date, price, is_put)."""
    schedule = ql.MakeSchedule(
        day(start), day(maturity), ql.Period(12 // int(frequency), ql.Months), backwards=True
    )
    exercises = ql.CallabilitySchedule()
    for when, price, is_put in rights:
        kind = ql.Callability.Put if is_put else ql.Callability.Call
        exercises.append(ql.Callability(clean(price), kind, day(when)))
    counter = ql.Thirty360(ql.Thirty360.BondBasis)
    terms = ([float(coupon)], counter, ql.Unadjusted, 100.0, day(start), exercises)
    return ql.CallableFixedRateBond(settlement_days, 100.0, schedule, *terms)


def oas(bond, price, handle, speed, vol, steps):
    bond.setPricingEngine(
        ql.TreeCallableFixedRateBondEngine(ql.HullWhite(handle, speed, vol), steps)
    )
    rule = ql.Actual365Fixed(), ql.Continuous, ql.Annual
    return bond.OAS(100 * float(price), handle, *rule, ql.Date(), 1e-8)
