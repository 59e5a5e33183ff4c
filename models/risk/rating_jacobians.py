"""How the rating models answer to the spreads that they are fitted to by least squares.

Each takes one Gauss-Newton step from its fit. That leaves out the curvature of the misses, so it is
exact only where the fit is. The moves come in the order of `QuoteJacobian.moved`.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from ..arrays import Dates, Floats
from ..rating.firm_clock import FirmClock
from ..rating.fitting import MOST_PREMIUM, RatingSpreads, premia_residuals
from ..rating.jlt import JarrowLandoTurnbull
from .rate_jacobian import STEP, RateJacobian

_LOG_STEP = 1e-6


def moved_chains(
    chain: JarrowLandoTurnbull, market: RatingSpreads, rates: RateJacobian
) -> Iterator[JarrowLandoTurnbull]:
    """After a `STEP` in all ratings' spreads at each maturity, in each rate, and in recovery."""
    residuals, to_all = premia_residuals(chain.discount, chain.generator, market)
    logs = np.log(chain.premia[:, market.quoted.any(axis=0)]).reshape(1, -1)
    trials = residuals(logs + _LOG_STEP * np.eye(logs.size + 1, logs.size, k=-1))
    free = np.abs(logs.T) < np.log(MOST_PREMIUM) - 1e-9
    inverse = np.linalg.pinv(free * (trials[1:] - trials[0]) / _LOG_STEP)
    units = np.eye(len(market.maturities))[:, :, None]
    for discount, moved in (
        *((chain.discount, replace(market, spreads=market.spreads + STEP * u)) for u in units),
        *((discount, market) for discount in rates.moved),
        (chain.discount, replace(market, recovery=market.recovery + STEP)),
    ):
        misses = premia_residuals(discount, chain.generator, moved)[0](logs) - trials[0]
        change = (-misses @ inverse).reshape(len(chain.knots), -1) @ to_all
        yield replace(chain, discount=discount, premia=chain.premia * np.exp(change))


def moved_clocks(
    model: FirmClock,
    today: date,
    maturities: Dates,
    spreads: Floats,
    recovery: Floats,
    rates: RateJacobian,
) -> Iterator[FirmClock]:
    """After a `STEP` in the names' spreads at each maturity, in each rate, and in recovery."""
    names = np.arange(len(recovery))
    logs = np.log(np.column_stack([model.pace.level, model.pace.drift / model.pace.speed]))
    residuals = model.residuals(today, maturities, spreads, recovery)
    base = residuals(logs, names)
    slopes = [residuals(logs + _LOG_STEP * unit, names) - base for unit in np.eye(2)]
    inverse = np.linalg.pinv(np.stack(slopes, axis=2) / _LOG_STEP)
    for discount, quotes, kept in (
        *((model.discount, spreads + STEP * u[:, None], recovery) for u in np.eye(len(spreads))),
        *((discount, spreads, recovery) for discount in rates.moved),
        (model.discount, spreads, recovery + STEP),
    ):
        moved = replace(model, discount=discount)
        misses = moved.residuals(today, maturities, quotes, kept)(logs, names) - base
        yield moved.paced(logs - np.einsum("npr,nr->np", inverse, misses), names)
