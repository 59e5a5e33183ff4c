from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.market.curve_bootstrap import CurveError, bootstrap_discount_curve
from hazardline.models.market.dates import Tenor, as_dates
from hazardline.models.market.day_counts import DayCount
from hazardline.models.market.rate_instruments import CONVENTIONS, Instrument, RateQuote, par_loan
from tests.quantlib_oracle import WEEKENDS, day

TODAY = date(2024, 12, 13)
TENORS = ["1M", "3M", "6M", "1Y", "18M", "2Y", "5Y", "10Y", "30Y"]
DAYS = st.dates(date(2000, 1, 1), date(2040, 1, 1))


def quoted(instrument, rates, tenors=TENORS):
    return [RateQuote(instrument, Tenor.parse(t), r) for t, r in zip(tenors, rates, strict=True)]


@given(
    DAYS,
    st.sampled_from(Instrument),
    st.sampled_from(list(CONVENTIONS.values())),
    st.floats(-0.015, 0.1),
    st.floats(-0.01, 0.01),
)
def test_every_curve_reprices_its_quotes(today, instrument, conventions, level, slope):
    quotes = quoted(instrument, level + np.linspace(0, slope, len(TENORS)))
    curve = bootstrap_discount_curve(today, quotes[::-1], conventions)
    repriced = [par_loan(today, quote, conventions).par_rate(curve) for quote in quotes]
    assert repriced == pytest.approx([quote.rate for quote in quotes], abs=1e-12)


@pytest.mark.parametrize("level", [0.04, -0.006])
def test_an_ois_curve_matches_quantlibs(level):
    quotes = quoted(Instrument.OIS, level + np.linspace(0, 0.004, len(TENORS)))
    ql.Settings.instance().evaluationDate = day(TODAY)
    index = ql.OvernightIndex("ON", 0, ql.USDCurrency(), WEEKENDS, ql.Actual360())
    instruments = [
        ql.OISRateHelper(2, ql.Period(quote.tenor.months, ql.Months), quote.rate, index)
        for quote in quotes
    ]
    theirs = ql.PiecewiseLogLinearDiscount(day(TODAY), instruments, ql.Actual365Fixed())
    years = np.array([0.1, 0.7, 1.3, 4.0, 9.0, 29.0])
    ours = bootstrap_discount_curve(TODAY, quotes).factor(years)
    assert ours == pytest.approx([theirs.discount(t) for t in years], abs=1e-10)


def test_a_treasury_paying_its_par_yield_is_worth_par_in_quantlib():
    tenors, rates = ["6M", "1Y", "2Y", "5Y", "30Y"], [0.0432, 0.0424, 0.0425, 0.0425, 0.0461]
    curve = bootstrap_discount_curve(TODAY, quoted(Instrument.PAR_YIELD, rates, tenors))
    for tenor, rate in zip(tenors, rates, strict=True):
        schedule = ql.MakeSchedule(day(TODAY), day(TODAY) + ql.Period(tenor), ql.Period("6M"))
        bond = ql.FixedRateBond(0, 100, schedule, [rate], ql.ActualActual(ql.ActualActual.ISMA))
        flows = [((f.date() - day(TODAY)) / 365, f.amount()) for f in bond.cashflows()]
        assert sum(cash * curve.factor(t) for t, cash in flows) == pytest.approx(100, abs=1e-9)


def test_a_zero_rate_is_continuous_and_a_bill_earns_simple_interest():
    quotes = quoted(Instrument.PAR_YIELD, [0.05], ["3M"]) + quoted(Instrument.ZERO, [-0.01], ["2Y"])
    factors = bootstrap_discount_curve(TODAY, quotes).factor(np.array([90, 730]) / 365)
    assert factors == pytest.approx([1 / (1 + 0.05 * 90 / 365), np.exp(0.02)], abs=1e-14)


def test_a_quote_that_needs_a_negative_discount_factor_is_named():
    with pytest.raises(CurveError, match="no positive discount factor") as error:
        bootstrap_discount_curve(TODAY, quoted(Instrument.SWAP, [0.01, 0.6], ["10Y", "12Y"]))
    assert error.value.quote == 1


@given(DAYS, DAYS)
def test_thirty_360_matches_quantlib(first, second):
    start, end = sorted([first, second])
    for ours, theirs in (
        (DayCount.THIRTY_360, ql.Thirty360.BondBasis),
        (DayCount.THIRTY_E_360, ql.Thirty360.European),
    ):
        expected = ql.Thirty360(theirs).yearFraction(day(start), day(end))
        assert ours.fraction(as_dates(start), as_dates(end)) == pytest.approx(expected)
