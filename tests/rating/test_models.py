"""The risk-neutral models and their fits."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.stats import ncx2

from hazardline.calibration.rating.papers import huge_matrix
from hazardline.calibration.rating.published_generator import jlt_generator
from hazardline.models.affine import JumpDiffusion
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.dates import add_months, years_between
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.numerics.pde.operators import Tridiagonal
from hazardline.models.numerics.pde.stepping import step
from hazardline.models.products import Bonds, BondSchedule, RecoveryRule, bond_prices, cds_legs
from hazardline.models.rating import (
    FirmClock,
    Generator,
    JarrowLandoTurnbull,
    Lando,
    RatedNames,
    RatingError,
    RatingSpreads,
    Threshold,
    estimate_from_prices,
    fit_generator,
    fit_generator_to_spreads,
    fit_premia,
    implied_recoveries,
    intensity_from_assets,
    notches,
)

TODAY = date(2024, 12, 13)
CURVE = DiscountCurve(np.array([1.0, 10.0]), np.array([-0.03, -0.42]))
MATURITIES = standard_maturity(TODAY, np.array([12, 36, 60, 120]))
KNOTS = years_between(TODAY, MATURITIES)
JLT, HUGE = jlt_generator(), Generator.from_matrix(huge_matrix())
SPREADS = np.array([16, 20, 27, 44, 89, 150, 255]) / 1e4
SENSITIVITIES = -np.array([0.2, 0.3, 0.4, 0.5, 0.6, 1.0, 2.0])


def spreads_of(model):
    return cds_legs(model, TODAY, MATURITIES).par_spread(0.4)


def test_jlt_solves_kolmogorovs_equation():
    premia = np.random.default_rng(0).uniform(0.5, 4, (4, 7))

    def slope(time, flat):
        rows = np.append(premia[min(np.searchsorted(KNOTS, time), 3)], 0)[:, None]
        now = flat[:64].reshape(8, 8) @ (rows * JLT.intensities)
        return np.append(now, CURVE.factor(np.array(time)) * now[:-1, -1])

    end = solve_ivp(slope, (0, 12), np.append(np.eye(8), np.zeros(7)), rtol=1e-10, atol=1e-12).y
    model, years = JarrowLandoTurnbull(CURVE, JLT, KNOTS, premia), np.array([12.0])
    assert model.transitions(years).ravel() == pytest.approx(end[:64, -1], abs=1e-7)
    assert model.building_blocks(years).default_value[0] == pytest.approx(end[64:, -1], abs=5e-5)


def test_known_premia_are_recovered_from_their_spreads():
    true = JarrowLandoTurnbull.constant(CURVE, JLT.with_least_default(1e-4), 2.5)
    found = fit_premia(CURVE, true.generator, RatingSpreads(TODAY, MATURITIES, spreads_of(true)))
    assert found.premia == pytest.approx(2.5, rel=2e-3)


@given(arrays(float, (2, 3), elements=st.floats(1e-4, 0.5)))
def test_any_spreads_give_valid_probabilities_with_no_history_of_default(spreads):
    generator = Generator.of(
        ["AAA", "A", "B"], [[0, 0.1, 0, 0], [0.02, 0, 0.1, 0], [0, 0.1, 0, 0.1]]
    )
    found = fit_premia(CURVE, generator, RatingSpreads(TODAY, MATURITIES[:2], spreads))
    probabilities = found.transitions(np.array([0.1, 1, 5, 30]))
    assert ((probabilities >= 0) & (probabilities <= 1)).all()
    assert probabilities.sum(axis=2) == pytest.approx(1)
    assert (np.diff(probabilities[:, :, -1], axis=0) >= -1e-12).all()


def test_one_generator_fits_curves_that_one_generator_made():
    riskier = JLT.intensities * np.append(np.ones(7), 2)
    target = spreads_of(
        JarrowLandoTurnbull.constant(CURVE, Generator.of(JLT.scale.ratings, riskier))
    )
    found = fit_generator_to_spreads(CURVE, JLT, RatingSpreads(TODAY, MATURITIES, target))
    assert spreads_of(JarrowLandoTurnbull.constant(CURVE, found)) == pytest.approx(target, rel=5e-3)


def test_huges_generator_is_recovered_from_a_history_of_three_bonds():
    """§2.5.3: a matrix times an index's spread. Two of the bonds step up in the second state."""
    true = Generator.of(["A", "BBB"], [[0, 9.3662, 0], [8.2627, 0, 6.3976]])
    index, years = np.linspace(0.006, 0.014, 8), np.arange(1, 11)
    due = years[:, None] <= [5, 8, 10]
    straight = due * [0.06125, 0.0525, 0.06625] + (years[:, None] == [5, 8, 10])
    paid = np.stack([straight, straight + due * [0.005, 0, 0.005]], axis=1)

    def prices(trials):
        moves = expm(np.einsum("d,t,nij->ndtij", index, years, trials))[..., 0, :2]
        return np.einsum("ndtj,t,tjb->ndb", moves, np.exp(-0.05 * years), paid).reshape(
            len(trials), -1
        )

    start, seen = Generator.of(["A", "BBB"], [[0, 5, 0], [5, 0, 5]]), prices(true.intensities[None])
    found = fit_generator(start, lambda trials: 1e4 * (prices(trials) - seen))
    assert found.intensities == pytest.approx(true.intensities, rel=1e-3)


def test_lando_has_the_spot_spreads_and_sensitivities_that_it_was_given():
    model = Lando.fit(HullWhite(CURVE, 0.01, 0.015), JLT, SPREADS, SENSITIVITIES)
    assert (1 - model.building_blocks(np.array([1e-5])).survival[0]) / 1e-5 == pytest.approx(
        SPREADS, rel=1e-4
    )
    assert model.intensities(0.01)[:-1, -1] == pytest.approx(SPREADS + 0.01 * SENSITIVITIES)
    # 16 bp over a deviation of 0.2 * 1.5% * sqrt(0.99) is 0.536 deviations.
    assert model.negative_chances(1.0)[0, -1] == pytest.approx(0.296, abs=1e-3)


@pytest.mark.parametrize("generator", [JLT, HUGE], ids=["real", "complex"])
def test_landos_closed_form_solves_the_pricing_equation(generator):
    """Huge's (2.7) by finite differences, for survival, default, and never falling below BBB."""
    rate, size = HullWhite(CURVE, 0.1, 0.012), len(generator.scale)
    generator = generator.with_least_default(2e-4)
    wanted = -np.linspace(25, 10, size) * generator.intensities[:-1, -1]
    model = Lando.fit(rate, generator, None, wanted, damping=0.05)
    x, length, kept = np.linspace(-0.15, 0.15, 151), 0.025, generator.scale.states("BBB")[0] + 1
    whole = model.intensities(x)
    corner = whole * (np.arange(size + 1) < kept) * (np.arange(size + 1) < kept)[:, None]
    halves = expm(np.stack([whole, whole, corner]) * length / 2)
    values = np.zeros((3, size + 1, len(x)))
    values[0, :-1] = values[1, -1] = values[2, :kept] = 1
    operator = [Tridiagonal.generator(x, -rate.speed * x, rate.vol**2, x)]
    for end in length * np.arange(200, 0, -1):
        values = step(np.einsum("kxij,kjx->kix", halves, values), operator, length)
        values *= np.exp(np.diff(rate.shift_integral(np.array([end, end - length]))))
        values[1, -1] = 1
        values = np.einsum("kxij,kjx->kix", halves, values)
    five = np.array([5.0])
    blocks, worst = model.building_blocks(five), model.state_prices(five, worst=True)[0]
    assert blocks.survival_value[0] == pytest.approx(values[0, :-1, 75], abs=1e-5)
    assert blocks.default_value[0] == pytest.approx(values[1, :-1, 75], abs=2e-5)
    assert worst[:, :kept].sum(axis=1) == pytest.approx(values[2, :-1, 75], abs=1e-5)
    assert worst.sum(axis=1) == pytest.approx(blocks.survival_value[0], abs=1e-8)


def test_a_generator_without_eigenvectors_is_refused_by_lando():
    falling = Generator.of(["A", "BBB", "BB"], 0.1 * np.eye(3, 4, k=1))
    with pytest.raises(RatingError, match="Use jlt"):
        Lando.fit(HullWhite(CURVE, 0.1, 0.01), falling, None, np.zeros(3))


@pytest.mark.parametrize("worst", [False, True])
def test_a_steady_clock_is_a_constant_premium_with_complex_eigenvalues(worst):
    ratings, years, names = ["AA", "BBB-", "B"], np.array([0, 0.5, 7]), np.arange(3)
    clock = FirmClock(CURVE, HUGE, notches(ratings), JumpDiffusion.of([2, 2, 2], 6, 3, 0))
    chain = RatedNames.of(JarrowLandoTurnbull.constant(CURVE, HUGE, 2.0), ratings)
    expected = chain.rating_prices(years, names, worst)
    assert clock.rating_prices(years, names, worst) == pytest.approx(expected, abs=1e-11)


def test_each_firms_pace_is_recovered_from_its_curve():
    pace = JumpDiffusion.of([3, 1.5], 2.75 * np.array([2.4, 2.0]), 2.75, 2.45)
    true = FirmClock(CURVE, HUGE, notches(["BBB-", "B+"]), pace)
    blank = replace(true, pace=JumpDiffusion.of([1, 1], 1, 2.75, 2.45))
    found, sound = blank.fitted(TODAY, MATURITIES, spreads_of(true), np.full(2, 0.4))
    assert sound.all()
    assert found.pace.level == pytest.approx(pace.level, rel=0.04)
    assert found.pace.drift == pytest.approx(pace.drift, rel=0.02)


def test_the_tie_to_assets_gives_huges_parameters():
    factor = intensity_from_assets((0.03694 / 0.8) ** 2, 0.2, 0.05)
    assert (factor.drift[0], factor.speed[0]) == pytest.approx((0.000853, 0.2), rel=1e-3)


@pytest.mark.parametrize("years", [0.01, 1, 10])
def test_the_bands_have_the_noncentral_chi_square_law_of_the_survival_measure(years):
    level, drift, speed, vol = 0.01, 0.004, 0.2, 0.08
    edges = level * np.array([[0.1, 0.3, 0.9, 1.1, 3, 9]])
    model = Threshold(
        CURVE, JumpDiffusion.of(level, drift, speed, vol), JLT.scale, edges, notches("BBB")
    )
    prices = model.rating_prices(np.array([years]), np.array([0]))[0, 0]
    root = np.sqrt(speed**2 + 2 * vol**2)
    rho, psi = 2 * root / (vol**2 * np.expm1(root * years)), (speed + root) / vol**2
    shift = 2 * rho**2 * level * np.exp(root * years) / (rho + psi)
    expected = ncx2.cdf(2 * edges[0] * (rho + psi), 4 * drift / vol**2, shift)
    assert np.cumsum(prices)[:-1] / prices.sum() == pytest.approx(expected, abs=1e-7)


def test_implied_recoveries_find_a_flat_truth_and_a_step_in_it():
    model = RatedNames.of(JarrowLandoTurnbull.constant(CURVE, JLT, 2.0), ["A", "BB"])
    bonds = Bonds.of(add_months(TODAY, 12 * np.array([5, 8, 10, 5, 10])), [0.06, 0.05, 0.07, 0, 0])
    schedule, names = BondSchedule.build(TODAY, bonds), np.array([0, 0, 0, 1, 1])
    recovery = np.array([0.35, 0.35, 0.35, 0.2, 0.6])
    prices = bond_prices(model, schedule, names, recovery, RecoveryRule.TREASURY)
    expected = np.array([[0.35, 0.35, 0.35], [0.2, np.nan, 0.6]])
    assert implied_recoveries(model, schedule, prices, names) == pytest.approx(
        expected, nan_ok=True
    )


def simulated_prices(seed, mean=0.0702, speed=0.329, vol=0.0643):
    """Huge's estimates for the 5.25% bond, with the textbook CIR bond price and exact steps."""
    rng, years, paid = np.random.default_rng(seed), np.arange(390) / 52 + 0.001, np.arange(1.0, 9)
    unit, rates = vol**2 * -np.expm1(-speed / 52) / (4 * speed), [0.06]
    for _ in years[1:]:
        centre = rates[-1] * np.exp(-speed / 52) / unit
        rates.append(unit * rng.noncentral_chisquare(4 * speed * mean / vol**2, centre))
    left, root = paid - years[:, None], np.sqrt(speed**2 + 2 * vol**2)
    below = (root + speed) * np.expm1(root * left) + 2 * root
    factor = (2 * root * np.exp((speed + root) * left / 2) / below) ** (2 * speed * mean / vol**2)
    zeros = factor * np.exp(-2 * np.expm1(root * left) / below * np.array(rates)[:, None])
    payments = 0.0525 + (paid == 8)
    return years, (zeros * (left > 0)) @ payments, paid, payments


def test_the_quasi_likelihood_recovers_known_parameters_within_honest_errors():
    fits = [estimate_from_prices(*simulated_prices(seed)) for seed in range(8)]
    misses = np.array([[fit.mean, fit.speed, fit.vol] for fit in fits]) - [0.0702, 0.329, 0.0643]
    scores = misses / [fit.standard_errors for fit in fits]
    assert np.abs(scores).max() < 3.5
    assert 0.5 < np.sqrt((scores**2).mean()) < 1.6
    assert (np.abs(misses.mean(axis=0)) < 3 * misses.std(axis=0, ddof=1) / np.sqrt(8)).all()
