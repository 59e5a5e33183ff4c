from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import (
    BlackDermanToy,
    CoxIngersollRoss,
    HullWhite,
    Vasicek,
)
from hazardline.models.products.cds import cds_legs
from hazardline.models.structural.black_cox import BlackCox
from hazardline.models.structural.rate_lattice import RateLattice
from hazardline.models.structural.stochastic_rates import (
    BlackCoxPde,
    BriysDeVarenne,
    KimRamaswamySundaresan,
    LongstaffSchwartz,
    PaiKopriva,
    SaaRequejoSantaClara,
)
from tests.structural import simulation
from tests.structural.test_firm_values import one

TODAY = date(2024, 12, 13)
CURVE = DiscountCurve(np.array([1, 3, 10.0]), -np.array([0.043, 0.12, 0.39]))
# Two ordinary firms, a bank, and a firm with much debt and steady assets.
FIRMS = np.full(4, 100.0), np.array([0.25, 0.2, 0.03, 0.08]), np.array([45.0, 30, 85, 75])
TIMES = np.linspace(0, 5, 101)
# Rates far wilder than any market's, so that a wrong term would stand out of the sampling error.
WILD = HullWhite(CURVE, 0.2, 0.04)


@pytest.fixture(scope="module")
def lognormal():
    return BlackDermanToy.fit(CURVE, 0.4, 0.1, horizon=12)


def spreads_bp(model):
    maturities = standard_maturity(TODAY, np.array([6, 12, 36, 60, 120]))
    return cds_legs(model, TODAY, maturities).par_spread(0.4) * 1e4


def simulate(model, short_rate, log_barrier):
    terms = {"correlation": model.correlation, "payout": model.payout, "paths": 60_000}
    vol = model.asset_vol[0]
    return simulation.simulate(short_rate, log_barrier, TIMES, assets=100, vol=vol, **terms)


def assert_blocks_agree(model, paths):
    blocks = model.building_blocks(TIMES[[40, 100]])
    for name in ("survival", "survival_value", "default_value"):
        mean, error = simulation.mean_and_error(getattr(paths.blocks, name)[[40, 100]])
        assert (np.abs(getattr(blocks, name)[:, 0] - mean) < 3.5 * error).all(), name
        assert error.max() < 0.002


def test_crank_nicolson_gives_black_and_coxs_spreads():
    exact = spreads_bp(BlackCox(CURVE, *FIRMS, 0.03, -0.01))
    assert spreads_bp(BlackCoxPde(CURVE, *FIRMS, 0.03, -0.01)) == pytest.approx(exact, abs=0.1)


def test_a_firm_on_the_brink_is_right_to_a_thousandth_of_its_spread():
    firm = one(100, 0.4, 90)
    exact = spreads_bp(BlackCox(CURVE, *firm))
    assert spreads_bp(BlackCoxPde(CURVE, *firm)) == pytest.approx(exact, rel=1e-3)


def test_longstaff_schwartz_agrees_with_a_simulation():
    model = LongstaffSchwartz(CURVE, Vasicek(0.04, 0.2, 0.04, 0.04), *one(100, 0.2, 60), 0.5, 0.02)
    paths = simulate(model, simulation.gaussian_rate(WILD), lambda *_: np.log(60))
    assert_blocks_agree(model, paths)
    assert spreads_bp(model)[3] > spreads_bp(replace(model, correlation=-0.5))[3]


def test_kim_ramaswamy_sundaresan_agrees_with_a_simulation():
    rate = CoxIngersollRoss(0.03, 0.3, 0.06, 0.15)
    knots = np.linspace(0.05, 8, 160)
    curve = DiscountCurve(knots, rate.log_bond(knots))
    model = KimRamaswamySundaresan(curve, rate, *one(100, 0.15, 65), -0.5, 0.05)
    paths = simulate(model, simulation.square_root_rate(rate), lambda *_: np.log(65))
    assert_blocks_agree(model, paths)
    assert model.coupon == pytest.approx(3.25)


@pytest.mark.parametrize("correlation", [-0.6, 0.6])
def test_briys_de_varennes_closed_form_and_the_pde_agree(correlation):
    model = BriysDeVarenne(CURVE, HullWhite(CURVE, 0.1, 0.015), *FIRMS, correlation, maturity=7)
    face = 1.3 * model.barrier
    legs = model.debt_legs(face)
    repaid = model.building_blocks(np.array([7.0])).survival_value[0] - legs.late_default
    by_pde = face * repaid + 0.6 * legs.early_assets + 0.7 * legs.late_assets
    assert by_pde == pytest.approx(model.zero_bond(face, 0.6, 0.7), rel=2e-4)


def test_briys_de_varenne_with_a_still_rate_is_black_cox():
    model = BriysDeVarenne(CURVE, HullWhite(CURVE, 0.1, 0.0), *FIRMS)
    plain = BlackCox(CURVE, *FIRMS[:2], FIRMS[2] * CURVE.factor(np.array(5.0)))
    assert model.zero_bond(100) == pytest.approx(plain.debt_classes(100, 0, 5).senior)


def test_saa_requejo_santa_clara_has_the_closed_form_survival_and_moves_with_the_rate():
    model = SaaRequejoSantaClara(CURVE, WILD, *one(100, 0.25, 55), 0.6, 0.03, 0.02, -0.05, 0.08)
    blocks = model.building_blocks(TIMES[[40, 100]])
    assert blocks.survival == pytest.approx(np.exp(model.log_survival(TIMES[[40, 100]])), abs=2e-5)

    random, paths = np.random.default_rng(0), 40_000
    ratio, state, value = np.full(paths, np.log(100 / 55)), np.zeros(paths), np.ones(paths)
    _, advance, rate = simulation.gaussian_rate(WILD)
    for start in TIMES[:-1]:
        shared, own = random.standard_normal((2, paths))
        assets = (-0.03 - 0.25**2 / 2) * 0.05 + 0.25 * (0.6 * shared + 0.8 * own) * 0.05**0.5
        debt = (-0.02 - 0.0089 / 2) * 0.05 + (-0.05 * shared + 0.08 * own) * 0.05**0.5
        before, later = np.maximum(ratio, 0), advance(state, 0.05, shared)
        ratio += assets - debt
        value *= -np.expm1(-2 * before * np.maximum(ratio, 0) / ((0.2**2 + 0.12**2) * 0.05))
        value *= np.exp(-rate(start, start + 0.05, (state + later) / 2) * 0.05)
        state = later
    assert blocks.survival_value[1] == pytest.approx(value.mean(), abs=3 * value.std() / 200)
    assert blocks.survival[1] * CURVE.factor(np.array(5.0)) - blocks.survival_value[1] > 0.02


@pytest.mark.parametrize("floor", [0.0, 58.0])
def test_pai_koprivas_cds_agrees_with_a_simulation_under_both_barriers(lognormal, floor):
    model = PaiKopriva(CURVE, lognormal, *one(100, 0.2, 65), -0.4, 0.03, floor=floor)
    bond = simulation.lognormal_bond(lognormal, 5, TIMES)

    def log_barrier(time, state):
        return np.log(np.maximum(65 * np.exp(bond(time, state)), floor))

    paths = simulate(model, simulation.lognormal_rate(lognormal), log_barrier)
    assert_blocks_agree(model, paths)
    late = paths.final_weights * (paths.final_assets < 80) * (0.5 * paths.final_assets - 80)
    annuity = np.trapezoid(paths.blocks.survival_value, TIMES, axis=0)
    early = paths.recovered - 80 * paths.blocks.default_value[-1]
    mean, error = simulation.mean_and_error(2 * annuity + early + late.mean(axis=1))
    assert model.swap_value(80, 2, 0.5) == pytest.approx(mean, abs=3.5 * error)


def test_a_floor_above_the_discounted_barrier_is_a_fixed_barrier(lognormal):
    firm = one(100, 0.2)
    floored = PaiKopriva(CURVE, lognormal, *firm, *one(40), floor=60.0, maturity=1)
    fixed = LongstaffSchwartz(CURVE, lognormal, *firm, *one(60))
    assert spreads_bp(floored) == pytest.approx(spreads_bp(fixed), abs=1e-6)


@pytest.mark.parametrize("floor_share", [0.0, 0.9])
def test_the_default_grid_is_within_a_quarter_bp_of_a_finer_one(floor_share):
    rate = BlackDermanToy.fit(CURVE, 0.25, 0.05, horizon=13)
    model = PaiKopriva(CURVE, rate, *FIRMS, -0.25, 0.03, floor=floor_share * FIRMS[2])
    assert spreads_bp(model) == pytest.approx(spreads_bp(replace(model, refinement=4)), abs=0.25)


def test_every_lattice_reprices_the_curve_and_the_closed_form_bonds(lognormal):
    times = np.linspace(0, 5, 51)
    for rate in (WILD, lognormal, CoxIngersollRoss(0.0, 0.3, 0.05, 0.2), None):
        today = RateLattice.build(rate, CURVE, times, 20).bond_prices(5)[0]
        assert today[len(today) // 2] == pytest.approx(CURVE.factor(np.array(5.0)), rel=1e-12)
    later = RateLattice.build(WILD, CURVE, times, 80).bond_prices(5)[20, 40]
    assert np.log(later) == pytest.approx(WILD.log_bond(np.array(2.0), np.array(5.0)), abs=2e-5)


def test_blocks_do_not_depend_on_the_other_times_or_firms_or_the_unit(lognormal):
    model = PaiKopriva(CURVE, lognormal, *FIRMS, 0.2)
    alone = PaiKopriva(CURVE, lognormal, *one(100e9, 0.25, 45e9), 0.2)
    whole = model.building_blocks(np.array([0, 1, 3.3, 8]))
    assert whole.survival[0] == pytest.approx(1)
    assert alone.building_blocks(np.array([3.3])).survival[0, 0] == pytest.approx(
        whole.survival[2, 0], abs=1e-12
    )


def test_a_century_bond_outlives_the_fitted_rate_model(lognormal):
    blocks = PaiKopriva(CURVE, lognormal, *FIRMS).building_blocks(np.array([10.0, 30, 72]))
    assert (np.diff(blocks.survival_value, axis=0) < 0).all()
    assert (blocks.default_value <= 1 - blocks.survival + 1e-6).all()


def test_a_firm_under_its_barrier_is_nan_and_spoils_no_other():
    terms = np.array([50.0, 100]), np.full(2, 0.2), np.full(2, 60.0)
    blocks = BriysDeVarenne(CURVE, WILD, *terms, maturity=1).building_blocks(np.ones(1))
    assert np.isnan(blocks.default_value[0]).tolist() == [True, False]
