"""Options under the rating models' own states (Lando, example 3.2)."""

from datetime import date

import numpy as np
import pytest
from scipy.linalg import expm

from hazardline.calibration.rating.published_generator import jlt_generator
from hazardline.models.affine import JumpDiffusion
from hazardline.models.market import DiscountCurve
from hazardline.models.market.rating_scale import notches
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.products.cds_options import cds_option, forward_cds
from hazardline.models.products.spread_options import spread_option
from hazardline.models.rating import FirmClock, JarrowLandoTurnbull, Lando, RatedNames

CURVE, JLT = DiscountCurve.flat(0.04), jlt_generator()
DATES = date(2025, 1, 1), date(2026, 1, 1), date(2030, 1, 1)
RATINGS = ["A", "BB"]


def rated(chain):
    return RatedNames.of(chain, RATINGS)


def lando(vol, elasticity):
    spot = JLT.intensities[:-1, -1] + 1e-3
    return rated(
        Lando.fit(HullWhite(CURVE, 0.1, vol), JLT, spot if elasticity else None, elasticity * spot)
    )


def clock(level, vol):
    return FirmClock(CURVE, JLT, notches(RATINGS), JumpDiffusion.of(np.full(2, level), 1, 1, vol))


@pytest.mark.parametrize(
    "model", [rated(JarrowLandoTurnbull.constant(CURVE, JLT)), lando(1e-6, 0), clock(1, 0.01)]
)
def test_a_spread_option_is_a_sum_over_the_ratings_at_expiry(model):
    term, live = (DATES[2] - DATES[1]).days / 365, JLT.intensities[:-1, :-1]
    spreads = -np.log(0.4 + 0.6 * expm(term * live).sum(axis=1)) / term
    expected = np.exp(-0.04) * term * expm(live)[4] @ np.maximum(spreads - 0.03, 0)
    assert spread_option(model, *DATES, 0.03, name=1).item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        rated(
            JarrowLandoTurnbull(CURVE, JLT, np.array([0.5, 2, 3]), np.outer([1, 3, 2], np.ones(7)))
        ),
        lando(0.015, -10),
        clock(2, 1.5),
    ],
)
def test_a_payer_less_a_receiver_is_the_forward_cds(model):
    forward, annuity = (each[1] for each in forward_cds(model, *DATES, 0.4))
    payer, receiver = cds_option(model, *DATES, np.full(2, 0.02), 0.4, np.array([True, False]), 1)
    assert payer - receiver == pytest.approx(annuity * (forward - 0.02), abs=2e-5)
    assert min(payer, receiver) > 1e-4
