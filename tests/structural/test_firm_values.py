import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize
from scipy.special import ndtr
from scipy.stats import norm

from hazardline.models.market.discount import DiscountCurve
from hazardline.models.structural.equity_history import Returns, trading_years
from hazardline.models.structural.kmv import Estimator, estimate_assets, implied_assets
from hazardline.models.structural.merton import Merton

FLAT = DiscountCurve.flat(0.05)


def one(*values):
    return [np.array([float(value)]) for value in values]


def call(assets, vol, discounted_debt, horizon=1.0):
    """Black and Scholes's value and delta."""
    s = vol * np.sqrt(horizon)
    d1 = np.log(assets / discounted_debt) / s + s / 2
    return assets * ndtr(d1) - discounted_debt * ndtr(d1 - s), ndtr(d1)


def asset_paths(vol, start, days, seed=0, drift=0.08):
    shocks = np.random.default_rng(seed).standard_normal((days, len(vol)))
    growth = (drift - vol**2 / 2) / 252 + vol * shocks / np.sqrt(252)
    return np.arange(days) / 252, start * np.exp(np.cumsum(growth, axis=0))


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6, 1e12])
def test_the_textbook_firm_is_the_same_in_any_unit_of_money(unit):
    firm = Merton.from_equity(FLAT, *one(45.6336337 * unit, 0.730645009, 100 * unit))
    assert firm.asset_value / unit == pytest.approx(140, rel=1e-8)
    assert firm.asset_vol == pytest.approx(0.25, rel=1e-8)
    assert firm.default_probability(np.ones(1)) == pytest.approx(0.077675, abs=1e-6)
    assert firm.equity_value() / unit == pytest.approx(45.6336337)
    assert 1 - firm.building_blocks(np.ones(1)).survival == pytest.approx(0.077675, abs=1e-6)


@pytest.mark.parametrize("horizon", [0.25, 1.0, 10.0])
def test_two_equations_recover_firms_from_insolvent_to_safe_banks_included(horizon):
    distances = np.array([-4, -2, -1, 0, 0.5, 2, 5, 12, 40])
    vol, distance = (a.ravel() for a in np.meshgrid([0.002, 0.01, 0.05, 0.25, 0.8], distances))
    debt, s = 100 * np.exp(-0.05 * horizon), vol * np.sqrt(horizon)
    assets = debt * np.exp(s * distance)
    equity, delta = call(assets, vol, debt, horizon)
    firms = Merton.from_equity(FLAT, equity, vol * assets * delta / equity, 100 + 0 * vol, horizon)
    assert firms.asset_value == pytest.approx(assets, rel=1e-6)
    assert firms.asset_vol == pytest.approx(vol, rel=1e-6)


@given(st.floats(-12, 8), st.floats(0.01, 5))
def test_any_equity_and_volatility_are_repriced(log_equity, equity_vol):
    firm = Merton.from_equity(FLAT, *one(np.exp(log_equity), equity_vol, 1))
    equity, delta = call(firm.asset_value, firm.asset_vol, np.exp(-0.05))
    assert equity == pytest.approx(np.exp(log_equity), rel=1e-7)
    assert firm.asset_vol * firm.asset_value * delta / equity == pytest.approx(equity_vol, rel=1e-7)


def test_a_firm_with_no_debt_equity_or_volatility_is_nan_and_the_rest_are_solved():
    equity, vol, debt = np.array([[50, 0, 50, 50], [0.3, 0.3, 0, 0.3], [0, 10, 10, 10]])
    solved = np.isfinite(Merton.from_equity(FLAT, equity, vol, debt).asset_value)
    assert solved.tolist() == [False, False, False, True]


def test_a_risk_premium_lowers_the_default_probability_by_its_drift():
    firm = Merton(FLAT, *one(140, 0.25, 100))
    expected = ndtr(-(np.log(1.4) + 0.05 + 0.4 * 0.25 - 0.25**2 / 2) / 0.25)
    assert firm.default_probability(np.ones(1), sharpe_ratio=0.4) == pytest.approx(expected)


def test_mertons_spread_is_the_yield_of_the_assets_less_the_equity():
    debt = 150 - call(150, 0.3, 100 * np.exp(-0.25), 5)[0]
    spread = Merton(FLAT, *one(150, 0.3, 100), horizon=5).yield_spread(np.array([5.0]))
    assert spread == pytest.approx(-np.log(debt / 100) / 5 - 0.05)


@pytest.mark.parametrize("estimator", list(Estimator))
def test_simulated_firms_give_back_their_assets_and_volatility(estimator):
    vol, start = np.repeat([[0.03, 0.2, 0.4], [106, 150, 100]], 60, axis=1)
    years, assets = asset_paths(vol, start, 253)
    equity = call(assets, vol, 100)[0]
    equity[np.random.default_rng(1).random(equity.shape) < 0.05] = np.nan
    found = estimate_assets(years, equity, np.full(180, 100.0), estimator=estimator)
    # One estimate errs by 4.5% for a safe firm and up to 10% near default, so 60 by about 1%.
    assert (found.asset_vol / vol).reshape(3, 60).mean(axis=1) == pytest.approx(1, abs=0.03)
    assert np.nanmedian(np.abs(found.asset_values / assets - 1)) < 0.003
    assert found.asset_drift[:60].mean() == pytest.approx(0.08, abs=3 * 0.03 / np.sqrt(60))
    known = implied_assets(equity, np.full(180, 100.0), vol)
    assert np.nanmax(np.abs(known / assets - 1)) < 1e-9


@given(st.floats(0.003, 1.5), st.floats(-5, 6), st.floats(0, 8))
def test_assets_come_back_over_any_range_of_equity(vol, lowest, width):
    assets = np.exp(vol * np.linspace(lowest, lowest + width, 30))[:, None]
    found = implied_assets(call(assets, vol, 1)[0], *one(1, vol))
    assert np.abs(np.log(found / assets)).max() < 1e-8 * np.sqrt(vol)


def slow_assets(equity, vol):
    return np.array([brentq(lambda v, e=e: call(v, vol, 1)[0] - e, e, e + 1.001) for e in equity])


def test_the_estimates_are_kmvs_fixed_point_and_the_likelihoods_peak_in_any_unit():
    years, assets = asset_paths(np.array([0.3]), 1.1, 60, seed=3)
    equity = call(assets, 0.3, 1)[0]
    vol = 0.1
    for _ in range(60):
        vol = np.diff(np.log(slow_assets(equity[:, 0], vol))).std() * np.sqrt(252)

    def unlikelihood(parameters):
        growth, vol = parameters
        values = slow_assets(equity[:, 0], vol)
        normal = norm.logpdf(np.diff(np.log(values)), growth / 252, vol / np.sqrt(252))
        return -(normal - np.log(values * call(values, vol, 1)[1])[1:]).sum()

    peak = minimize(unlikelihood, [0, vol], bounds=[(-9, 9), (0.05, 1)], tol=1e-12).x[1]
    assert abs(peak - vol) > 1e-4
    for unit in (1.0, 1e9):
        found = [estimate_assets(years, equity * unit, *one(unit), 1, e) for e in Estimator]
        assert [f.asset_vol[0] for f in found] == pytest.approx([vol, peak], rel=2e-5)


@pytest.mark.parametrize("estimator", list(Estimator))
def test_a_flat_or_empty_history_or_no_debt_gives_no_estimate(estimator):
    years, moving = asset_paths(np.array([0.3]), 50, 40)
    equity = np.hstack([moving, moving, 0 * moving + 50, np.nan * moving])
    found = estimate_assets(years, equity, np.array([50, 0, 50, 50.0]), estimator=estimator)
    assert np.isfinite(found.asset_vol).tolist() == [True, False, False, False]


def test_weekends_and_a_holiday_count_as_one_day_and_a_gap_in_full():
    dates = np.array(["2024-11-22", "2024-11-25", "2024-11-27", "2024-12-11"], "datetime64[D]")
    assert trading_years(dates) * 252 == pytest.approx([0, 1, 2, 12])


def test_volatility_is_the_usual_sample_figure():
    years, prices = asset_paths(np.array([0.3]), 50, 100)
    usual = np.diff(np.log(prices[:, 0])).std(ddof=1) * np.sqrt(252)
    assert Returns.of(years, np.log(prices)).vol == pytest.approx(usual)


def test_splits_are_told_from_a_crash_of_another_size():
    years, prices = asset_paths(np.full(5, 0.2), 50, 200)
    prices[120:] /= [2, 1.5, 0.1, 1.73, 1]
    ratios = Returns.of(years, np.log(prices)).split_ratios()
    assert ratios[119] == pytest.approx([2, 1.5, 0.1, np.nan, np.nan], nan_ok=True)
    assert np.isfinite(ratios).sum() == 3
