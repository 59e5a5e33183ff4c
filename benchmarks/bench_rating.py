"""Step-up bonds on an 18-state scale beside a simulation, and the cost of more names."""

from datetime import date

import numpy as np

from benchmarks.timing import Result, best_seconds
from hazardline.calibration.rating.papers import huge_matrix
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.dates import DAY, add_months
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.products import Bonds, BondSchedule, cds_legs
from hazardline.models.rating import (
    Generator,
    JarrowLandoTurnbull,
    RatedNames,
    RatingSpreads,
    StepUps,
    fit_premia,
    step_up_prices,
)
from tests.rating.paths import coupon_steps, jlt_paths

TODAY, CURVE = date(2024, 12, 13), DiscountCurve.flat(0.04)
BONDS, PEER_BONDS, CENT = 1000, 40, 1e-4


def step_ups(chain):
    """The peer simulates the provision alone, and gets the straight bond for nothing.

    Each bond has just the paths that put it within a cent 19 times in 20.
    """
    rng = np.random.default_rng(0)
    model = RatedNames.of(chain, rng.choice(chain.scale.ratings[4:12], BONDS))
    maturity = add_months(TODAY, 24) + rng.integers(0, 2922, BONDS) * DAY
    schedule = BondSchedule.build(TODAY, Bonds.of(maturity, 0.05, settlement_days=0))
    per_notch, step_down = rng.random((2, BONDS)) < 0.5
    step = np.where(per_notch, 0.0025, 0.01)
    terms = StepUps.of("BB+", step, per_notch=per_notch, step_down=step_down)

    def simulate(bond, paths):
        years, state = schedule.years[schedule.owner == bond], model.states[bond]
        steps = coupon_steps(chain.scale.notches, terms.trigger[bond], step[bond], per_notch[bond])
        states, worst = jlt_paths(chain, state, years, paths, rng)
        paid = CURVE.factor(years) / 2 @ steps[states if step_down[bond] else worst]
        return paid - steps[state] * schedule.accrued[bond] / 0.05

    def ours():
        return step_up_prices(model, schedule, terms, np.arange(BONDS)).provision

    paths = [int((1.96 * simulate(bond, 4000).std() / CENT) ** 2) + 1 for bond in range(PEER_BONDS)]

    def peer():
        return [simulate(bond, count).mean() for bond, count in enumerate(paths)]

    assert np.abs(ours()[:PEER_BONDS] - peer()).max() < 2 * CENT
    own, theirs = best_seconds(ours) / BONDS, best_seconds(peer, 1) / PEER_BONDS
    return Result(
        "1,000 step-up bonds on 18 states, times a simulation's rate",
        theirs / own,
        100,
        f"{own * 1e3:.3f} ms a bond against {theirs * 1e3:.1f} ms for {np.mean(paths):,.0f} paths",
    )


def more_names(chain):
    """The fit to spreads by rating, and then each name's CDS curve."""
    maturities = standard_maturity(TODAY, np.array([12, 36, 60, 120]))
    market = RatingSpreads(TODAY, maturities, cds_legs(chain, TODAY, maturities).par_spread(0.4))

    def seconds(names):
        ratings = np.resize(chain.scale.ratings, names).tolist()

        def work():
            model = RatedNames.of(fit_premia(CURVE, chain.generator, market), ratings)
            return cds_legs(model, TODAY, maturities)

        return best_seconds(work)

    few, many = seconds(100), seconds(10_000)
    detail = f"{many * 1e3:.0f} ms against {few * 1e3:.0f} ms"
    return Result(
        "jlt's fit and curves of 10,000 names, times those of 100", many / few, 2, detail, True
    )


def measure():
    generator = Generator.from_matrix(huge_matrix()).with_least_default(1e-4)
    premia = np.outer([2, 2.5, 3, 2.5], np.linspace(1.5, 0.5, 17))
    chain = JarrowLandoTurnbull(CURVE, generator, np.array([1.0, 3, 5, 10]), premia)
    yield step_ups(chain)
    yield more_names(chain)
