from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.bond_schedule import DAY_COUNTS, Bonds, BondSchedule
from hazardline.models.market.calendars import settlement_calendar
from hazardline.models.market.curve_bootstrap import bootstrap_discount_curve
from hazardline.models.market.dates import Tenor
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.rate_instruments import Instrument, RateQuote
from hazardline.models.products.asset_swap import asset_swap_spread, asset_swap_value
from hazardline.models.products.binary_cds import binary_cds_value
from hazardline.models.products.bond import RecoveryRule, bond_prices
from hazardline.models.products.bond_analytics import (
    Calls,
    Redemptions,
    bond_yield,
    g_spread,
    modified_duration,
    price_from_yield,
    z_spread,
)
from hazardline.models.products.cds import cds_legs
from tests import quantlib_oracle
from tests.intensity import quantlib_bonds

TODAY = date(2024, 12, 13)
KNOTS = np.array([1.0, 3, 10, 30])
CURVE = DiscountCurve(KNOTS, -KNOTS * np.array([0.042, 0.04, 0.039, 0.041]))
TERMS = {
    "regular": ("2020-05-15", None, "2031-05-15", 2, False),
    "short first": ("2024-10-03", "2025-02-15", "2034-08-15", 2, False),
    "long first": ("2024-07-20", "2025-03-15", "2030-03-15", 2, False),
    "annual": ("2019-03-07", None, "2044-03-07", 1, False),
    "quarterly": ("2024-11-01", None, "2029-01-10", 4, False),
    "month end": ("2023-04-30", "2023-10-31", "2030-04-30", 2, True),
    "thirtieth": ("2009-11-30", "2010-05-30", "2039-11-30", 2, False),
}


def schedule_of(maturity, coupon, today=TODAY, **terms):
    return BondSchedule.build(today, Bonds.of(maturity, coupon, **terms))


@pytest.mark.parametrize("day_count", DAY_COUNTS)
@pytest.mark.parametrize("case", TERMS)
def test_accrued_yield_duration_and_z_spread_agree_with_quantlib(case, day_count):
    start, first, maturity, frequency, month_end = TERMS[case]
    handle = quantlib_oracle.discount_handle(TODAY, CURVE)
    peer, counter = quantlib_bonds.fixed_bond(
        start, first, maturity, 0.055, frequency, day_count, month_end
    )
    ours = schedule_of(
        maturity,
        0.055,
        frequency=frequency,
        day_count=day_count,
        accrual_start=start,
        first_coupon=first,
    )
    price = np.array([0.97])
    assert 100 * ours.accrued[0] == pytest.approx(peer.accruedAmount(), abs=1e-10)
    assert z_spread(ours, price, CURVE)[0] == pytest.approx(
        quantlib_bonds.z_spread(peer, 0.97, handle), abs=1e-9
    )
    # A street yield counts to the coupon's own date, even where it is paid a day or two later.
    flows = [c for c in map(ql.as_coupon, peer.cashflows()) if c]
    unadjusted = [
        ql.FixedRateCoupon(
            c.accrualEndDate(),
            100.0,
            0.055,
            counter,
            c.accrualStartDate(),
            c.accrualEndDate(),
            c.referencePeriodStart(),
            c.referencePeriodEnd(),
        )
        for c in flows
    ]
    street = ql.Bond(1, quantlib_bonds.CALENDAR, ql.Date(), unadjusted)
    rule = counter, ql.Compounded, frequency
    expected = street.bondYield(quantlib_bonds.clean(0.97), *rule, ql.Date(), 1e-13)
    assert bond_yield(ours, price)[0] == pytest.approx(expected, abs=1e-10)
    assert modified_duration(ours, np.array([expected]))[0] == pytest.approx(
        ql.BondFunctions.duration(street, expected, *rule, ql.Duration.Modified), abs=1e-8
    )


def test_a_month_end_bond_accrues_from_the_end_of_february_as_from_the_thirtieth():
    schedule = schedule_of("2030-08-31", 0.036, date(2025, 3, 13))
    assert schedule.accrued[0] == pytest.approx(0.036 * 14 / 360)
    np.testing.assert_allclose(schedule.coupons, 0.018)


def test_the_last_period_and_a_zero_coupon_bond_have_their_textbook_yields():
    schedule = schedule_of(["2025-03-16", "2034-12-16"], [0.04, 0], frequency=[2, 0])
    expected = [(1.02 / (0.995 + 0.01) - 1) * 4, 2 * (0.6 ** (-1 / 20) - 1)]
    np.testing.assert_allclose(bond_yield(schedule, np.array([0.995, 0.6])), expected)


def test_us_holidays_agree_with_quantlib():
    days = np.arange("2019-01-01", "2030-01-01", dtype="datetime64[D]")
    ours = np.is_busday(days, busdaycal=settlement_calendar("USD", 2019, 2040))
    peer = [quantlib_bonds.CALENDAR.isBusinessDay(quantlib_oracle.day(d)) for d in days]
    assert days[ours != peer].tolist() == []


def test_settlement_skips_the_holidays_of_the_bonds_currency():
    bonds = Bonds.of("2030-01-01", 0.04, currency=["USD", "EUR", "XXX"], settlement_days=[1, 2, 1])
    expected = ["2024-12-26", "2024-12-30", "2024-12-25"]
    assert bonds.settlement(date(2024, 12, 24)).astype(str).tolist() == expected


@given(
    days=st.integers(5, 30_000),
    coupon=st.floats(0, 0.15),
    rate=st.floats(-0.02, 1.5),
    day_count=st.sampled_from(DAY_COUNTS),
    frequency=st.sampled_from([1, 2, 4, 12]),
)
def test_yield_and_price_are_inverses(days, coupon, rate, day_count, frequency):
    maturity = np.datetime64(TODAY) + np.timedelta64(days, "D")
    schedule = schedule_of(maturity, coupon, frequency=frequency, day_count=day_count)
    price = price_from_yield(schedule, np.array([rate]))
    if price[0] > 0:
        assert bond_yield(schedule, price)[0] == pytest.approx(rate, abs=1e-9)
    else:
        assert np.isnan(bond_yield(schedule, price)[0])


def test_bad_terms_are_named_and_bad_prices_give_no_yield():
    bonds = Bonds.of(["2024-12-16", "2030-01-01", "2030-01-01"], 0.05, frequency=[2, 5, 2])
    matured, odd, sound = bonds.faults(TODAY)
    assert ("matures on or before" in matured, "frequency" in odd, sound) == (True, True, "")
    with pytest.raises(ValueError, match="position 0"):
        BondSchedule.build(TODAY, bonds)
    schedule = schedule_of(["2030-01-01"] * 3, 0.05)
    assert np.isnan(bond_yield(schedule, np.array([0, -1, np.nan]))).all()


def test_a_premium_bond_works_out_to_its_call_and_a_discount_bond_to_maturity():
    bonds = Bonds.of(["2034-06-16"] * 3, 0.06)
    dates = np.array(["2029-06-16", "2029-06-16", "2020-06-16", "2022-06-16"], "datetime64[D]")
    ways = Redemptions.build(
        TODAY, bonds, Calls(np.array([0, 1, 2, 2]), dates, np.array([1, 1, 1.03, 1.01]))
    )
    prices = np.array([1.05, 0.95, 1.05])
    yields = bond_yield(ways.schedule, prices[ways.bond])
    worst = ways.schedule.take(ways.lowest(yields))
    assert worst.end.astype(str).tolist() == ["2029-06-16", "2034-06-16", "2025-01-15"]
    assert worst.redemption.tolist() == [1, 1, 1.01]
    to_call = bond_yield(schedule_of("2029-06-16", 0.06), prices[:1])
    assert bond_yield(worst, prices)[0] == pytest.approx(to_call[0])


def test_g_spread_is_the_yield_over_the_line_between_par_yields():
    par = {6: 0.043, 24: 0.042, 120: 0.044, 240: 0.047}
    quotes = [RateQuote(Instrument.PAR_YIELD, Tenor(m), r) for m, r in par.items()]
    schedule = schedule_of(["2026-12-13", "2039-12-13"], 0.05)
    spreads = g_spread(schedule, np.full(2, 0.05), bootstrap_discount_curve(TODAY, quotes))
    np.testing.assert_allclose(spreads, [0.008, 0.0045], atol=4e-5)


def test_the_asset_swap_spread_agrees_with_quantlib_and_makes_the_package_worth_par():
    handle = quantlib_oracle.discount_handle(TODAY, CURVE)
    peer, _ = quantlib_bonds.fixed_bond("2020-05-15", None, "2031-05-15", 0.055, 2, "30/360")
    index = ql.IborIndex(
        "", ql.Period("3M"), 0, ql.USDCurrency(), peer.calendar(), 0, False, ql.Actual360(), handle
    )
    swap = ql.AssetSwap(True, peer, 97.0, index, 0.0, ql.Schedule(), ql.Actual360(), True)
    swap.setPricingEngine(ql.DiscountingSwapEngine(handle))
    schedule, price = schedule_of("2031-05-15", 0.055), np.array([0.97])
    spread = asset_swap_spread(schedule, price, CURVE)
    assert spread[0] == pytest.approx(swap.fairSpread(), abs=1e-7)
    assert asset_swap_value(schedule, price, CURVE, spread)[0] == pytest.approx(1)


def test_each_recovery_rule_has_its_closed_form():
    model = HazardCurves.flat(DiscountCurve.flat(0.03), np.array([0.5, 0.04]))
    schedule = schedule_of("2029-12-12", 0.0, frequency=0, settlement_days=0)
    alive = np.exp(-0.07 * 5)
    expected = {
        RecoveryRule.FACE: alive + 0.4 * 0.04 / 0.07 * (1 - alive),
        RecoveryRule.TREASURY: 0.6 * alive + 0.4 * np.exp(-0.03 * 5),
        RecoveryRule.MARKET: np.exp(-(0.03 + 0.6 * 0.04) * 5),
    }
    for rule, price in expected.items():
        assert bond_prices(model, schedule, 1, 0.4, rule)[0] == pytest.approx(price, abs=1e-14)


def test_a_large_batch_prices_as_its_bonds_do_alone():
    model = HazardCurves(CURVE, np.array([2.0, 5]), np.array([[0.01, 0.3], [0.04, 0.1]]))
    maturities = np.datetime64("2025-03-01") + np.arange(0, 9000, 53).astype("timedelta64[D]")
    schedule, names = schedule_of(maturities, 0.05), np.arange(len(maturities)) % 2
    rows = np.array([0, 77, 168])
    assert len(np.unique(schedule.years)) > 600
    alone = bond_prices(model, schedule.take(rows), names[rows])
    np.testing.assert_allclose(bond_prices(model, schedule, names)[rows], alone, atol=1e-13)


def test_a_binary_cds_breaks_even_at_the_par_spread_over_the_loss():
    model, maturity = HazardCurves.flat(CURVE, np.array([0.02])), np.array(["2029-12-20"], "M8[D]")
    legs = cds_legs(model, TODAY, maturity)
    coupon = legs.par_spread(0.4) / 0.6
    rebate = coupon * legs.accrual * legs.settlement_discount
    np.testing.assert_allclose(binary_cds_value(model, TODAY, maturity, coupon), -rebate)
