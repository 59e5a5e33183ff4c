from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats

from hazardline.models.affine import AffineIntensity, JumpDiffusion
from hazardline.models.intensity import HazardCurves
from hazardline.models.market.dates import as_dates
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import CoxIngersollRoss
from hazardline.models.products import (
    black_cds_option,
    black_spread_option,
    cds_legs,
    cds_option,
    forward_cds,
    spread_option,
)

DATES = TODAY, EXPIRY, MATURITY = date(2024, 12, 20), date(2025, 12, 20), date(2030, 12, 20)
CURVE = DiscountCurve.flat(0.04)
CIR = AffineIntensity(CURVE, JumpDiffusion.of(0.01, 0.006, 0.3, 0.15))
JUMPS = AffineIntensity(CURVE, JumpDiffusion.of(0.01, 0.003, 0.3, 0.1, 0.3, 0.02))
MODELS = {
    "cir": CIR,
    "jumps": JUMPS,
    "feedback": replace(JUMPS, factor=replace(JUMPS.factor, jump_feedback=np.array([5.0]))),
    "rates": replace(JUMPS, short_rate=CoxIngersollRoss(0.04, 0.2, 0.04, 0.1), rate_loading=0.3),
    "shift": replace(CIR, shift=HazardCurves(CURVE, np.array([2.0, 4]), np.array([[0.01], [0]]))),
}


@pytest.mark.parametrize("name", MODELS)
def test_payer_less_receiver_is_the_forward_contract(name):
    payer, receiver = cds_option(MODELS[name], *DATES, 0.012, payer=np.array([True, False]))
    spread, annuity = forward_cds(MODELS[name], *DATES, 0.4)
    assert payer - receiver == pytest.approx((spread - 0.012) * annuity, abs=2e-6)
    assert min(payer, receiver) > 0


def test_the_forward_is_the_long_contract_less_the_short():
    legs = cds_legs(CIR, TODAY, as_dates([EXPIRY, MATURITY]))
    spread, annuity = forward_cds(CIR, *DATES, 0.4)
    assert spread * annuity == pytest.approx(0.6 * np.diff(legs.default_value[:, 0]), rel=1e-4)
    assert annuity == pytest.approx(np.diff(legs.annuity[:, 0]), rel=1e-3)


def test_black_agrees_with_quantlibs_formula():
    spread, annuity = forward_cds(CIR, *DATES, 0.4)
    for payer, kind in [(True, ql.Option.Call), (False, ql.Option.Put)]:
        expected = ql.blackFormula(kind, 0.012, spread[0], 0.5, annuity[0])
        assert black_cds_option(CIR, *DATES, 0.012, 0.5, payer=payer) == pytest.approx(expected)


def test_the_cir_spread_option_agrees_with_the_noncentral_chi_square_law():
    """Cox, Ingersoll and Ross's forward law of the factor, integrated directly."""
    level, drift, speed, vol = 0.01, 0.006, 0.3, 0.15
    factor = CoxIngersollRoss(level, speed, drift / speed, vol)
    gamma = np.sqrt(speed**2 + 2 * vol**2)
    rho, psi = 2 * gamma / (vol**2 * np.expm1(gamma)), (speed + gamma) / vol**2
    centre = 2 * rho**2 * level * np.exp(gamma) / (rho + psi)
    law = stats.ncx2(4 * drift / vol**2, centre, scale=1 / (2 * (rho + psi)))
    term = (MATURITY - EXPIRY).days / 365

    def payoff(x):
        return max(-np.log(0.4 + 0.6 * np.exp(factor.log_bond(term, x))) - 0.01 * term, 0)

    expected = np.exp(factor.log_bond(1.0) - 0.04) * law.expect(payoff, ub=0.5)
    assert spread_option(CIR, *DATES, 0.01)[0] == pytest.approx(expected, rel=5e-4)


def test_the_option_with_jumps_and_rates_agrees_with_simulation():
    model, rng, paths = MODELS["rates"], np.random.default_rng(5), 40_000
    own, rate = np.full((paths, 1), 0.01), np.full((paths, 1), 0.04)
    integral = 0
    for _ in range(12):
        before = own + 1.3 * rate
        own, rate = model.factor.step(own, 1 / 12, rng), model.rate_factor.step(rate, 1 / 12, rng)
        integral += (before + own + 1.3 * rate)[:, 0] / 24
    term = np.array([(MATURITY - EXPIRY).days / 365])
    risky = model.factor.log_discount(term, 1, own[:, 0])
    risky += model.rate_factor.log_discount(term, 1.3, rate[:, 0])
    kept = np.exp(risky[0] - model.short_rate.log_bond(term, rate[:, 0]))
    discount = np.exp(-integral - 0.04 - model.short_rate.log_bond(1.0))
    payoffs = discount * np.maximum(-np.log(0.4 + 0.6 * kept) - 0.02 * term, 0)
    error = payoffs.std() / np.sqrt(paths)
    assert spread_option(model, *DATES, 0.02)[0] == pytest.approx(payoffs.mean(), abs=3 * error)


def test_with_no_volatility_each_option_is_worth_its_forward_payoff():
    still = AffineIntensity(CURVE, JumpDiffusion.of(0.02, 0.012, 0.3, 0.0))
    for ours, black in [(cds_option, black_cds_option), (spread_option, black_spread_option)]:
        assert ours(still, *DATES, 0.01) == pytest.approx(black(still, *DATES, 0.01, 0.0), rel=1e-5)


def test_an_option_that_expires_today_is_worth_its_payoff():
    terms = TODAY, TODAY, MATURITY, 0.005
    assert cds_option(JUMPS, *terms) == pytest.approx(
        black_cds_option(JUMPS, *terms, 0.5), rel=1e-5
    )


def test_an_expiry_after_maturity_is_refused():
    with pytest.raises(ValueError, match="must lie from"):
        cds_option(CIR, TODAY, MATURITY, EXPIRY, 0.01)
