from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.market import (
    DiscountCurve,
    Instrument,
    RateQuote,
    Tenor,
    bootstrap_discount_curve,
)
from hazardline.models.market.conventions import CONVENTIONS
from hazardline.models.market.dates import as_dates
from hazardline.models.market.fixings import Fixings
from hazardline.models.products.swap_legs import SwapLegs
from tests.quantlib_oracle import WEEKENDS, day, discount_handle

TODAY = date(2025, 2, 27)
CURVE = DiscountCurve(np.array([1.0, 5.0]), np.array([-0.03, -0.2]))
WEEKDAYS = np.busday_offset("2023-01-02", np.arange(800))
RATES = 0.03 + 0.01 * np.sin(np.arange(800) / 9)


def swaps(currency, overnight, starts, maturities, rate=0.03):
    terms = CONVENTIONS[currency].swap_terms(overnight)
    return SwapLegs.build(terms, as_dates(starts), as_dates(maturities), np.full(len(starts), rate))


def fixings_by(today, currency="EUR", without=()):
    known = (as_dates(today) >= WEEKDAYS) & ~np.isin(WEEKDAYS, as_dates(list(without)))
    return Fixings.of(currency, WEEKDAYS[known], RATES[known])


def schedule(start, maturity, months):
    rolls = (ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False)
    return ql.Schedule(day(start), day(maturity), ql.Period(months, ql.Months), WEEKENDS, *rolls)


def test_a_seasoned_euro_swap_has_quantlibs_value():
    rates = {"1M": 2.6, "3M": 2.5, "6M": 2.4, "1Y": 2.35, "2Y": 2.25, "3Y": 2.27, "5Y": 2.32}
    kinds = [Instrument.DEPOSIT] * 4 + [Instrument.SWAP] * 3
    quotes = [
        RateQuote(k, Tenor.parse(t), rates[t] / 100) for k, t in zip(kinds, rates, strict=True)
    ]
    curve = bootstrap_discount_curve(TODAY, quotes, CONVENTIONS["EUR"])
    held = swaps("EUR", False, ["2023-06-15"], ["2028-06-15"])
    flows = held.flows(TODAY, Fixings.of("EUR", ["2024-12-12"], [0.0265]))
    assert held.terms.index.name == "EURIBOR6M"
    assert 1e7 * flows.value(curve) == pytest.approx([-375_688.45], abs=0.01)
    assert 1e7 * flows.accrued == pytest.approx([-154_597.22], abs=0.01)


@pytest.mark.parametrize("overnight", [False, True])
def test_swaps_match_quantlib(overnight):
    starts = ["2023-06-15", "2024-11-29", "2025-02-28", "2025-03-03", "2026-01-12"]
    ends = ["2028-06-15", "2027-03-17", "2030-02-28", "2027-03-03", "2031-01-12"]
    curve, counts = discount_handle(TODAY, CURVE), ql.Actual360()
    common = (ql.USDCurrency(), WEEKENDS)
    if overnight:
        index = ql.OvernightIndex("ON", 0, *common, counts, curve)
    else:
        term = ql.Period("3M")
        index = ql.IborIndex("IBOR", term, 2, *common, ql.ModifiedFollowing, False, counts, curve)
    known = fixings_by(TODAY - timedelta(int(overnight)), "USD")
    index.addFixings([day(each) for each in known.dates], known.rates.tolist(), True)
    flows = swaps("USD", overnight, starts, ends).flows(TODAY, known)
    for number, dates in enumerate(zip(starts, ends, strict=True)):
        if overnight:
            fixed = (schedule(*dates, 12), 0.03, counts)
            theirs = ql.OvernightIndexedSwap(ql.Swap.Payer, 1.0, *fixed, index)
        else:
            fixed = (schedule(*dates, 6), 0.03, ql.Thirty360(ql.Thirty360.BondBasis))
            theirs = ql.VanillaSwap(ql.Swap.Payer, 1, *fixed, schedule(*dates, 3), index, 0, counts)
        theirs.setPricingEngine(ql.DiscountingSwapEngine(curve))
        accrued = [ql.CashFlows.accruedAmount(theirs.leg(n), False, day(TODAY)) for n in (0, 1)]
        assert flows.value(CURVE)[number] == pytest.approx(theirs.NPV(), abs=1e-12)
        assert flows.par_rate(CURVE)[number] == pytest.approx(theirs.fairRate(), abs=1e-12)
        assert flows.accrued[number] == pytest.approx(accrued[1] - accrued[0], abs=1e-12)


def test_a_missing_fixing_is_named_and_spoils_only_the_swap_that_needs_it():
    held = swaps("EUR", True, ["2024-06-17", "2025-01-15"], ["2027-06-17", "2027-01-15"])
    gap = fixings_by(TODAY, without=["2024-10-08", "2024-11-05"])
    flows = held.flows(TODAY, gap)
    assert flows.missing_fixing.astype(str).tolist() == ["2024-10-08", "NaT"]
    assert np.isnan(flows.value(CURVE)).tolist() == [True, False]
    filled = held.flows(TODAY, Fixings("EUR", gap.dates, gap.rates, fixings_by(TODAY)))
    assert filled.value(CURVE) == pytest.approx(held.flows(TODAY, fixings_by(TODAY)).value(CURVE))
    assert str(filled.missing_fixing[0]) == "2024-10-08"
    term = swaps("EUR", False, ["2023-06-15"], ["2028-06-15"]).flows(TODAY, Fixings("EUR"))
    assert str(term.missing_fixing[0]) == "2024-12-12"


def test_a_holiday_needs_no_fixing_and_earns_simple_interest():
    known = Fixings.of("USD", ["2024-07-03", "2024-07-05"], [0.05, 0.04])
    flows = swaps("USD", True, ["2024-07-03"], ["2025-07-03"], 0.0).flows(date(2024, 7, 8), known)
    assert flows.accrued == pytest.approx([(1 + 0.05 * 2 / 360) * (1 + 0.04 * 3 / 360) - 1])
    assert np.isnat(flows.missing_fixing).all()


@given(st.dates(date(2023, 7, 1), date(2025, 9, 1)), st.booleans())
def test_the_cash_paid_is_what_had_accrued_and_adds_up_over_any_split(split, overnight):
    held = swaps("GBP", overnight, ["2023-06-15"], ["2025-06-16"])
    first, last = date(2023, 6, 1), date(2025, 12, 1)
    known = fixings_by(last, "GBP")
    whole = held.cash_between(first, last, known)[0]
    parts = held.cash_between(first, split, known)[0] + held.cash_between(split, last, known)[0]
    assert parts == pytest.approx(whole, abs=1e-14)
    eve = date(2025, 6, 15)
    due = held.cash_between(eve, last, known)[0]
    assert due == pytest.approx(held.flows(eve, known).accrued, abs=0.011 / 365)
    assert held.flows(last, known).value(CURVE) == 0
