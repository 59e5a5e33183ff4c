from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from hazardline.models.building_blocks import SingleNameModel
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.structural.black_cox import BlackCox
from hazardline.models.structural.duffie_lando import DuffieLando
from hazardline.models.structural.leland import Leland
from hazardline.models.structural.merton import Merton
from hazardline.models.structural.moving_boundary import moving_boundary_bond
from tests.structural.test_firm_values import FLAT, call, one

# Pai and Kopriva, Pricing Defaultable Bonds and CDS with PDE Methods, Tables 3.1 and 3.2.
ANALYTIC = [1.94089, 3.88178, 5.82264, 7.73589, 9.18000, 9.67760, 9.74787, 9.75287]
THEIR_ERRORS = {160: 5.2660e-4, 320: 1.5535e-4, 640: 5.6595e-5, 1280: 1.6595e-5}


def papers_bond(assets):
    firms = BlackCox(FLAT, assets, 0.2 + 0 * assets, 0.8 * np.exp(-0.025) + 0 * assets, 0.06)
    return firms.debt_classes(10, 0, 0.5).senior


def test_black_cox_gives_pai_koprivas_analytic_column():
    assert papers_bond(np.arange(2.0, 17, 2)) == pytest.approx(ANALYTIC, abs=5e-6)


def test_black_cox_pde_converges_at_second_order_and_beats_the_papers_errors():
    assets = np.linspace(0.8, 40, 800)
    terms = {"asset_vol": 0.2, "payout": 0.06, "rate": 0.05, "face": 10, "maturity": 0.5}
    solved = [moving_boundary_bond(assets, **terms, covenant=0.8, points=n) for n in THEIR_ERRORS]
    errors = np.abs(solved - papers_bond(assets)).max(axis=1)
    assert (errors < list(THEIR_ERRORS.values())).all()
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.1)


def test_the_moving_boundary_is_second_order_where_the_covenant_binds():
    assets = np.linspace(65, 200, 50)
    firms = BlackCox(FLAT, assets, 0.3 + 0 * assets, 80 * np.exp(-0.25) + 0 * assets, 0.02)
    terms = {"asset_vol": 0.3, "payout": 0.02, "rate": 0.05, "face": 100, "maturity": 5}
    solved = [moving_boundary_bond(assets, **terms, covenant=80, points=n) for n in (400, 800)]
    coarse, fine = np.abs(solved - firms.debt_classes(100, 0, 5).senior).max(axis=1)
    assert fine < 1e-3
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("growth", [0.0, 0.05, 0.09])
def test_equity_is_huges_down_and_out_call_and_the_claims_add_up_to_the_assets(growth):
    barrier, debt = 80 * np.exp(-growth * 5), 100 * np.exp(-0.25)
    firm = BlackCox(FLAT, *one(150, 0.3, barrier), barrier_drift=growth - 0.05)
    claims = firm.debt_classes(60, 40, 5)
    weight = (barrier / 150) ** (2 * (0.05 - growth) / 0.09 - 1)
    equity = call(150, 0.3, debt, 5)[0] - weight * call(barrier**2 / 150, 0.3, debt, 5)[0]
    assert claims.equity == pytest.approx(equity)
    # With no growth the barrier starts above the debt's riskless value, and the owners keep some.
    assert (claims.senior + claims.junior + equity == pytest.approx(150)) == (growth > 0)


@pytest.mark.parametrize("barrier_drift", [-0.06, 0.0, 0.06])
def test_senior_and_junior_debt_agree_with_a_simulation(barrier_drift):
    random, paths, length = np.random.default_rng(0), 40_000, 0.05
    barrier = 60 * np.exp(-barrier_drift * 2.5)
    # In present values, with 40% of the assets lost on default.
    claims = np.array([[45], [100]]) * np.exp(-0.25)
    log_ratio, alive, paid = np.full(paths, np.log(130 / barrier)), np.ones(paths), 0.0
    for i in range(100):
        before = np.maximum(log_ratio, 0)
        shock = 0.3 * np.sqrt(length) * random.standard_normal(paths)
        log_ratio += (-0.02 - barrier_drift - 0.045) * length + shock
        lost = alive * np.exp(-2 * before * np.maximum(log_ratio, 0) / (0.09 * length))
        paid += lost * np.minimum(
            0.6 * barrier * np.exp(barrier_drift * (i + 0.5) * length), claims
        )
        alive -= lost
    assets = barrier * np.exp(log_ratio + barrier_drift * 5)
    paid += alive * np.where(assets >= claims[1], claims, np.minimum(0.6 * assets, claims))
    found = BlackCox(FLAT, *one(130, 0.3, barrier), 0.02, barrier_drift).debt_classes(
        45, 55, 5, 0.4
    )
    for value, sample in ((found.senior, paid[0]), (found.junior, paid[1] - paid[0])):
        assert value == pytest.approx(sample.mean(), abs=3.5 * sample.std() / 200 + 1e-9)


def test_leland_gives_huges_optimum():
    firm = Leland(FLAT, *one(150, 0.3, 7.8))
    best = firm.with_optimal_coupon()
    assert best.coupon == pytest.approx(7.8218, abs=5e-5)
    assert [best.leverage[0], firm.leverage[0]] == pytest.approx([0.6441, 0.6430], abs=5e-5)
    spreads = [best.yield_spread[0] * 1e4, firm.yield_spread[0] * 1e4]
    assert spreads == pytest.approx([179.12, 178.37], abs=5e-3)


def test_with_a_payout_the_coupon_is_optimal_and_equity_pastes_smoothly():
    firm = Leland(FLAT, *one(150, 0.25, 5), tax_rate=0.2, bankruptcy_cost=0.3, payout=0.04)
    search = minimize_scalar(
        lambda coupon: -replace(firm, coupon=np.array([coupon])).firm_value[0], bounds=(1, 12)
    )
    assert firm.with_optimal_coupon().coupon == pytest.approx(search.x, rel=1e-5)
    near = replace(firm, asset_value=firm.barrier * np.array([1.001, 1.002])).equity_value
    assert near[1] / near[0] == pytest.approx(4, rel=0.01)


def test_lelands_blocks_price_his_own_perpetual_debt():
    firm = Leland(FLAT, *one(150, 0.3, 7.8), payout=0.02)
    claim = firm.building_blocks(np.array([400.0])).default_value[0]
    debt = 7.8 / 0.05 * (1 - claim) + 0.5 * firm.barrier * claim
    assert debt == pytest.approx(firm.debt_value, rel=2e-5)


def test_lelands_assets_come_back_from_his_equity():
    vol, cover = (a.ravel() for a in np.meshgrid([0.02, 0.1, 0.3, 0.7], [1.03, 1.5, 4, 50]))
    firms = Leland(FLAT, vol, vol, np.full(16, 5e9), payout=0.03)
    firms = replace(firms, asset_value=firms.barrier * cover)
    up, down = (replace(firms, asset_value=firms.asset_value * (1 + h)) for h in (1e-6, -1e-6))
    equity_vol = vol * (up.equity_value - down.equity_value) / 2e-6 / firms.equity_value
    found = Leland.from_equity(FLAT, firms.equity_value, equity_vol, firms.coupon, payout=0.03)
    assert found.asset_value == pytest.approx(firms.asset_value, rel=1e-5)
    assert found.asset_vol == pytest.approx(vol, rel=1e-5)


def test_leland_refuses_a_rate_that_is_not_positive():
    with pytest.raises(ValueError, match="30Y rate"):
        Leland(DiscountCurve.flat(-0.001), *one(150, 0.3, 7.8))


def test_duffie_lando_without_noise_is_first_passage_with_no_intensity():
    noisy = DuffieLando(FLAT, *one(100, 0.25, 60, 90), noise=1e-5, growth=0.02)
    exact = BlackCox(FLAT, *one(100, 0.25, 60), payout=0.03, barrier_drift=-0.05)
    years = np.array([0.5, 2, 10])
    assert noisy.log_survival(years) == pytest.approx(exact.log_survival(years), rel=1e-6)
    assert noisy.default_intensity() == 0


@pytest.mark.parametrize("reported", [55, 70, 100])
def test_the_intensity_is_the_slope_of_survival_today(reported):
    firm = DuffieLando(FLAT, *one(reported, 0.25, 60, 90), noise=0.2, growth=0.02)
    years = np.array([1e-4, 4e-4, 9e-4])
    # The mean hazard rate is a power series in the root of time.
    today = np.polyfit(np.sqrt(years), -firm.log_survival(years)[:, 0] / years, 2)[-1]
    assert today == pytest.approx(firm.default_intensity()[0], rel=1e-3)
    assert firm.default_intensity() > 0.005


def test_duffie_lando_agrees_with_simulated_firms_weighted_by_their_report():
    random, paths = np.random.default_rng(0), 40_000
    distance, weight, alive = np.full(paths, np.log(90 / 60)), np.ones(paths), []
    for quarter in range(1, 17):
        before = np.maximum(distance, 0)
        distance += (0.02 - 0.25**2 / 2) / 4 + 0.125 * random.standard_normal(paths)
        weight *= -np.expm1(-2 * before * np.maximum(distance, 0) / 0.125**2)
        if quarter == 4:
            weight *= np.exp(-((np.log(80 / 60) - distance + 0.02) ** 2) / 0.08)
        alive.append(weight.sum())
    firm = DuffieLando(FLAT, *one(80, 0.25, 60, 90), noise=0.2, growth=0.02)
    survival = firm.building_blocks(np.array([0.25, 1, 3])).survival[:, 0]
    assert survival == pytest.approx(np.array(alive)[[4, 7, 15]] / alive[3], abs=0.007)


def test_the_default_value_is_the_integral_of_the_first_passage_density():
    curve = DiscountCurve(np.array([1.0, 4.0]), np.array([-0.05, -0.14]))
    distance = np.log(100 / 70)

    def density(t):
        normal = np.exp(-((distance - 0.045 * t) ** 2) / (0.18 * t)) / np.sqrt(0.18 * np.pi * t)
        return distance / t * normal * curve.factor(np.array(t))

    found = BlackCox(curve, *one(100, 0.3, 70)).building_blocks(np.array([10.0])).default_value
    assert found == pytest.approx(quad(density, 0, 10, points=[1, 4])[0], abs=1e-5)


@given(st.floats(1.001, 100), st.floats(0.005, 1.5))
def test_survival_falls_from_one_and_the_blocks_are_in_order(cover, vol):
    assets, vol, barrier = one(cover, vol, 1)
    leland = Leland(FLAT, assets, vol, barrier, payout=0.03)
    for model in (
        Merton(FLAT, assets, vol, barrier),
        BlackCox(FLAT, assets, vol, barrier, 0.03),
        replace(leland, asset_value=leland.barrier * cover),
        DuffieLando(FLAT, assets, vol, barrier, assets, 0.25, 0.01),
    ):
        assert isinstance(model, SingleNameModel)
        blocks = model.building_blocks(np.array([0, 0.003, 0.5, 5, 30, 75]))
        assert blocks.survival[0] == pytest.approx(1)
        assert (np.diff(blocks.survival, axis=0) <= 1e-15).all()
        assert (np.diff(blocks.default_value, axis=0) >= -1e-15).all()
        assert (blocks.default_value <= 1 - blocks.survival + 1e-15).all()


def test_a_firm_under_its_barrier_has_no_curve_and_its_neighbour_does():
    terms = np.array([90.0, 150]), np.full(2, 0.3), np.full(2, 100.0)
    for model in (
        BlackCox(FLAT, *terms),
        DuffieLando(FLAT, *terms, terms[0], 0.2, 0.0),
    ):
        assert np.isnan(model.building_blocks(np.ones(1)).survival[0]).tolist() == [True, False]
