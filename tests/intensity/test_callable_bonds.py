"""Calls and puts under Hull-White, against Bloomberg, QuantLib's tree and closed forms."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.market import DiscountCurve
from hazardline.models.market.dates import add_months, as_dates, years_between
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.products import (
    Bonds,
    BondSchedule,
    Calls,
    OptionAdjustedBonds,
    Redemptions,
    bond_yield,
    project_coupons,
    z_spread,
)
from tests import quantlib_oracle
from tests.intensity import quantlib_bonds

TODAY = date(2025, 2, 27)
KNOTS = np.array([1.0, 5, 10, 30])
CURVE = DiscountCurve(KNOTS, -KNOTS * np.array([0.042, 0.039, 0.04, 0.042]))


def rights(dates, prices=1.0, style="bermudan", is_put=False):
    dates = np.atleast_1d(as_dates(dates))
    return Calls(
        np.zeros(len(dates), int), dates, np.broadcast_to(prices, len(dates)), style, is_put
    )


def prepared(maturity, coupon, calls, vol=0.01, fineness=1, spread_vol=0.0, **terms):
    bonds = Bonds.of(maturity, coupon, **{"currency": "XXX", "settlement_days": 0} | terms)
    schedule = BondSchedule.build(TODAY, bonds)
    return OptionAdjustedBonds.build(schedule, calls, vol, 0.03, spread_vol, fineness)


def price(bond, spread=0.01, curve=CURVE):
    return bond.prices(curve, np.array([spread])).item()


@pytest.mark.parametrize(
    ("vol", "clean", "street_yield", "allowed"),
    [
        (0, 96.50, 5.47, 0.02),
        (0.01, 95.68, 5.66, 0.02),
        (0.03, 92.34, 6.49, 0.02),
        (0.06, 87.16, 7.83, 0.02),
        (0.12, 77.31, 10.65, 0.07),
    ],
)
def test_bloombergs_values_of_a_bank_of_america_callable(vol, clean, street_yield, allowed):
    """OAS1's values for US06060WBJ36, as quoted in QuantLib's CallableBonds example."""
    terms = {"frequency": 4, "day_count": "ACT/ACT", "settlement_days": 3}
    schedule = BondSchedule.build(date(2007, 10, 16), Bonds.of("2012-09-15", 0.0465, **terms))
    schedule = replace(schedule, years=years_between(schedule.today, schedule.dates))  # unadjusted
    calls = rights(add_months(date(2006, 9, 15), 3 * np.arange(24)))
    # Bloomberg's clock is Act/Act, whose year is longer than ours.
    clock = 365 / 365.25
    curve = DiscountCurve.flat(2 * np.log(1.0275) * clock)
    bond = OptionAdjustedBonds.build(schedule, calls, vol * clock**1.5, 0.03 * clock)
    ours = bond.prices(curve, np.zeros(1))
    assert 100 * ours.item() == pytest.approx(clean, abs=allowed)
    assert 100 * bond_yield(schedule, ours).item() == pytest.approx(street_yield, abs=0.02)


HALF_YEARS = add_months(date(2027, 6, 15), 6 * np.arange(40))
CASES = {
    "european": ("2035-06-15", rights("2030-06-15", 1.01, "european"), 1.0),
    "bermudan": ("2035-06-15", rights(HALF_YEARS[:16]), 0.99),
    "long": ("2047-06-15", rights(HALF_YEARS), 0.93),
    "step-down": ("2031-06-15", rights(HALF_YEARS[:8], np.linspace(1.03, 1, 8)), 1.02),
    "between coupons": ("2033-06-15", rights(add_months(HALF_YEARS[:8], 3)), 1.0),
    "put": ("2040-06-15", rights(["2028-06-15", "2033-06-15"], is_put=True), 1.08),
    "call and put": ("2035-06-15", rights(HALF_YEARS[[0, 6]], [1, 1.01], "european", [1, 0]), 1.04),
}


@pytest.mark.parametrize("case", CASES)
def test_the_oas_is_within_a_basis_point_of_quantlibs_tree(case):
    maturity, calls, quoted = CASES[case]
    handle = quantlib_oracle.discount_handle(TODAY, CURVE)
    listed = zip(
        calls.dates, calls.prices, np.broadcast_to(calls.is_put, len(calls.bond)), strict=True
    )
    peer = quantlib_bonds.callable_bond("2020-06-15", maturity, 0.055, 2, listed, 0)
    bond = prepared(maturity, 0.055, calls)
    ours = bond.oas(np.array([quoted]), CURVE).item()
    assert ours == pytest.approx(
        quantlib_bonds.oas(peer, quoted, handle, 0.03, 0.01, 120), abs=1e-4
    )
    assert price(bond, ours) == pytest.approx(quoted, abs=1e-11)


def test_an_american_call_matches_quantlibs_tree_with_a_call_every_nine_days():
    handle = quantlib_oracle.discount_handle(TODAY, CURVE)
    days = np.arange("2026-06-15", "2030-06-01", 9, dtype="datetime64[D]")
    # QuantLib moves a call that falls in the week before a coupon.
    days = [each for each in days.tolist() if not (each.month % 6 == 0 and 7 <= each.day < 15)]
    peer = quantlib_bonds.callable_bond(
        "2020-06-15", "2030-06-15", 0.055, 2, [(d, 1, 0) for d in days], 0
    )
    ours = prepared("2030-06-15", 0.055, rights("2026-06-15", 1, "american")).oas(np.ones(1), CURVE)
    theirs = quantlib_bonds.oas(peer, 1, handle, 0.03, 0.01, 300)
    assert ours.item() == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize("is_put", [False, True])
def test_a_european_option_on_a_zero_has_hull_and_whites_closed_form(is_put):
    bond = prepared("2040-02-27", 0, rights("2030-02-27", 0.66, "european", is_put), frequency=0)
    times = np.array([1826, 5478]) / 365
    expected = HullWhite(CURVE, 0.03, 0.01).bond_option(*times, np.array(0.66), call=not is_put)
    ours = bond.option_value(CURVE, np.zeros(1)).item()
    assert ours == pytest.approx(-expected if is_put else expected, abs=1e-5)


def test_with_no_volatility_the_oas_is_the_z_spread_to_worst():
    calls, quoted = rights(["2026-03-10", "2028-09-15"], [1.02, 1]), np.array([1.04])
    bond = prepared("2035-06-15", 0.07, calls, vol=0)
    ways = Redemptions.build(TODAY, bond.schedule.bonds, calls)
    worst = z_spread(ways.schedule, quoted[ways.bond], CURVE).min()
    assert bond.oas(quoted, CURVE).item() == pytest.approx(worst, abs=1e-10)


def test_a_bond_with_no_option_has_its_z_spread():
    bond, quoted = (
        prepared("2035-06-15", 0.05, rights("2020-06-15", 1, "european")),
        np.array([0.9]),
    )
    spread = bond.oas(quoted, CURVE)
    assert spread == z_spread(bond.schedule, quoted, CURVE)
    assert (bond.option_value(CURVE, spread), bond.has_option) == (0, False)


@given(st.floats(0.02, 0.09), st.floats(0.002, 0.03), st.integers(-400, 2000))
def test_more_chances_to_call_never_raise_the_price(coupon, vol, days):
    first = as_dates(TODAY) + np.timedelta64(days, "D")
    styles = ("european", "bermudan", "american")
    prices = [price(prepared("2033-06-15", coupon, rights(first, 1, s), vol)) for s in styles]
    assert (np.diff([price(prepared("2033-06-15", coupon, None)), *prices]) < 2e-5).all()


def test_a_bond_near_its_call_price_has_negative_convexity_and_a_smooth_duration():
    bond = prepared("2040-06-15", 0.06, rights("2026-06-15", 1, "american"))
    spreads = np.linspace(0, 0.02, 201)[:, None]
    prices = bond.prices(CURVE, spreads)[:, 0]
    assert (np.diff(prices, 2) < 0).all()
    slopes = (bond.prices(CURVE, spreads + 1e-7)[:, 0] - prices) / 1e-7
    assert slopes[1:-1] == pytest.approx((prices[2:] - prices[:-2]) / 2e-4, rel=2e-3)
    assert bond.effective_duration(CURVE, spreads[100]) == pytest.approx(
        -slopes[100] / (prices[100] + bond.schedule.accrued), rel=2e-3
    )


def test_spread_volatility_adds_its_variance():
    calls = rights("2027-06-15", 1, "american")
    both = prepared("2035-06-15", 0.055, calls, 0.008, spread_vol=0.006)
    assert price(both) == pytest.approx(
        price(prepared("2035-06-15", 0.055, calls, 0.01)), abs=1e-12
    )


@pytest.mark.parametrize(("margin", "is_called"), [(0.03, True), (0.001, False)])
def test_a_bond_that_will_float_is_called_for_its_margin_whatever_rates_do(margin, is_called):
    terms = {"frequency": 1, "margin": margin, "reset_date": "2030-06-14", "index_months": 3}
    # The put is worth nothing, and only makes the lattice run on rates.
    calls = rights(["2028-06-14", "2030-06-14"], [0.01, 1], "european", [True, False])
    bond = prepared("2040-06-14", 0.04, calls, 0.015, **terms)
    end = as_dates(["2030-06-14" if is_called else "2040-06-14"])
    certain = project_coupons(BondSchedule.build(TODAY, bond.schedule.bonds, end), CURVE)
    quoted = np.array([price(bond)])
    assert z_spread(certain, quoted, CURVE).item() == pytest.approx(0.01, abs=1e-6)


def test_a_sinking_bond_is_its_slices_where_all_are_called_together():
    calls = rights("2027-06-15", 1, "european")
    whole = prepared("2032-06-15", 0.12, calls, 0.002)
    bonds = whole.schedule.bonds.with_sinks(0, ["2026-06-15", "2030-06-15"], [0.25, 0.25])
    sinking = OptionAdjustedBonds.build(BondSchedule.build(TODAY, bonds), calls, 0.002)
    expected = 0.25 * price(prepared("2026-06-15", 0.12, None)) + 0.75 * price(whole)
    assert price(sinking) == pytest.approx(expected, abs=1e-7)


def test_a_batch_is_valued_as_its_bonds_are_alone():
    ends, coupons = ["2035-06-15", "2028-01-15", "2055-06-15"], [0.055, 0.04, 0.06]
    calls = replace(rights(["2024-06-15", "2030-06-15"], 1, "american"), bond=np.array([2, 0]))
    together = prepared(ends, coupons, calls).prices(CURVE, np.full(3, 0.01))
    own = [rights("2030-06-15", 1, "american"), None, rights("2024-06-15", 1, "american")]
    alone = [price(prepared(*each)) for each in zip(ends, coupons, own, strict=True)]
    assert together == pytest.approx(alone, abs=1e-13)
