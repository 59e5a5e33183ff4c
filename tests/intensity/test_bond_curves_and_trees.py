from datetime import date

import numpy as np
import pytest
from scipy import stats

from hazardline.models.intensity import (
    CdsQuotes,
    DefaultTree,
    HazardCurves,
    QuoteFit,
    basis_statistics,
    fit_bond_curves,
    fit_kkm_tree,
    jarrow_turnbull,
    split_spread,
)
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.dates import years_between
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.products import Bonds, BondSchedule, RecoveryRule, bond_prices, cds_legs

TODAY = date(2024, 12, 13)
CURVE = DiscountCurve.flat(0.04)
TRUTH = HazardCurves(CURVE, np.array([3.0, 7, 20]), np.array([[0.01], [0.015], [0.022]]))
YEARS = np.array([2.0, 5, 10, 15])


def ladder(years, coupon=0.05):
    days = (365 * np.asarray(years)).astype("timedelta64[D]")
    return BondSchedule.build(TODAY, Bonds.of(np.datetime64(TODAY) + days, coupon))


@pytest.mark.parametrize("rule", RecoveryRule)
def test_noisy_bonds_with_close_maturities_and_a_bad_price_give_the_true_curve(rule):
    years = np.repeat([1.5, 2.5, 4, 6, 9, 12, 18], 3) + np.tile([0, 0.02, 0.04], 7)
    schedule = ladder(years)
    noise = np.random.default_rng(0).normal(0, 4e-4, 21) * years * 0.8
    prices = bond_prices(TRUTH, schedule, rule=rule) + noise
    prices[10] -= 0.08
    fit = fit_bond_curves(schedule, prices, np.zeros(21, dtype=int), CURVE, rule=rule)
    assert np.flatnonzero(fit.outliers).tolist() == [10]
    np.testing.assert_allclose(fit.curves.log_survival(YEARS), TRUTH.log_survival(YEARS), rtol=0.06)


def test_each_issuer_gets_a_curve_or_a_cause():
    schedule, issuers = ladder([5, 5, 5, 5, 3]), np.array([3, 1, 2, 0, 3])
    prices = np.array([0.55, 1.2, 0.3, 0.97, 0.35])
    fit = fit_bond_curves(schedule, prices, issuers, CURVE)
    assert np.isnan(fit.curves.hazards[0]).tolist() == [False, True, True, False]
    assert fit.above_riskless.tolist() == [False, True, False, False]
    assert fit.below_recovery.tolist() == [False, False, True, False, True]
    repriced = bond_prices(fit.curves, schedule, issuers)
    np.testing.assert_allclose(repriced[[0, 3]], prices[[0, 3]], atol=1e-7)


def test_the_split_finds_a_spread_that_default_does_not_explain():
    schedule = ladder([5], 0.0)
    fair = bond_prices(TRUTH, schedule, recovery=0.0)
    term = schedule.years[-1] - schedule.settlement_years
    default, rest = split_spread(TRUTH, schedule, fair * np.exp(-0.003 * term), recovery=0.0)
    assert (default[0], rest[0]) == pytest.approx((0.012, 0.003), abs=1e-5)


def test_basis_statistics_agree_with_scipy():
    series = np.cumsum(np.random.default_rng(1).normal(size=400)) + 60
    lone = np.append(np.full(399, np.nan), 7)
    found = basis_statistics(np.column_stack([series, lone]))
    assert found.t_statistic[0] == pytest.approx(stats.ttest_1samp(series, 0).statistic)
    lagged = stats.pearsonr(series[1:], series[:-1]).statistic
    assert found.serial_correlation[0] == pytest.approx(lagged, abs=0.02)
    assert (found.days[1], found.mean[1], found.highest[1]) == (1, 7, 7)
    assert np.isnan(found.t_statistic[1])


def test_jarrow_turnbull_reprices_its_zero_coupon_bonds_and_refuses_an_arbitrage():
    rates = np.array([[0.05, 0.08], [0.055, 0.045]])
    tree = jarrow_turnbull(CURVE, np.array([1.0, 2]), rates, 0.4)
    zeros = Bonds.of(["2025-12-11", "2026-12-11"], 0, frequency=0, settlement_days=0)
    prices = bond_prices(tree, BondSchedule.build(date(2024, 12, 11), zeros), 0, 0.4, "treasury")
    np.testing.assert_allclose(prices, np.exp([-0.05, -0.11]))
    assert np.isnan(tree.probabilities[:, 1]).all()


def test_a_tree_settles_each_default_at_the_end_of_its_period():
    tree = DefaultTree(CURVE, np.array([1.0, 2]), np.array([[0.1], [0.3]]))
    paid = np.cumsum(np.array([0.1, 0.9 * 0.3, 0.63 * 0.3]) * np.exp(-0.04 * np.arange(1, 4)))
    np.testing.assert_allclose(tree.building_blocks(np.arange(1.0, 4)).default_value[:, 0], paid)


def test_the_kkm_tree_reprices_its_quotes_and_names_those_that_it_cannot():
    maturities = standard_maturity(TODAY, np.array([60, 12, 36]))
    spreads = np.array([[0.012, 0.005, np.nan], [0.01, 0.08, 0.04], [3.0, 30.0, 4.0]]).T
    tree, outcomes = fit_kkm_tree(TODAY, CURVE, CdsQuotes(maturities, spreads, 0.4))
    assert outcomes.T.tolist() == [
        [QuoteFit.FITTED, QuoteFit.FITTED, QuoteFit.ABSENT],
        [QuoteFit.NEEDS_NEGATIVE, QuoteFit.FITTED, QuoteFit.FITTED],
        [QuoteFit.DROPPED, QuoteFit.UNREACHABLE, QuoteFit.DROPPED],
    ]
    rows = np.searchsorted(tree.knots, years_between(TODAY, maturities[:2]))
    np.testing.assert_allclose(tree.premium(0.4)[rows, 0] * 360 / 365, spreads[:2, 0])
    standard = cds_legs(tree, TODAY, maturities[:2]).par_spread(0.4)[:, 0]
    np.testing.assert_allclose(standard, spreads[:2, 0], atol=0.5e-4)
