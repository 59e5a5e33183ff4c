"""Firm values beside SciPy's root searches, and the two-factor PDE beside a simulation."""

from dataclasses import replace
from datetime import date

import numpy as np
from scipy.optimize import newton, root
from scipy.special import ndtr

from benchmarks.timing import Result, best_seconds
from hazardline.models.building_blocks import BuildingBlocks
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import BlackDermanToy
from hazardline.models.products.cds import CdsSchedule
from hazardline.models.structural.kmv import estimate_assets
from hazardline.models.structural.merton import Merton
from hazardline.models.structural.stochastic_rates import PaiKopriva
from tests.structural import simulation

TODAY = date(2024, 12, 20)
CURVE = DiscountCurve.flat(0.04)
PEER_FIRMS = 200


def call(assets, vol):
    """Equity and its delta, with the discounted debt as the unit of money."""
    d1 = np.log(assets) / vol + vol / 2
    delta = ndtr(d1)
    return assets * delta - ndtr(d1 - vol), delta


def firms(count):
    """Assets and volatilities from banks to start-ups, 0.5 to 8 deviations from default."""
    random = np.random.default_rng(0)
    vol = np.exp(random.uniform(np.log(0.03), np.log(0.5), count))
    return np.exp(vol * random.uniform(0.5, 8, count)), vol


def two_equations():
    assets, vol = firms(10_000)
    equity, delta = call(assets, vol)
    equity_vol = vol * assets * delta / equity
    face = np.full(len(vol), np.exp(0.04))

    def residuals(x, value, value_vol):
        model, delta = call(*x)
        return model / value - 1, x[0] * x[1] * delta / (value * value_vol) - 1

    def peer():
        pairs = zip(equity[:PEER_FIRMS], equity_vol, strict=False)
        return [root(residuals, [e + 1, s * e / (e + 1)], (e, s)).x[1] for e, s in pairs]

    def ours():
        return Merton.from_equity(CURVE, equity, equity_vol, face).asset_vol

    assert np.allclose(ours(), vol, rtol=1e-9) and np.allclose(peer(), vol[:PEER_FIRMS])
    mine, theirs = best_seconds(ours, 7) / len(vol), best_seconds(peer, 7) / PEER_FIRMS
    return Result(
        "Two-equation solution of 10,000 firms, times the rate of scipy.optimize.root",
        theirs / mine,
        50,
        f"{mine * 1e6:.2f} µs a firm against {theirs * 1e6:.0f} µs",
    )


def kmv_iteration():
    start, vol = firms(1_000)
    shocks = np.random.default_rng(1).standard_normal((250, len(vol)))
    equity = call(start * np.exp(vol * shocks.cumsum(axis=0) / np.sqrt(252)), vol)[0]
    years = np.arange(250) / 252

    def one_firm(values):
        """SciPy's Newton search on all days at once, started from the round before."""
        assets, vol = values + 1, 0.0
        while abs((new := np.diff(np.log(assets)).std() * np.sqrt(252)) - vol) > 1e-8 * new:
            vol = new
            assets = newton(
                lambda v, s: call(v, s)[0] - values,
                assets,
                lambda v, s: ndtr(np.log(v) / s + s / 2),
                args=(vol,),
            )
        return new

    def peer():
        return [one_firm(values) for values in equity.T[:PEER_FIRMS]]

    def ours():
        return estimate_assets(years, equity, np.ones(len(vol))).asset_vol

    assert np.allclose(ours()[:PEER_FIRMS], peer(), rtol=1e-6)
    mine, theirs = best_seconds(ours, 5) / len(vol), best_seconds(peer) / PEER_FIRMS
    return Result(
        "KMV iteration of 1,000 firms of 250 days, times the rate of a SciPy loop",
        theirs / mine,
        20,
        f"{mine * 1e3:.3f} ms a firm against {theirs * 1e3:.2f} ms",
    )


def two_factor_cds():
    rate = BlackDermanToy.fit(CURVE, 0.25, 0.05, horizon=10)
    schedule = CdsSchedule.build(TODAY, standard_maturity(TODAY, np.array([60])), CURVE)
    years = schedule.years
    firm = np.array([100.0]), np.array([0.25]), np.array([40.0])
    model = PaiKopriva(CURVE, rate, *firm, -0.25, 0.03, maturity=years[-1], refinement=1)

    def spread_bp(blocks: BuildingBlocks):
        return schedule.legs(blocks).par_spread(0.4)[0] * 1e4

    price = spread_bp(model.building_blocks(years))[0]
    converged = spread_bp(replace(model, refinement=6).building_blocks(years))[0]
    assert abs(price - converged) < 0.1

    # The peer steps only from coupon to coupon, and is not charged for its table of bond prices.
    bond, paths = simulation.lognormal_bond(rate, years[-1], years), 400_000

    def peer():
        return simulation.simulate(
            simulation.lognormal_rate(rate),
            lambda time, state: np.log(40) + bond(time, state),
            years,
            **{"assets": 100, "vol": 0.25, "correlation": -0.25, "payout": 0.03},
            paths=paths,
            batches=400,
        )

    mean, error = simulation.mean_and_error(spread_bp(peer().blocks))
    assert abs(mean - converged) < 4 * error
    theirs = best_seconds(peer, 2) * error**2
    mine = best_seconds(lambda: spread_bp(model.building_blocks(years)), 9)
    default = best_seconds(lambda: spread_bp(replace(model, refinement=2).building_blocks(years)))
    return Result(
        "Two-factor CDS spread by PDE, as a share of simulation's time for a 1 bp standard error",
        mine / theirs,
        0.1,
        f"{mine * 1e3:.1f} ms, {abs(price - converged):.3f} bp from {converged:.2f} bp, against "
        f"{theirs * 1e3:.0f} ms for {paths * error**2:,.0f} paths. "
        f"The default grid, twice as fine, takes {default * 1e3:.0f} ms",
        at_most=True,
    )


def measure():
    yield two_equations()
    yield kmv_iteration()
    yield two_factor_cds()
