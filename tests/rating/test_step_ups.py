"""Each kind of step-up, and the downgrade put, against simulated rating paths."""

import itertools
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazardline.calibration.rating.papers import huge_matrix
from hazardline.calibration.rating.published_generator import jlt_generator
from hazardline.models.affine import JumpDiffusion
from hazardline.models.market.dates import DAY, add_months
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.products import Bonds, BondSchedule, bond_prices
from hazardline.models.rating import (
    FirmClock,
    Generator,
    JarrowLandoTurnbull,
    Lando,
    RatedNames,
    StepUps,
    Threshold,
    band_edges,
    downgrade_put,
    intensity_from_assets,
    notches,
    step_up_prices,
)
from tests.rating.paths import chain_paths, coupon_steps, fine_times, jlt_paths

TODAY, CURVE = date(2024, 12, 13), DiscountCurve.flat(0.04)
HUGE = Generator.from_matrix(huge_matrix()).with_least_default(1e-4)
BOND = BondSchedule.build(TODAY, Bonds.of(date(2029, 12, 13), 0.05, settlement_days=0))
YEARS, PATHS, START = BOND.years, 40_000, int(notches("BBB")[0])
PREMIA = np.outer([1.5, 3, 2], np.linspace(1.5, 0.7, 17))
CHAIN = JarrowLandoTurnbull(CURVE, HUGE, np.array([1.0, 3.2, 10]), PREMIA)
FLAT = CURVE.factor(YEARS)[:, None]


def under_jlt(rng):
    return RatedNames.of(CHAIN, ["BBB"]), *jlt_paths(CHAIN, START, YEARS, PATHS, rng), FLAT


def under_lando(rng):
    """With one elasticity for all, the short rate only changes the chain's pace."""
    rate, x, area, areas = HullWhite(CURVE, 0.1, 0.01), np.zeros(PATHS), np.zeros(PATHS), []
    for length in fine_times(YEARS, 6):
        new = x * (1 - 0.05 * length) + 0.01 * np.sqrt(length) * rng.standard_normal(PATHS)
        new /= 1 + 0.05 * length
        x, area = new, area + (x + new) * length / 2
        areas.append(area)
    areas = np.array(areas[5::6])
    model = Lando.fit(rate, HUGE, None, -12 * HUGE.intensities[:-1, -1], damping=0.05)
    paths = chain_paths(HUGE.intensities, START, YEARS[:, None] - 12 * areas, rng)
    discount = np.exp(-areas) * FLAT / np.exp(-areas).mean(axis=1, keepdims=True)
    return RatedNames.of(model, ["BBB"]), *paths, discount


def random_clock(rng):
    pace, level, clock = JumpDiffusion.of(4, 6.5, 2.75, 2.45), np.full(PATHS, 4.0), [0]
    for length in fine_times(YEARS, 10):
        new = pace.step(level, length, rng)
        level, clock = new, [*clock, clock[-1] + (level + new) * length / 2]
    return FirmClock(CURVE, HUGE, notches("BBB"), pace), np.array(clock[10::10])


def under_firm_clock(rng):
    model, clock = random_clock(rng)
    return model, *chain_paths(HUGE.intensities, START, clock, rng), FLAT


def under_threshold(rng):
    """The highest intensity within a step is drawn from the Brownian bridge of its root."""
    factor = intensity_from_assets(0.008, 0.2, 0.04)
    edges = band_edges(HUGE.scale, notches("BBB"), factor.level, 1.5)
    level = highest = np.full(PATHS, 0.008)
    life, rows = rng.standard_exponential(PATHS), []
    for length in fine_times(YEARS, 8):
        new = factor.step(level, length, rng)
        a, b = np.sqrt(level), np.sqrt(new)
        reach = (b - a) ** 2 + factor.vol**2 * length / 2 * rng.standard_exponential(PATHS)
        highest = np.maximum(highest, (a + b + np.sqrt(reach)) ** 2 / 4)
        level, life = new, life - (level + new) * length / 2
        rows.append((level, highest, life))
    level, highest, life = np.swapaxes(rows[7::8], 0, 1)
    states = (np.where(life > 0, np.searchsorted(edges[0], each), 17) for each in (level, highest))
    return Threshold(CURVE, factor, HUGE.scale, edges, notches("BBB")), *states, FLAT


@pytest.mark.parametrize("simulate", [under_jlt, under_lando, under_firm_clock, under_threshold])
def test_each_kind_of_provision_and_the_put_agree_with_simulated_ratings(simulate):
    model, states, worst, discount = simulate(np.random.default_rng(3))
    trigger = notches("BB+")[0]
    # A split of 1 is "either" and of -1 is "both", where the agencies are a notch apart.
    for per_notch, step_down, split in itertools.product([False, True], [False, True], [-1, 0, 1]):
        steps = coupon_steps(HUGE.scale.notches + split, trigger, 0.005, per_notch)
        paid = (steps[states if step_down else worst] * discount / 2).sum(axis=0)
        terms = StepUps.of("BB+", 0.005, per_notch=per_notch, step_down=step_down, split=split)
        ours = step_up_prices(model, BOND, terms).provision[0]
        assert ours == pytest.approx(paid.mean(), abs=3.5 * paid.std() / np.sqrt(PATHS))
    paid = (states[-1] >= trigger) * discount[-1]
    ours = downgrade_put(model, YEARS[-1], "BB+")[0]
    assert ours == pytest.approx(paid.mean(), abs=3.5 * paid.std() / np.sqrt(PATHS))


def test_the_firm_clock_is_the_historical_chain_at_a_random_horizon():
    """With the ratings integrated out, the simulation's error is a tenth as large."""
    model, clock = random_clock(np.random.default_rng(2))
    horizons = np.linspace(0, 80, 801)
    chances = HUGE.transitions(horizons)[:, START, notches("BB+")[0] :].sum(axis=1)
    paid = np.interp(clock[-1], horizons, chances) * FLAT[-1]
    ours = downgrade_put(model, YEARS[-1], "BB+")[0]
    assert ours == pytest.approx(paid.mean(), abs=3 * paid.std() / np.sqrt(PATHS))


def test_a_step_taken_for_good_is_a_straight_bond_at_the_higher_coupon():
    model, maturity = RatedNames.of(CHAIN, ["A"]), date(2031, 3, 1)
    low, high = (BondSchedule.build(TODAY, Bonds.of(maturity, c)) for c in (0.05, 0.06))
    prices = step_up_prices(model, low, StepUps.of("BB+", 0.01, step_down=False, locked=0.01))
    assert prices.price == pytest.approx(bond_prices(model, high), abs=1e-12)


def test_a_name_keeps_its_notch_on_a_scale_of_letters():
    chain = JarrowLandoTurnbull.constant(CURVE, jlt_generator())
    values = downgrade_put(RatedNames.of(chain, ["BBB+", "BBB-"]), 1e-9, "BBB-", [0, 1])
    assert values == pytest.approx([0, 1], abs=1e-8)


def test_a_bond_has_the_same_value_in_a_large_book_as_alone():
    model, rows = RatedNames.of(CHAIN, ["BBB-"]), np.arange(200)
    book = BondSchedule.build(TODAY, Bonds.of(add_months(TODAY, 2) + 37 * rows * DAY, 0.05))
    terms = StepUps.of("BB+", 0.0025, per_notch=True, step_down=rows % 2 == 0)
    together = step_up_prices(model, book, terms).provision
    for row in np.array([[0], [1], [20], [199]]):
        alone = step_up_prices(model, book.take(row), terms.take(row)).provision
        assert together[row] == pytest.approx(alone, abs=5e-6)


@given(st.sampled_from(HUGE.scale.ratings), st.sampled_from(HUGE.scale.ratings))
def test_a_more_generous_provision_is_never_worth_less(rating, trigger):
    def worth(**terms):
        model = RatedNames.of(CHAIN, [rating])
        return step_up_prices(model, BOND, StepUps.of(trigger, 0.005, **terms)).provision[0]

    plain = worth()
    assert -1e-12 <= worth(split=-1) <= plain + 1e-12
    assert min(worth(split=1), worth(per_notch=True), worth(step_down=False)) >= plain - 1e-12
