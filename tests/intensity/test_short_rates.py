from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import (
    BlackDermanToy,
    CoxIngersollRoss,
    HullWhite,
    ShortRateError,
    Vasicek,
    estimate_rate_vol,
)
from tests import quantlib_oracle

KNOTS = np.array([7, 91, 365, 730, 1825, 3650, 10950]) / 365
CURVE = DiscountCurve(KNOTS, -KNOTS * np.array([4.6, 4.4, 4.2, 4.0, 3.9, 4.0, 3.8]) / 100)
YEARS = np.array([0.01, 0.5, 2, 10, 30])


def test_vasicek_and_cir_bonds_agree_with_quantlib():
    for ours, theirs in [
        (Vasicek(0.03, 0.3, 0.05, 0.012), ql.Vasicek(0.03, 0.3, 0.05, 0.012)),
        (CoxIngersollRoss(0.03, 0.3, 0.05, 0.1), ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.1)),
    ]:
        expected = [theirs.discountBond(0, t, 0.04) for t in YEARS]
        np.testing.assert_allclose(np.exp(ours.log_bond(YEARS, 0.04)), expected, rtol=1e-12)


def test_vasicek_without_reversion_is_a_random_walk():
    expected = -0.03 * YEARS + 0.01**2 * YEARS**3 / 6
    np.testing.assert_allclose(Vasicek(0.03, 0, 0.05, 0.01).log_bond(YEARS), expected, rtol=1e-13)


@pytest.mark.parametrize(("kind", "vol"), [(Vasicek, 0.01), (CoxIngersollRoss, 0.06)])
def test_a_fit_gives_back_the_parameters_behind_a_curve(kind, vol):
    knots = np.arange(1, 121) / 4
    fitted = kind.fit(DiscountCurve(knots, kind(0.02, 0.25, 0.05, vol).log_bond(knots)), vol)
    np.testing.assert_allclose([fitted.rate, fitted.speed, fitted.mean], [0.02, 0.25, 0.05], 5e-3)


def test_hull_white_reprices_the_curve_and_agrees_with_quantlib():
    model = HullWhite(CURVE, 0.08, 0.011)
    np.testing.assert_allclose(model.log_bond(0.0, YEARS), CURVE.log_discount(YEARS), atol=1e-15)
    theirs = ql.HullWhite(quantlib_oracle.discount_handle(date(2024, 12, 13), CURVE), 0.08, 0.011)
    bond = theirs.discountBond(3, 8, float(model.shift(3.0)) + 0.01)
    assert np.exp(model.log_bond(3.0, 8.0, 0.01)) == pytest.approx(bond, rel=1e-9)
    for call, kind in [(True, ql.Option.Call), (False, ql.Option.Put)]:
        option = theirs.discountBondOption(kind, 0.8, 3, 8)
        assert model.bond_option(3.0, 8.0, 0.8, call=call) == pytest.approx(option, rel=1e-10)


@pytest.mark.parametrize("speed", [0.0, 0.15])
def test_simulated_black_derman_toy_rates_reprice_the_curve(speed):
    model = BlackDermanToy.fit(CURVE, 0.25, speed, horizon=10)
    rng, step = np.random.default_rng(1), 0.1
    state, interest = np.zeros(40_000), 0
    for start in np.arange(100) * step:
        noise = rng.standard_normal(20_000) * np.sqrt(model.state_variance(step))
        later = state * np.exp(-speed * step) + np.append(noise, -noise)
        interest += sum(model.step_rate(start, start + step, x) for x in (state, later)) * step / 2
        state = later
    pairs = np.exp(-interest).reshape(2, -1).mean(axis=0)
    assert abs(pairs.mean() - CURVE.factor(10.0)) < 3 * pairs.std() / np.sqrt(len(pairs))


def test_the_drift_of_the_log_rate_carries_it_along_its_level():
    model = BlackDermanToy.fit(CURVE, 0.25, 0.1, horizon=6)
    log_rate = model.level(0.0)
    for start in np.arange(600) / 100:
        log_rate = log_rate + model.log_drift(start, start + 0.01, log_rate) * 0.01
    assert log_rate == pytest.approx(model.level(6.0), abs=1e-3)


def test_models_of_positive_rates_refuse_a_negative_curve():
    for kind in (CoxIngersollRoss, BlackDermanToy):
        with pytest.raises(ShortRateError, match="Use Hull-White"):
            kind.fit(DiscountCurve.flat(-0.005), 0.1)


@pytest.mark.parametrize(
    ("scaling", "power", "vol"),
    [("normal", 0, 0.004), ("square_root", 0.5, 0.03), ("lognormal", 1, 0.2)],
)
def test_volatility_is_recovered_from_a_history_with_gaps(scaling, power, vol):
    rates = [0.04]
    for noise in np.random.default_rng(2).standard_normal(4000):
        rates.append(rates[-1] + vol * rates[-1] ** power * noise / np.sqrt(365))
    days = np.datetime64("2010-01-01") + np.arange(4001).astype("timedelta64[D]")
    open_ = np.is_busday(days)
    estimate = estimate_rate_vol(days[open_], np.array(rates)[open_], scaling)
    assert estimate == pytest.approx(vol, rel=0.04)


def test_a_short_or_flat_history_gives_no_volatility():
    days = np.datetime64("2024-01-01") + np.arange(40).astype("timedelta64[D]")
    with pytest.raises(ShortRateError, match="needs 30 days"):
        estimate_rate_vol(days[:5], np.linspace(0.03, 0.04, 5))
    with pytest.raises(ShortRateError, match="never moves"):
        estimate_rate_vol(days, np.full(40, 0.03))
