from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hazardline.models.affine import (
    AffineIntensity,
    AffinePriors,
    JumpDiffusion,
    fit_affine_intensity,
    simulate_defaults,
)
from hazardline.models.intensity import CdsQuotes, HazardCurves, upfront_from_quoted_spread
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import CoxIngersollRoss
from hazardline.models.numerics.fourier import invert_laplace
from hazardline.models.products import Bonds, BondSchedule, bond_prices, cds_legs

TODAY = date(2024, 12, 13)
KNOTS = np.array([1.0, 3, 10])
CURVE = DiscountCurve(KNOTS, -KNOTS * np.array([0.042, 0.04, 0.039]))
MATURITIES = standard_maturity(TODAY, np.array([12, 24, 36, 60, 84, 120]))
RATE = CoxIngersollRoss(0.04, 0.2, 0.05, 0.2)
SPREADS = (
    1e-4
    * np.array(
        [
            [14, 22, 31, 51, 71, 87],
            [750, 650, 550, 500, 450, 430],
            [9000, 7500, 6800, 6200, 6000, 5900],
        ]
    ).T
)


def assert_within_sampling_error(draws, expected):
    error = draws.std(axis=0) / np.sqrt(len(draws))
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - expected), 3.5 * error)


def test_the_blocks_agree_with_simulated_default_times():
    factor = JumpDiffusion.of(0.05, 0.02, 0.4, 0.3, [0, 0.4, 0.1], 0.1, [0, 0, 3])
    shift = HazardCurves(CURVE, np.array([1.0, 2]), np.array([[0.02] * 3, [0.0] * 3]))
    model = AffineIntensity(CURVE, factor, shift, RATE, np.array([2.0, 0.5, 0]))
    draws = simulate_defaults(model, 4, 40_000, seed=1, steps_per_year=8)
    blocks, alive = model.building_blocks(np.array([4.0])), np.isinf(draws.times)
    assert_within_sampling_error(alive, blocks.survival[0])
    assert_within_sampling_error(alive * draws.discounts, blocks.survival_value[0])
    assert_within_sampling_error(~alive * draws.discounts, blocks.default_value[0])
    independent = blocks.survival[0, 0] * CURVE.factor(4.0)
    assert blocks.survival_value[0, 0] > 1.02 * independent


def test_default_times_of_a_flat_curve_are_exponential_and_repeat_with_the_seed():
    model = HazardCurves.flat(CURVE, np.array([2.0]))
    first, again = (simulate_defaults(model, 12, 5000, seed=3, steps_per_year=1) for _ in "ab")
    assert stats.kstest(first.times[:, 0], stats.expon(scale=0.5).cdf).pvalue > 0.01
    np.testing.assert_array_equal(first.times, again.times)


def test_an_intensity_that_stands_still_is_a_flat_hazard_curve():
    years = np.array([0, 0.3, 7, 40])
    ours = AffineIntensity(CURVE, JumpDiffusion.of(0.03, 0.015, 0.5, 0)).building_blocks(years)
    flat = HazardCurves.flat(CURVE, np.array([0.03])).building_blocks(years)
    np.testing.assert_allclose(ours.default_value, flat.default_value, atol=1e-14)
    np.testing.assert_allclose(ours.survival_value, flat.survival_value, atol=1e-14)


@given(
    level=st.floats(0, 5),
    drift=st.floats(0, 1),
    speed=st.floats(0.001, 5),
    vol=st.floats(0, 2),
    jump_mean=st.floats(0, 1),
)
def test_with_no_interest_a_name_either_survives_or_defaults(level, drift, speed, vol, jump_mean):
    factor = JumpDiffusion.of(level, drift, speed, vol, 0.2, jump_mean)
    blocks = AffineIntensity(DiscountCurve.flat(0), factor).building_blocks(np.arange(0.0, 80, 7))
    np.testing.assert_allclose(blocks.survival + blocks.default_value, 1, atol=1e-12)
    assert (np.diff(blocks.survival, axis=0) <= 1e-15).all()


def test_recovery_of_market_value_discounts_at_the_thinned_intensity():
    model = AffineIntensity(CURVE, JumpDiffusion.of([0.5, 0.05], 0.02, 0.4, 0.3))
    zero = BondSchedule.build(TODAY, Bonds.of("2029-12-12", 0, frequency=0, settlement_days=0))
    spread = CoxIngersollRoss(0.6 * 0.05, 0.4, 0.6 * 0.05, 0.3 * np.sqrt(0.6))
    expected = CURVE.factor(5.0) * np.exp(spread.log_bond(5.0))
    assert bond_prices(model, zero, 1, 0.4, "market")[0] == pytest.approx(expected, rel=1e-12)


def test_inversion_gives_a_gamma_law_with_a_pole_at_zero():
    points = np.array([0.001, 0.5, 3, 20])
    ours = invert_laplace(lambda s: (1 + s) ** -0.3 / s, points)
    np.testing.assert_allclose(ours, stats.gamma(0.3).cdf(points), atol=2e-8)


def test_a_fit_gives_back_the_model_behind_its_quotes():
    truth = AffineIntensity(CURVE, JumpDiffusion.of(0.01, 0.004, 0.1, 0.0))
    quotes = CdsQuotes(MATURITIES, cds_legs(truth, TODAY, MATURITIES).par_spread(0.4), 0.4)
    found = fit_affine_intensity(TODAY, CURVE, quotes, AffinePriors(spread_vol=0.0)).model.factor
    for name in ("level", "drift", "speed"):
        assert getattr(found, name) == pytest.approx(getattr(truth.factor, name), rel=0.005)


@pytest.mark.parametrize(
    "extra", [{}, {"short_rate": RATE, "rate_loading": 0.01}, {"jump_feedback": 0.5}]
)
def test_the_shift_reprices_par_and_upfront_quotes_with_gaps(extra):
    coupons, upfronts = SPREADS.copy(), np.zeros_like(SPREADS)
    coupons[[0, 2], 1] = np.nan
    recovery = np.full(3, 0.4)
    upfronts[3] = upfront_from_quoted_spread(
        TODAY, CURVE, MATURITIES[3], SPREADS[3], 0.05, recovery
    )
    upfronts[3, 2], coupons[3, :2] = 0, 0.05
    quotes = CdsQuotes(MATURITIES, coupons, recovery, upfronts)
    fit = fit_affine_intensity(
        TODAY, CURVE, quotes, AffinePriors(jump_share=0.5, **extra), shift=True
    )
    assert fit.fitted.all()
    legs = [cds_legs(fit.model, TODAY, maturity[None]) for maturity in MATURITIES]
    ours = np.vstack([leg.upfront(row, recovery) for leg, row in zip(legs, coupons, strict=True)])
    np.testing.assert_allclose(ours[fit.used], upfronts[fit.used], atol=1e-9)
    assert fit.used.sum() == 16


def test_a_lone_quote_fits_and_a_name_without_any_does_not():
    spreads = np.full((6, 2), np.nan)
    spreads[3, 1] = 0.012
    fit = fit_affine_intensity(TODAY, CURVE, CdsQuotes(MATURITIES, spreads, 0.4))
    assert fit.fitted.tolist() == [False, True]
    curve = cds_legs(fit.model, TODAY, MATURITIES).par_spread(0.4)[:, 0]
    assert curve[3] == pytest.approx(0.012, abs=1e-8)
    np.testing.assert_allclose(curve, 0.012, rtol=0.1)
    nothing = fit_affine_intensity(
        TODAY, CURVE, CdsQuotes(MATURITIES, spreads[:, :1], 0.4), shift=True
    )
    assert not nothing.fitted.any()


def test_parameters_that_allow_a_negative_intensity_are_refused():
    with pytest.raises(ValueError, match="drift must not be negative"):
        JumpDiffusion.of(0.01, -0.01, 0.1, 0.1)
    with pytest.raises(ValueError, match="negative rate_loading"):
        AffineIntensity(CURVE, JumpDiffusion.of(0.01, 0.01, 0.1, 0.1), None, RATE, -0.1)


def test_a_steep_curve_is_repriced_with_no_negative_hazard():
    today, discount = date(2024, 11, 19), DiscountCurve.flat(0.04)
    maturities = standard_maturity(today, np.array([60, 84, 120]))
    spreads = np.array([[32.29], [46.57], [58.31]]) / 1e4
    quotes = CdsQuotes(maturities, spreads, np.array([0.4]))
    model = fit_affine_intensity(today, discount, quotes, AffinePriors(), shift=True).model
    # Each on its own grid of times: that of a longer contract has one more point.
    repriced = [cds_legs(model, today, each[None]).par_spread(0.4).item() for each in maturities]
    assert repriced == pytest.approx(spreads.ravel(), abs=1e-10)
    assert (np.diff(model.building_blocks(np.linspace(0, 10, 500)).survival[:, 0]) < 0).all()
