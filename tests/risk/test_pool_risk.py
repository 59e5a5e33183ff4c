"""Taking a name out of a pool, against repricing the pool with that name moved or gone."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.dates import years_between
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.pools.base_correlation import BaseCorrelations, Blend
from hazardline.models.pools.gaussian_copula import GaussianCopula
from hazardline.models.pools.recursion import Lattice
from hazardline.models.products.cash_flow_cdo import cash_flow_cdo
from hazardline.models.products.pool import Pool
from hazardline.models.products.pool_swaps import nth_to_default_legs, tranche_legs
from hazardline.models.risk.basket_risk import basket_risk
from hazardline.models.risk.pool_risk import cdo_risk, tranche_risk
from hazardline.models.risk.rate_jacobian import RateJacobian
from hazardline.models.risk.removal import without_each_name

TODAY, END, COUPON = date(2024, 12, 13), date(2027, 12, 20), np.array([0.02])
CURVE = DiscountCurve.flat(0.04)
RATES = RateJacobian(CURVE, np.array([[-1.0]]))


def pool(size, mixed=False, defaulted=()):
    random = np.random.default_rng(size)
    hazards = np.array([[0.7], [1.3]]) * random.lognormal(np.log(0.015), 0.7, size)
    recoveries = random.choice([0.2, 0.4, 0.6], size) if mixed else 0.4
    curves = HazardCurves(CURVE, np.array([1.0, 5.0]), hazards)
    return Pool.of(curves, recoveries, 1, np.ones(len(defaulted)), defaulted)


def skew(pool, shift=0.0):
    return BaseCorrelations(pool, np.array([0.03, 0.07, 0.15]), np.array([0.3, 0.39, 0.52]) + shift)


def wider(pool, name, step):
    hazards = pool.curves.hazards.copy()
    hazards[1, name] += step
    return replace(pool, curves=replace(pool.curves, hazards=hazards))


def richer(pool, name, step):
    return replace(pool, recoveries=pool.recoveries + step * (np.arange(len(pool)) == name))


def without(pool, name):
    curves = replace(pool.curves, hazards=np.delete(pool.curves.hazards, name, axis=1))
    earlier = [pool.recovered / (pool.lost + pool.recovered)] if pool.defaults else []
    recoveries = [*earlier, pool.recoveries[name]]
    return Pool.of(curves, np.delete(pool.recoveries, name), 1, [1] * len(recoveries), recoveries)


def check(risk, value, pool, name, paid, rel, step=1e-3):
    def slope(move, step):
        return (value(move(pool, name, step)) - value(move(pool, name, -step))) / (2 * step)

    assert risk.hazards[0, 1, name] == pytest.approx(slope(wider, 1e-4), rel=rel)
    assert risk.recoveries[0, name] == pytest.approx(slope(richer, step), rel=10 * rel, abs=1e-7)
    jump = value(without(pool, name)) + paid - value(pool)
    assert risk.jumps[0, name] == pytest.approx(jump, rel=rel)


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1e-12, 0.03, 0.5, 1 - 1e-12, 1]), st.integers(0, 3)),
        min_size=1,
        max_size=6,
    )
)
def test_removal_equals_counting_every_outcome_even_for_a_certain_default(names):
    chances, steps = np.array(names).T
    lattice = Lattice(1.0, steps.astype(np.intp), np.zeros(len(names)), 5)
    payoff = np.array([5.0, 1, 4, 2, 3] + [0] * 20)
    spared, struck = without_each_name(lattice, chances[:, None], payoff[None, :5])
    outcomes = np.array(list(product([0, 1], repeat=len(names))))
    odds, gains = np.where(outcomes, chances, 1 - chances), payoff[outcomes @ lattice.steps]
    for name in range(len(names)):
        others = np.delete(odds, name, axis=1).prod(axis=1) * gains
        truth = [others[outcomes[:, name] == fate].sum() for fate in (0, 1)]
        assert [spared[0, name, 0], struck[0, name, 0]] == pytest.approx(truth, abs=1e-14)


@pytest.mark.parametrize(
    ("model", "members", "attach", "detach", "rel"),
    [
        (lambda p: GaussianCopula(p, 0.3), pool(40), 0, 0.04, 1e-3),
        (lambda p: GaussianCopula(p, 0.0), pool(9, True), 0.05, 0.3, 1e-3),
        (lambda p: GaussianCopula(p, 0.9), pool(9, True, [0.3]), 0.31, 0.83, 1e-3),
        (skew, pool(41), 0.03, 0.07, 1e-3),
        (lambda p: Blend(p, skew(p), skew(p, 0.05), 0.3), pool(41), 0.15, 1, 1e-3),
        (skew, pool(41), 0.05, 0.1, 0.03),
        (skew, pool(11), 0.03, 0.07, 1e-3),
        (skew, pool(15), 0.05, 0.1, 0.03),
    ],
    ids=["equity", "independent", "amortising", "skew", "blend", "bespoke", "wiped", "both"],
)
def test_tranche_risk_is_that_of_repricing(model, members, attach, detach, rel):
    def legs(pool):
        return tranche_legs(model(pool), TODAY, END, attach, detach)

    edges = np.array([[attach], [detach]], dtype=float)
    risk = tranche_risk(model(members), TODAY, END, *edges, COUPON, RATES)
    after = without(members, 3)
    paid = np.ptp(np.clip([members.lost, after.lost], attach, detach)) / (detach - attach)
    paid -= COUPON * (legs(members).accrual - legs(after).accrual)
    check(risk, lambda pool: legs(pool).value(COUPON).item(), members, 3, paid.item(), rel, 0.01)


def test_unequal_weights_that_fit_no_lattice_are_removed_too():
    base = pool(12)
    members = Pool.of(base.curves, 0.4, np.random.default_rng(1).uniform(1, 3, 12))
    risk = tranche_risk(
        GaussianCopula(members, 0.3), TODAY, END, np.zeros(1), np.array([0.1]), COUPON, RATES
    )
    low, high = (
        tranche_legs(GaussianCopula(wider(members, 5, step), 0.3), TODAY, END, 0, 0.1).value(COUPON)
        for step in (-1e-4, 1e-4)
    )
    assert risk.hazards[0, 1, 5] == pytest.approx((high - low).item() / 2e-4, rel=1e-4)


@pytest.mark.parametrize(("nth", "defaulted"), [(1, ()), (3, ()), (2, [0.3])])
def test_basket_risk_follows_each_names_own_recovery(nth, defaulted):
    members = pool(6, True, defaulted)

    def legs(pool):
        return nth_to_default_legs(GaussianCopula(pool, 0.4), TODAY, END, nth)

    covered = np.eye(nth)[:, -1:]
    risk = basket_risk(GaussianCopula(members, 0.4), TODAY, END, covered, COUPON, RATES)
    for name in (members.recoveries.argmin(), members.recoveries.argmax()):
        ends = nth == 1 + len(defaulted)
        paid = ends * (1 - members.recoveries[name] - COUPON.item() * legs(members).accrual[-1])
        check(risk, lambda pool: legs(pool).value(COUPON)[-1], members, name, paid, 1e-3)


def test_cdo_risk_is_that_of_repricing():
    members, years = pool(9, True), float(years_between(TODAY, END))

    def value(pool):
        return (
            cash_flow_cdo(GaussianCopula(pool, 0.3), years, [0.05, 0.3]).value(0.02).item() / 0.25
        )

    edges = np.array([[0.05], [0.3]])
    risk = cdo_risk(GaussianCopula(members, 0.3), TODAY, END, *edges, COUPON, RATES)
    check(risk, value, members, 2, members.recoveries[2] * (1 / 9 - 0.05) / 0.25, 1e-3)
