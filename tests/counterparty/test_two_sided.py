"""Huge's model against closed forms, swaptions and simulation."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

from hazardline.calibration.counterparty import papers
from hazardline.calibration.rating.published_generator import jlt_generator
from hazardline.models.counterparty import Contract, Party, RateGrid, Settlement, Swap, TwoSided
from hazardline.models.counterparty.promised import Promised
from hazardline.models.counterparty.wrong_way import Dependence, adjustments
from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import HullWhite

CURVE = DiscountCurve(np.array([1.0, 5.0]), np.array([-0.03, -0.2]))
RATE = HullWhite(CURVE, 0.1, 0.01)
YEARS = np.arange(1.0, 6.0)
SWAP = Swap(YEARS - 1, YEARS, np.ones(5), 0.04)
GRID = RateGrid.build(RATE, YEARS, 12, 40)
RATED = Party.constant(jlt_generator())


def flat(hazard, recovery=0.4):
    return Party.unrated(HazardCurves.flat(CURVE, [hazard]), recovery)


def receipts(*amounts, grid=GRID):
    return Contract.of_payments(grid, YEARS, np.array(amounts, float)[:, None])


def test_the_papers_tables_are_reproduced():
    numbers = papers.huge_swaps() + papers.huge_default_swaps()
    assert len({number.source for number in numbers}) == 6
    assert [number for number in numbers if not number.matches] == []


@pytest.mark.parametrize("rule", Settlement)
def test_riskless_parties_leave_the_curves_value(rule):
    seasoned = Swap.of(date(2025, 3, 3), date(2024, 6, 17), date(2029, 6, 17), 0.035)
    seasoned = replace(seasoned, past_growth=1.03)
    grid = RateGrid.build(RATE, seasoned.ends, 6, 20)
    found = TwoSided(grid, Party.riskless(), settlement=rule).solve(Contract.swap(grid, seasoned))
    assert found.adjustment.item() == 0
    assert found.risky.item() == pytest.approx(seasoned.value(CURVE), abs=1e-13)


def swaption(expiry, coupons):
    """A payer swaption, as a put on a coupon bond, by Jamshidian's decomposition."""
    ends, amounts = YEARS[expiry < YEARS], coupons[expiry < YEARS]
    at = np.array(expiry)
    state = brentq(lambda x: amounts @ np.exp(RATE.log_bond(at, ends, x)) - 1, -2, 2)
    return amounts @ RATE.bond_option(at, ends, np.exp(RATE.log_bond(at, ends, state)), call=False)


def test_one_risky_party_costs_a_sum_of_swaptions():
    # The counterparty can default only in the moment after each payment.
    dates, width, chance = YEARS[:-1], 1e-5, 0.02
    knots = np.append(np.column_stack([dates, dates + width]), 5)
    hazards = np.append(np.tile([0, chance / width], 4), 0)[:, None]
    grid = RateGrid.build(RATE, np.append(knots, 5), 24, 200)
    party = Party.unrated(HazardCurves(CURVE, knots, hazards))
    contract = Contract.swap(grid, SWAP)
    options = np.array([swaption(each, 0.04 + (YEARS == 5)) for each in dates])
    defaults = np.exp(-chance * np.arange(4)) * -np.expm1(-chance)
    found = TwoSided(grid, party).solve(contract)
    assert found.counterparty_part.item() == pytest.approx(-0.6 * defaults @ options, rel=1e-3)
    exposure = Promised(grid, None).exposures(contract)[0][grid.rows(dates)]
    assert exposure * CURVE.factor(dates) == pytest.approx(options, rel=1e-3)


def test_the_projected_floating_payment_is_close_to_the_simulated_one():
    random, paths, times = np.random.default_rng(1), 40_000, np.linspace(0, 5, 121)
    x, area, since, total, fixing = *np.zeros((4, paths)), 0.0
    for start, end in pairwise(times):
        for moment in ((start + end) / 2, end):
            shock = random.standard_normal(paths // 2)
            new = (
                x * np.exp(-0.1 / 48) + np.sqrt(RATE.state_variance(1 / 48)) * np.r_[shock, -shock]
            )
            area, x = area + (x + new) / 96, new
            bank = area + RATE.shift_integral(np.array(moment))
            if moment < end:
                bonds = np.exp(RATE.log_bond(np.array(moment), YEARS[moment < YEARS, None], x))
                value = np.exp(bank - since) - bonds[-1] - 0.04 * bonds.sum(axis=0)
                total += np.exp(-bank - 0.02 * moment) * value.clip(0) * 0.02 / 24
        if end > fixing + 1 - 1e-9:
            since, fixing = bank, end
    grid = RateGrid.build(RATE, YEARS, 12, 80)
    found = TwoSided(grid, flat(0.02)).solve(Contract.swap(grid, SWAP)).adjustment.item()
    assert found == pytest.approx(-0.6 * total.mean(), rel=0.03)


def test_the_scheme_is_of_second_order_in_time_and_in_the_rate():
    def value(steps, intervals):
        grid = RateGrid.build(RATE, YEARS, steps, intervals)
        party = papers.paper_parties()["logit"]
        model = TwoSided(grid, party, party, settlement="pre_default", simultaneous=0.3)
        return model.solve(receipts(1, 1, 1, 1, 1, grid=grid)).risky[0, 0, 1, 5]

    for grids in ([(2, 30), (4, 30), (8, 30)], [(4, 30), (4, 60), (4, 120)]):
        first, second = np.diff([value(*each) for each in grids])
        assert np.log2(first / second) == pytest.approx(2, abs=0.15)


def test_each_settlement_rule_has_its_closed_form():
    amounts, alive = np.array([3, -1, 2, 1, 4.0]), np.exp(-0.1 * YEARS)
    prices = amounts * CURVE.factor(YEARS)
    in_period = -np.diff(alive, prepend=1)
    expected = {
        "stop": prices @ alive,
        "riskless": prices @ (alive + 0.4 * (1 - alive)),
        "pre_default": prices @ np.exp(-0.06 * YEARS),
        "gross": prices.sum() - 0.6 * prices.clip(0) @ (1 - alive),
        "next_payment": prices @ alive + np.where(prices > 0, 0.4, 1) * prices @ in_period,
    }
    for rule, value in expected.items():
        found = TwoSided(GRID, flat(0.1), settlement=rule).solve(receipts(*amounts))
        assert found.risky.item() == pytest.approx(value, rel=2e-5), rule


@pytest.mark.parametrize("rule", Settlement)
def test_what_one_side_loses_the_other_gains(rule):
    contract, other = Contract.swap(GRID, SWAP), replace(RATED, recovery=0.2)
    terms = {"settlement": rule, "simultaneous": 0.4, "trigger": 5, "trigger_pays_riskless": False}
    ours = TwoSided(GRID, other, RATED, **terms).solve(contract)
    theirs = TwoSided(GRID, RATED, other, **terms).solve(contract * -1)
    assert ours.counterparty_part[0, 0, :5, :5] == pytest.approx(-theirs.desk_part[0, 0, :5, :5].T)


def test_a_trigger_leaves_only_the_defaults_that_come_before_it():
    found = TwoSided(GRID, RATED, trigger=4).solve(receipts(0, 0, 0, 0, 1)).adjustment[0, 0, 0]
    stopped = jlt_generator().intensities.copy()
    stopped[4:] = 0
    expected = -0.6 * CURVE.factor(YEARS[-1]) * expm(5 * stopped)[:4, -1]
    assert found[:4] == pytest.approx(expected, rel=2e-4)
    assert np.isnan(found[4:]).all()


def test_simultaneous_moves_keep_each_firms_law_and_make_joint_survival_likelier():
    bond, alive = receipts(0, 0, 0, 0, 1), expm(5 * jlt_generator().intensities)[:-1, :-1].sum(1)
    twins = TwoSided(GRID, RATED, RATED, settlement="stop", simultaneous=1).solve(bond).risky
    worst = TwoSided(GRID, flat(0.1), flat(0.04), settlement="stop", simultaneous=0.5).solve(bond)
    assert worst.risky.item() == pytest.approx(np.exp(-0.2 - 5 * 0.12), rel=1e-4)
    assert (np.diag(twins[0, 0]) > np.exp(-0.2) * alive**2).all()
    lone = TwoSided(GRID, RATED, reference=RATED, settlement="stop", simultaneous=0.7).solve(bond)
    assert lone.risky[0, :, 0] == pytest.approx(np.tile(np.exp(-0.2) * alive, (7, 1)), rel=2e-4)


def test_both_models_price_a_joint_default_of_name_and_seller_as_the_closed_form():
    zero = DiscountCurve.flat(0.0)
    # Name 3% and seller 2% a year, of which 1% together: protection is lost with the seller.
    expected = 0.6 * (0.02 / 0.04 * -np.expm1(-0.2) + np.expm1(-0.15))
    grid = RateGrid.build(HullWhite(zero, 0.1, 0.0), YEARS)
    model = TwoSided(grid, flat(0.02), reference=flat(0.03), settlement="stop", simultaneous=0.5)
    found = model.solve(Contract.cds(grid, np.arange(6.0), 0.0)).adjustment.item()
    assert found == pytest.approx(expected, rel=1e-4)
    curves = HazardCurves(zero, np.array([5.0]), np.array([[0.03, 0.02]]))
    # Its seller must also outlive the quarter of the name's default: an eighth of a year more.
    late = 0.6 * 0.02 / 0.04 * -np.expm1(-0.2) * 0.02 / 8
    theirs, ours = adjustments(Dependence(joint=0.5, vol=0.0).model(curves), 5, 0.0, 0.4, 1.0)
    assert (theirs, ours) == pytest.approx((expected - late, 0), rel=1e-4)


@settings(max_examples=10)
@given(st.floats(0, 0.08), st.floats(-2, 2))
def test_netting_never_costs_a_riskless_desk(fixed, amount):
    first = Contract.swap(GRID, SWAP)
    second = Contract.swap(GRID, replace(SWAP, fixed_rate=fixed)) * amount
    model = TwoSided(GRID, RATED)
    netted, *apart = (model.solve(each).adjustment for each in (first + second, first, second))
    assert (netted <= 1e-15).all()
    assert (netted >= sum(apart) - 1e-15).all()


def test_a_party_on_its_own_curve_has_that_curves_survival():
    curve = HazardCurves(CURVE, np.array([2.0, 5.0]), np.array([[0.01], [0.04]]))
    model = TwoSided(GRID, RATED.on_curve(curve, 3), settlement="stop")
    found = model.solve(receipts(0, 0, 0, 0, 1)).risky[0, 0, 0, 3]
    assert found == pytest.approx(np.exp(-0.2 - 0.14), rel=1e-4)


def test_a_cell_of_table_4_2_agrees_with_an_adaptive_solver_of_the_risky_value():
    rates, full = np.linspace(-0.05, 0.15, 41)[:, None, None], jlt_generator().intensities
    live, default, coupons = full[:-1, :-1], full[:-1, -1], np.array([416.5, 416.6]) / 1e4
    coupon = coupons[:, None, None, None]

    def slope(time, flat_values, start):
        v = flat_values.reshape(2, 41, 7, 7)
        change = 0.15 * (0.05 - rates) * np.gradient(v, 0.005, axis=1) - rates * v
        change[:, 1:-1] += 0.015**2 / 2 * np.diff(v, 2, axis=1) / 0.005**2
        paid = 0.6 * np.exp(papers.VASICEK.log_bond(np.array(5 - time), rates))
        change += live @ v + default[:, None] * (paid - coupon * (time - start))
        return -(change + v @ live.T + default * (v - 0.6 * v.clip(0))).ravel()

    values = np.zeros((2, 41, 7, 7))
    for start in papers.DATES[-2::-1]:
        due = (values - coupon / 2).ravel()
        path = solve_ivp(slope, (start + 0.5, start), due, args=(start,), rtol=1e-7, atol=1e-9)
        values = path.y[:, -1].reshape(values.shape)
    low, high = values[:, 20, 5, 6]
    ours = papers.limit_premiums(RATED, 10, 40)[5, 6]
    assert 416.5 + 0.1 * low / (low - high) == pytest.approx(ours, abs=0.005)
