"""Each engine beside enumeration, a closed form, or the one simulation of default times."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, multivariate_normal, norm

from hazardline.models.affine import JumpDiffusion
from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.dates import as_dates, years_between
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import CoxIngersollRoss
from hazardline.models.pools import (
    AffinePool,
    BaseCorrelations,
    BinomialExpansion,
    Contagion,
    GaussianCopula,
    Pool,
    cash_flow_cdo,
    contingent_cds_legs,
    diversity_score,
    first_m_by_reduction,
    first_m_to_default_legs,
    first_to_default_hedge,
    index_legs,
    nth_to_default_legs,
    simulate_default_times,
    tranche_legs,
    tranche_losses,
)
from hazardline.models.pools.base_correlation import TrancheQuotes, bootstrap_base_correlations
from hazardline.models.pools.gaussian_copula import threshold_joint_defaults
from hazardline.models.pools.reduction import ReductionError, equal_width_buckets
from hazardline.models.products import cds_legs

TODAY, END = date(2024, 12, 19), date(2029, 12, 20)
FIVE, RATES = np.array([5.0]), DiscountCurve.flat(0.04)
EDGES = np.array([0, 0.03, 0.07, 0.15, 0.3, 1])
COMMON = JumpDiffusion.of(1, 0.5, 0.5, 1.0, 0.05, 20)


def mixed_pool(size, level=0.03, **earlier):
    rng = np.random.default_rng(size)
    hazards = level * rng.lognormal(0, 0.5, size) * np.array([[0.6], [1.3]])
    curves = HazardCurves(RATES, np.array([2.0, 5.0]), hazards)
    return Pool.of(curves, rng.uniform(0.1, 0.7, size), rng.uniform(1, 3, size), **earlier)


def even_pool(size, hazard=0.01):
    return Pool.of(HazardCurves.flat(RATES, np.full(size, hazard)))


MODELS = {
    "copula": lambda pool: GaussianCopula(pool, 0.4),
    "comonotone": lambda pool: GaussianCopula(pool, 1),
    "affine": lambda pool: AffinePool.with_share(pool, COMMON, 0.8),
    "sectors": lambda pool: AffinePool.with_share(
        pool, COMMON, 0.8, sectors=np.arange(len(pool)) % 2, sector_share=0.6
    ),
    "together": lambda pool: AffinePool.with_share(pool, COMMON, 0.5, together=0.3),
    "contagion": lambda pool: Contagion.fit(pool, 1.0, float(years_between(TODAY, END))),
}


def near(samples, exact, slack=0.0):
    error = samples.std(axis=0) / np.sqrt(len(samples))
    return (np.abs(samples.mean(axis=0) - exact) <= 4 * error + slack).all()


@pytest.mark.parametrize("name", MODELS)
def test_every_engine_agrees_with_simulated_default_times(name):
    pool = mixed_pool(7, 0.05, defaulted_weights=[0.3], defaulted_recoveries=[0.3])
    model, horizon = MODELS[name](pool), float(years_between(TODAY, END))
    times = simulate_default_times(model, horizon, 40_000, seed=3, steps=40)
    gone, end = np.isfinite(times), np.array([horizon])
    layers = np.clip((pool.lost + gone @ pool.losses)[:, None], EDGES[:-1], EDGES[1:]) - EDGES[:-1]
    exact = tranche_losses(model, end, EDGES[:-1], EDGES[1:])[0]
    assert near(layers / np.diff(EDGES), exact)
    assert exact @ np.diff(EDGES) == pytest.approx(
        pool.lost + pool.default_probabilities(end)[0] @ pool.losses, abs=1e-12
    )
    law = model.loss_distribution(end)
    assert law.probabilities @ law.points == pytest.approx(exact @ np.diff(EDGES), abs=1e-6)
    assert near(gone[:, :, None] & gone[:, None], model.joint_defaults(end, np.arange(7))[0])

    order = np.argsort(times + 1e-9 * np.random.default_rng(0).random(times.shape), axis=1)[:, :3]
    paid = np.exp(-0.04 * np.take_along_axis(times, order, 1)) * (1 - pool.recoveries[order])
    legs = nth_to_default_legs(model, TODAY, END, 4)
    assert legs.protection[0] == legs.annuity[0] == 0
    assert near(paid, legs.protection[1:])
    both = np.exp(-0.04 * times[:, :2].max(axis=1)) * (1 - pool.recoveries[0])
    assert near(both, contingent_cds_legs(model, TODAY, END).protection)


def test_the_senior_annuity_amortises_by_recoveries_as_simulated():
    pool = mixed_pool(7, 0.1)
    model = GaussianCopula(pool, 0.3)
    times = simulate_default_times(model, 5.01, 20_000, seed=4, steps=1)
    grid = (np.arange(60) + 0.5) / 60 * years_between(TODAY, END)
    gone = times[:, None] <= grid[:, None]
    top = 1 - gone @ (pool.weights * pool.recoveries)
    left = np.maximum(np.minimum(top, 0.9) - np.maximum(gone @ pool.losses, 0.2), 0) / 0.7
    # A coupon is paid an eighth of a year after it accrues, on average.
    annuity = left @ np.exp(-0.04 * (grid + 0.125)) * (grid[1] - grid[0]) * 365 / 360
    legs = tranche_legs(model, TODAY, END, 0.2, 0.9)
    assert near(annuity, legs.annuity - legs.accrual, 0.005)


def test_the_recursion_equals_enumeration_and_stays_exact_at_thousands_of_names():
    pool, sizes = mixed_pool(8), np.array([1, 2, 2, 3, 5, 1, 4, 6]) / 7
    sets, chance = np.array(list(product([0, 1], repeat=8))), pool.default_probabilities(FIVE)
    exact = np.bincount(
        np.rint(7 * sets @ sizes).astype(int), np.where(sets, chance, 1 - chance).prod(1)
    )
    assert GaussianCopula(pool, 0).distribution(FIVE, sizes).probabilities[0] == pytest.approx(
        exact
    )
    counts = GaussianCopula(even_pool(3000), 0).default_counts(FIVE)
    expected = binom.pmf(counts.points, 3000, -np.expm1(-0.05))
    assert counts.probabilities[0] == pytest.approx(expected, rel=1e-9, abs=1e-80)


@given(st.floats(0, 0.9999), st.sampled_from([2, 30, 125]), st.floats(0.001, 0.5))
def test_the_copula_has_converged_and_keeps_the_mean(correlation, size, level):
    pool = replace(even_pool(size), curves=mixed_pool(size, level).curves)
    model, years = GaussianCopula(pool, correlation), np.array([0.1, 5])
    law = model.loss_distribution(years)
    assert law.probabilities.min() >= 0
    mean = pool.default_probabilities(years) @ pool.losses
    assert law.probabilities @ law.points == pytest.approx(mean, abs=1e-8)
    fine = replace(model, fineness=3).base_losses(years, EDGES)
    assert model.base_losses(years, EDGES) == pytest.approx(fine, abs=5e-7)


def test_joint_defaults_are_the_bivariate_normal_law():
    pool = mixed_pool(2)
    chances, matrix = pool.default_probabilities(FIVE), np.array([[1, 0.6], [0.6, 1]])
    exact = multivariate_normal(cov=matrix).cdf(norm.ppf(chances[0]))
    assert GaussianCopula(pool, 0.6).joint_defaults(FIVE, np.arange(2))[0, 0, 1] == pytest.approx(
        exact
    )
    assert threshold_joint_defaults(chances, matrix)[0, 0, 1] == pytest.approx(exact)


def test_the_whole_tranche_is_the_index_and_one_name_is_its_cds():
    pool = mixed_pool(20, defaulted_weights=[2], defaulted_recoveries=[0.25])
    whole, index = (
        tranche_legs(GaussianCopula(pool, 0.3), TODAY, END, 0, 1),
        index_legs(pool, TODAY, END),
    )
    assert whole.upfront(0.01) == pytest.approx(index.upfront(0.01), abs=2e-6)
    assert whole.outstanding == pytest.approx(index.outstanding)
    one = even_pool(1)
    assert nth_to_default_legs(GaussianCopula(one, 0.5), TODAY, END, 1).par_spread == pytest.approx(
        cds_legs(one.curves, TODAY, as_dates([END])).par_spread(0.4)[0], rel=1e-5
    )


def test_the_parts_of_a_cash_flow_cdo_add_up_to_its_bonds():
    pool = mixed_pool(12)
    parts = cash_flow_cdo(GaussianCopula(pool, 0.3), 5, [0, 0.1, 0.3, 1])
    blocks = pool.curves.building_blocks(np.arange(1, 11) / 2)
    bonds = 0.03 * blocks.survival_value.sum(0) + blocks.survival_value[-1]
    bonds += pool.recoveries * blocks.default_value[-1]
    assert parts.value(0.06).sum() == pytest.approx(bonds @ pool.weights, abs=1e-6)
    assert (np.diff(parts.value(0.06) / parts.outstanding) > 0).all()


def quotes_of(model, edges):
    spreads = tranche_legs(model, TODAY, END, edges[:-1], edges[1:]).par_spread
    return TrancheQuotes(as_dates(END), edges[:-1], edges[1:], spreads, 0 * spreads)


def test_a_flat_skew_is_found_again_and_interpolates_to_its_copula():
    pool = Pool.of(mixed_pool(40, 0.015).curves, 0.4, 1, [1], [0.2])
    copula = GaussianCopula(pool, 0.35)
    skew, _, _ = bootstrap_base_correlations(pool, TODAY, quotes_of(copula, EDGES))
    assert skew.correlations == pytest.approx(np.full(4, 0.35), abs=1e-8)
    levels = np.linspace(0, 1, 101)
    assert skew.base_losses(FIVE, levels) == pytest.approx(
        copula.base_losses(FIVE, levels), abs=1e-8
    )


@given(st.lists(st.floats(0.01, 0.95), min_size=4, max_size=4))
def test_no_thin_tranche_has_a_negative_loss_on_any_skew(correlations):
    skew = BaseCorrelations(even_pool(50), EDGES[1:-1], np.array(correlations))
    edges, years = np.linspace(0, 1, 201), np.array([0, 0.25, 5])
    thin = tranche_losses(skew, years, edges[:-1], edges[1:])
    assert thin.min() > -1e-7
    quoted = tranche_losses(skew, years, EDGES[:-1], EDGES[1:])
    assert thin[:, 6:14].mean(axis=1) == pytest.approx(quoted[:, 1], abs=1e-12)
    assert thin.mean(axis=1) == pytest.approx(0.6 * -np.expm1(-0.01 * years), abs=1e-10)


def test_the_affine_pool_has_converged_and_no_own_intensity_is_negative():
    pool = replace(even_pool(125), curves=mixed_pool(125, 0.01).curves)
    rate = JumpDiffusion.of(0.04, 0.005, 0.1, 0.05)
    model = AffinePool.with_share(pool, COMMON, 0.99, short_rate=rate, rate_loading=10)
    assert np.diff(model.log_own_survival(np.linspace(0, 30, 1500)), axis=0).max() < 0
    years = np.array([0.25, 1, 5])
    fine = tranche_losses(replace(model, fineness=4), years, EDGES[:-1], EDGES[1:])
    assert tranche_losses(model, years, EDGES[:-1], EDGES[1:]) == pytest.approx(fine, abs=2e-5)
    counts = model.default_counts(FIVE)
    pairs = model.joint_defaults(FIVE, np.arange(125)).sum()
    assert counts.probabilities[0] @ counts.points**2 == pytest.approx(pairs, rel=1e-4)


def test_contagion_between_two_firms_has_the_closed_form_of_huge():
    first, second, after = 0.1, 0.2, 0.45
    base = HazardCurves.flat(RATES, np.array([first, second]))
    model = Contagion(Pool.of(base), base, np.array([[0, after / first - 1], [0, 0]]))
    calm = np.exp(-5 * (first + second))
    alive = calm + second * (np.exp(-5 * after) - calm) / (first + second - after)
    assert 1 - model.joint_defaults(FIVE, np.arange(2))[0, 0, 0] == pytest.approx(alive, rel=1e-12)


def test_the_diversity_score_counts_independent_names():
    pool = even_pool(30)
    assert diversity_score(GaussianCopula(pool, 0), 5) == pytest.approx(30)
    assert diversity_score(GaussianCopula(pool, 1), 5) == pytest.approx(1)
    assert BinomialExpansion(pool, 30).base_losses(FIVE, EDGES) == pytest.approx(
        GaussianCopula(pool, 0).base_losses(FIVE, EDGES)
    )


@given(st.integers(1, 7), st.integers(1, 7), st.integers(0, 127))
def test_the_hedge_pays_on_each_of_the_first_m_defaults_whoever_defaults(n, m, bits):
    m, gone = min(m, n), (bits >> np.arange(n)) & 1
    hedge = first_to_default_hedge(n, m)
    assert hedge.amounts @ (hedge.kept @ gone > 0) == min(gone.sum(), m)


def test_the_reduction_agrees_with_the_recursion_and_refuses_a_large_pool():
    model = GaussianCopula(mixed_pool(9), 0.3)
    spread = first_m_to_default_legs(model, TODAY, END, 3).par_spread[-1]
    assert first_m_by_reduction(model, TODAY, END, 3).par_spread == pytest.approx(spread, rel=1e-4)
    model = GaussianCopula(Pool.of(mixed_pool(16).curves), 0.3)
    spread = first_m_to_default_legs(model, TODAY, END, 4).par_spread[-1]
    assert first_m_by_reduction(model, TODAY, END, 4).par_spread == pytest.approx(spread, rel=1e-9)
    buckets = equal_width_buckets(model.pool.curves.hazards[-1], 4)
    rough = first_m_by_reduction(model, TODAY, END, 4, buckets).par_spread
    assert rough == pytest.approx(spread, rel=0.01)
    with pytest.raises(ReductionError, match="lost in rounding"):
        first_to_default_hedge(np.array([125]), 12)


def test_a_skew_interpolates_to_a_smooth_loss_distribution():
    skew = BaseCorrelations(even_pool(125), EDGES[1:4], np.array([0.3, 0.39, 0.54]))
    law = skew.loss_distribution(FIVE)
    defaults = law.points / (0.6 / 125)
    whole = np.abs(defaults - defaults.round()) < 1e-9
    assert np.abs(law.probabilities[0, ~whole]).max() < 1e-7
    assert (np.diff(law.probabilities[0, whole][:32]) < 0).all()


def test_a_loading_on_the_short_rate_gives_the_covariance_of_cir_bonds():
    pool, rate = even_pool(2, 0.05), JumpDiffusion.of(0.04, 0.005, 0.1, 0.1)
    model = AffinePool(
        pool, JumpDiffusion.of(0, 0, 1, 0), np.ones(2), short_rate=rate, rate_loading=0.5
    )
    # A multiple of a CIR rate is a CIR rate, and each survivor adds half of it to the discount.
    none, one, both = (
        CoxIngersollRoss(rate=0.04 * k, speed=0.1, mean=0.05 * k, vol=0.1 * np.sqrt(k)).log_bond(
            FIVE
        )
        for k in (1, 1.5, 2)
    )
    alive = np.exp(-0.5 + both + none - 2 * one).item()
    assert model.default_counts(FIVE).probabilities[0, 0] == pytest.approx(alive, abs=2e-6)
    joint = model.joint_defaults(FIVE, np.arange(2))[0, 0, 1]
    assert joint == pytest.approx(1 - 2 * np.exp(-0.25) + alive, rel=1e-10)
