"""Sinking funds, floaters, odd periods and each market's conventions."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.intensity import HazardCurves
from hazardline.models.market import DiscountCurve
from hazardline.models.market.bond_conventions import BOND_CONVENTIONS, bond_conventions
from hazardline.models.market.dates import as_dates
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.products import (
    Bonds,
    BondSchedule,
    asset_swap_value,
    bond_prices,
    bond_yield,
    discount_margin,
    modified_duration,
    price_from_yield,
    project_coupons,
    z_spread,
)
from tests.intensity import quantlib_bonds
from tests.quantlib_oracle import WEEKENDS, day, discount_handle

TODAY = date(2025, 2, 27)
KNOTS = np.array([1.0, 5, 10, 30])
CURVE = DiscountCurve(KNOTS, -KNOTS * np.array([0.03, 0.034, 0.037, 0.04]))
FLOATING = {"frequency": 4, "day_count": "ACT/360", "currency": "XXX", "settlement_days": 0}


def in_market(today, currency, kind, maturity, coupon, **terms):
    usual = vars(bond_conventions(currency, kind))
    return BondSchedule.build(today, Bonds.of(maturity, coupon, currency=currency, **usual | terms))


@pytest.mark.parametrize(
    ("currency", "kind", "maturity", "coupon", "price", "accrued", "expected"),
    [
        ("USD", "bill", "2025-02-27", 0, 99.665, 0, 4.381643),
        ("USD", "bill", "2026-01-22", 0, 95.95, 0, 4.270955),
        ("USD", "government", "2032-08-15", 4.5, 100.75, 2.25 * 168 / 184, 4.381860),
        ("GBP", "bill", "2025-04-28", 0, 98.89, 0, (100 / 98.89 - 1) * 36500 / 88),
        ("EUR", "bill", "2025-10-15", 0, 98.3, 0, (100 / 98.3 - 1) * 36000 / 257),
        ("CAD", "government", "2034-03-01", 3.5, 97.4, 3.5 * 151 / 365, 3.841501),
        ("CAD", "government", "2031-01-31", 6, 110.2, 6 * (1 / 2 - 1 / 365), 4.067714),
        ("CAD", "government", "2025-06-01", 2.5, 99.62, 2.5 * 60 / 365, 3.616360),
        ("JPY", "government", "2030-03-20", 1, 98, 132 / 365, (1 + 2 / (5 + 49 / 365)) / 0.98),
    ],
)
def test_each_market_has_its_own_accrued_and_yield(
    currency, kind, maturity, coupon, price, accrued, expected
):
    schedule = in_market(date(2025, 1, 29), currency, kind, maturity, coupon / 100)
    assert 100 * schedule.accrued == pytest.approx([accrued], abs=1e-10)
    assert 100 * bond_yield(schedule, np.array([price / 100])) == pytest.approx(
        [expected], abs=1e-6
    )


def test_a_treasury_bill_counts_366_days_in_a_year_that_holds_a_leap_day():
    schedule = in_market(date(2023, 6, 7), "USD", "bill", "2023-09-07", 0)
    assert bond_yield(schedule, np.array([0.987])) == pytest.approx((1 / 0.987 - 1) * 366 / 91)


@given(st.sampled_from(list(BOND_CONVENTIONS)), st.integers(8, 360), st.floats(-0.01, 0.2))
def test_yield_and_price_are_inverses_in_every_market(market, days, rate):
    is_bill = market[1] == "bill"
    maturity = as_dates(TODAY) + np.timedelta64(days if is_bill else 20 * days, "D")
    schedule = in_market(TODAY, *market, maturity, 0.0 if is_bill else 0.04)
    price = price_from_yield(schedule, np.array([rate]))
    assert bond_yield(schedule, price) == pytest.approx([rate], abs=1e-10)


def test_a_canadian_short_first_coupon_earns_by_the_day_and_later_ones_are_equal():
    dates = {"accrual_start": "2025-01-10", "first_coupon": "2025-06-01"}
    schedule = in_market(TODAY, "CAD", "corporate", "2026-06-01", 0.05, **dates)
    assert schedule.coupons == pytest.approx([0.05 * 142 / 365, 0.025, 0.025])


def test_a_gilt_trades_without_its_coupon_after_the_ex_dividend_date():
    schedule = in_market(TODAY, "GBP", "government", "2030-03-07", 0.08)
    assert 100 * schedule.accrued == pytest.approx([-4 * 7 / 181])
    assert 100 * bond_yield(schedule, np.array([1.165])) == pytest.approx([4.309590], abs=1e-6)
    before = in_market(date(2025, 2, 25), "GBP", "government", "2030-03-07", 0.08)
    assert 100 * before.accrued == pytest.approx([4 * 172 / 181])
    paid = [
        before.coupons_paid_by(date(2025, *each)).item() for each in ((2, 25), (2, 26), (3, 20))
    ]
    assert paid == pytest.approx([0, 0.04, 0.04])
    assert schedule.coupons_paid_by(date(2025, 3, 20)) == 0


def test_a_euro_zero_compounds_yearly():
    schedule = in_market(TODAY, "EUR", "corporate", "2031-09-15", 0, frequency=0)
    assert bond_yield(schedule, np.array([0.8])) == pytest.approx(1.25 ** (1 / (6 + 196 / 365)) - 1)


@pytest.mark.parametrize("first", ["2022-06-15", "NaT"])
def test_a_long_last_coupon_has_quantlibs_yield(first):
    terms = {"first_coupon": first, "last_coupon": "2027-06-15"}
    schedule = in_market(TODAY, "EUR", "corporate", "2028-10-15", 0.05, **terms)
    assert 100 * schedule.coupons == pytest.approx([5, 5, 5, 6.671233])
    assert 100 * bond_yield(schedule, np.array([0.98])) == pytest.approx([5.601233], abs=1e-6)
    late = in_market(date(2028, 7, 12), "EUR", "corporate", "2028-10-15", 0.05, **terms)
    assert 100 * late.accrued == pytest.approx([5 * (1 + 29 / 365)])


def test_a_bond_in_default_trades_flat_and_a_last_day_bond_has_a_price_but_no_yield():
    assert in_market(TODAY, "USD", "corporate", "2030-06-15", 0.05, trades_flat=True).accrued == 0
    last = in_market(date(2025, 1, 29), "USD", "corporate", "2025-01-31", 0.055)
    assert last.accrued == pytest.approx([0.0275])
    assert np.isnan(bond_yield(last, np.array([0.9999]))).all()


SINKS = ["2029-06-15", "2030-06-15", "2031-06-15"]
SINKER = Bonds.of("2032-06-15", 0.06, settlement_days=2).with_sinks(0, SINKS, 0.25)


def test_a_sinking_fund_has_the_yield_and_duration_of_quantlibs_amortizing_bond():
    schedule = BondSchedule.build(TODAY, SINKER)
    found = bond_yield(schedule, np.array([0.92]))
    assert 100 * found == pytest.approx([7.751035], abs=1e-6)
    assert modified_duration(schedule, found) == pytest.approx([4.643073], abs=1e-6)


def test_a_sinking_bond_is_worth_its_slices_and_is_quoted_on_what_is_outstanding():
    today, issuer = date(2029, 9, 3), HazardCurves.flat(CURVE, np.array([0.05]))
    schedule = BondSchedule.build(today, SINKER)
    slices = BondSchedule.build(
        today, Bonds.of([*SINKS[1:], "2032-06-15"], 0.06, settlement_days=2)
    )
    assert schedule.factor == pytest.approx([0.75])
    assert bond_prices(issuer, schedule) == pytest.approx([bond_prices(issuer, slices).mean()])
    annuities = [
        asset_swap_value(each, 0, CURVE, 1) - asset_swap_value(each, 0, CURVE, 0)
        for each in (schedule, slices)
    ]
    assert annuities[0] == pytest.approx([annuities[1].mean()])
    assert schedule.coupons_paid_by(date(2030, 7, 1)) == pytest.approx([0.06])
    assert "sinking fund" in SINKER.with_sinks(0, SINKS, 0.4).faults(TODAY)[0]


def quantlib_floater(start, maturity, margin, handle):
    rolls = (ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False)
    schedule = ql.Schedule(day(start), day(maturity), ql.Period("3M"), WEEKENDS, *rolls)
    terms = (ql.EURCurrency(), WEEKENDS, ql.ModifiedFollowing, False, ql.Actual360(), handle)
    index = ql.IborIndex("FRN", ql.Period("3M"), 0, *terms)
    index.addFixing(day("2024-12-16"), 0.028, True)
    return ql.FloatingRateBond(0, 100, schedule, index, ql.Actual360(), spreads=[margin])


def test_a_floater_matches_quantlib():
    handle = discount_handle(TODAY, CURVE)
    peer = quantlib_floater("2024-12-15", "2030-06-15", 0.012, handle)
    bonds = Bonds.of("2030-06-15", 0.04, margin=0.012, **FLOATING)
    schedule = project_coupons(BondSchedule.build(TODAY, bonds), CURVE)
    assert 100 * schedule.accrued == pytest.approx([peer.accruedAmount()])
    assert 100 * schedule.coupons == pytest.approx([c.amount() for c in peer.cashflows()][:-1])
    expected = quantlib_bonds.z_spread(peer, 0.99, handle)
    assert z_spread(schedule, np.array([0.99]), CURVE) == pytest.approx([expected], abs=1e-9)


def test_a_fixed_to_floating_bond_pays_quarterly_from_its_reset():
    terms = {"margin": 0.02, "reset_date": "2027-06-15", "index_months": 3, "currency": "XXX"}
    bonds = Bonds.of("2030-06-15", 0.05, frequency=1, day_count="ACT/ACT", **terms)
    peer = quantlib_floater("2027-06-15", "2030-06-15", 0.02, discount_handle(TODAY, CURVE))
    schedule = project_coupons(BondSchedule.build(TODAY, bonds), CURVE)
    expected = [5, 5, 5, *(each.amount() for each in peer.cashflows())]
    assert 100 * schedule.coupons == pytest.approx(expected[:-1])
    later = BondSchedule.build(date(2027, 10, 14), bonds)
    assert later.accrued == pytest.approx([0.05 * 30 / 360])
    assert later.floating.tolist() == [False] + [True] * 10


def test_a_resetting_bond_pays_the_forward_swap_rate_until_its_next_reset():
    terms = {"margin": 0.02, "reset_date": "2030-02-27", "index_months": 60, "frequency": 1}
    schedule = project_coupons(
        BondSchedule.build(TODAY, Bonds.of("2040-02-27", 0.05, **terms)), CURVE
    )
    swaps = [np.expm1(0.04), np.expm1(0.0415)]
    assert schedule.coupons == pytest.approx(np.repeat([0.03, *swaps], 5) + 0.02, abs=1e-6)


@given(st.floats(-0.005, 0.08))
def test_a_floater_at_par_on_a_reset_date_has_its_own_margin(margin):
    index = np.expm1(0.03 * 89 / 365) * 360 / 89
    schedule = BondSchedule.build(
        TODAY, Bonds.of("2032-02-27", index + margin, margin=margin, **FLOATING)
    )
    assert discount_margin(schedule, np.ones(1), CURVE) == pytest.approx([margin], abs=1e-10)


def test_a_floor_is_worth_hull_and_whites_floorlets():
    def value(vol, **floor):
        bonds = Bonds.of("2032-02-27", 0.04, margin=0.01, **floor, **FLOATING)
        schedule = project_coupons(BondSchedule.build(TODAY, bonds), CURVE, vol, 0.03)
        return schedule, schedule.payments @ CURVE.factor(schedule.years)

    schedule, plain = value(0.01)
    growth, years = 1 + 0.033 * schedule.accruals[1:], schedule.years
    for vol in (0, 0.01):
        model = HullWhite(CURVE, 0.03, vol)
        floorlets = growth @ model.bond_option(years[:-1], years[1:], 1 / growth, call=True)
        assert value(vol, floor=0.043)[1] - plain == pytest.approx(floorlets, rel=1e-3)
