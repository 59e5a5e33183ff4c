"""Chen and Filipović's examples have closed forms, and simulation checks the rest."""

from dataclasses import replace

import numpy as np
import pytest

from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.pools import ChenFilipovic, RiskyCds, simulate_default_times
from hazardline.models.pools.simulation import simulate_chen_filipovic

TIMES = np.array([0.5, 2.0, 5.0])


def without_factors(events, rate, counters=0.0, short_rate=0.0):
    slope = np.column_stack([np.zeros(len(events)), np.zeros(np.shape(events)) + counters])
    return ChenFilipovic.of(short_rate, 0, 0, 0, events, rate, slope)


def three_firms():
    """Each infects the others, and the name and the seller may default together."""
    base = ChenFilipovic.symmetric([0.8, 0.1, 0.4], 0.01)
    slope = np.vstack([base.rate_slope, np.zeros(7)])
    slope[:3, 4:] = 0.05 * (1 - np.eye(3))
    events = np.vstack([np.eye(3), [1, 0, 1]])
    terms = base.start, base.alpha, base.drift, base.drift_slope
    return ChenFilipovic.of(*terms, events, [0, 0, 0, 0.004], slope)


def test_infectious_defaults_have_the_law_and_the_density_of_example_2():
    first, rise = 0.3, 0.7
    model = without_factors(np.eye(2), [first, 0], [[0, 0], [rise, 0]])
    s, t = TIMES[:, None], TIMES + 0.25
    decay = np.exp(-rise * (t - s))
    alive = np.where(s <= t, np.exp(first / rise * (1 - decay) - first * t), np.exp(-first * s))
    assert model.joint_survival(TIMES, t) == pytest.approx(alive, rel=1e-9)
    density = np.where(s < t, first * decay * (rise + first * (1 - decay)) * alive, 0)
    assert model.joint_density(TIMES, t) == pytest.approx(density, abs=2e-6)


def test_simultaneous_defaults_put_all_mass_on_the_diagonal_as_in_example_3():
    found = without_factors([[1, 1]], 1.0).joint_distribution(TIMES, TIMES)
    assert found == pytest.approx(1 - np.exp(-np.minimum(TIMES[:, None], TIMES)), abs=1e-10)


def test_stable_jumps_have_their_closed_form_and_end_in_the_diffusion():
    theta, alpha, start = 1.5, 0.8, 3.0
    model = ChenFilipovic.of(0.1, alpha, 0, 0, [[1]], theta=theta)
    _, psi = model.exponents(TIMES, [0], np.array([-start, 0]))
    exact = (start ** (1 - theta) + (theta - 1) * alpha * TIMES) ** (1 / (1 - theta))
    assert -psi[:, 0] == pytest.approx(exact, rel=1e-9)
    usual = ChenFilipovic.symmetric(cross=0.05)
    near = replace(usual, theta=usual.theta - 1e-7)
    assert near.joint_defaults(TIMES) == pytest.approx(usual.joint_defaults(TIMES), rel=1e-5)


def test_a_hundred_firms_have_the_pairs_of_two():
    many = ChenFilipovic.symmetric(np.full(100, 0.07))
    two = ChenFilipovic.symmetric().survival(TIMES, [1, 1])
    assert many.survival(TIMES, np.arange(100) < 2) == pytest.approx(two, rel=1e-9)
    assert (many.survival(TIMES, np.ones(100)) > two**50).all()


def test_joint_defaults_agree_with_simulation():
    model, paths = three_firms(), 30_000
    gone = simulate_default_times(model, 5, paths, seed=1, steps=50) <= 5
    exact = model.joint_defaults(np.array([5.0]))[0]
    assert (np.abs(gone.T @ (1.0 * gone) / paths - exact) < 4 * np.sqrt(exact / paths)).all()


def test_a_cds_between_risky_parties_has_its_closed_form_at_constant_rates():
    name, buyer, seller, both, rate = 0.03, 0.01, 0.02, 0.005, 0.04
    events = np.vstack([np.eye(3), [1, 0, 1]])
    model = without_factors(events, [name, buyer, seller, both], short_rate=rate)
    protection, annuity = RiskyCds.build(model, 5, 0.3, buyer=1, seller=2).legs()
    alive = np.exp(-(name + buyer + seller + both + rate) * np.arange(21) / 4)
    paid = 0.7 * np.exp(-(rate + seller + both) / 4) * -np.expm1(-name / 4)
    assert annuity == pytest.approx(alive[1:].sum() / 4, rel=1e-9)
    assert protection == pytest.approx(paid * alive[:-1].sum(), rel=1e-8)


def test_shifts_put_the_firms_on_their_curves_or_refuse():
    curves = HazardCurves.flat(DiscountCurve.flat(0.03), np.array([0.15, 0.05, 0.1]))
    curves = replace(curves, knots=np.array([5.0]))
    model = three_firms().on_curves(curves)
    values = model.survival(TIMES, np.eye(3), discounted=True)
    assert values == pytest.approx(curves.building_blocks(TIMES).survival_value, rel=1e-9)
    assert RiskyCds.build(model, 5).spread == pytest.approx(2.4 * np.expm1(0.15 / 4), rel=1e-4)
    with pytest.raises(ValueError, match="above its curve"):
        three_firms().on_curves(replace(curves, hazards=curves.hazards / 10))


@pytest.mark.parametrize("parties", [{}, {"buyer": 1, "seller": 2}])
def test_the_affine_approximation_of_an_option_agrees_with_simulation(parties):
    model = three_firms() if parties else ChenFilipovic.symmetric([0.8])
    cds, paths = RiskyCds.build(model, 3, start=1, periods=6, **parties), 70_000
    times, states, discounts = simulate_chen_filipovic(
        model, np.linspace(0, 1, 25), paths, np.random.default_rng(2)
    )
    protection, annuity = cds.legs_in(states)
    for strike, sign in [(1.2 * cds.spread, 1), (cds.spread, -1)]:
        paid = discounts * np.isinf(times).all(axis=1)
        paid *= np.maximum(sign * (protection - strike * annuity), 0)
        error = paid.std() / np.sqrt(paths)
        assert error < 0.02 * paid.mean()
        assert cds.option(strike, sign > 0) == pytest.approx(paid.mean(), abs=3 * error)
