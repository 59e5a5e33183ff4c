"""How the rating models answer to the spreads that they are fitted to by least squares.

At a fit the slope of the sum of squares is zero, so after a small move one step of Newton's method
finds the new fit. The moves come in the order of `QuoteJacobian.moved`.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from ..arrays import Bools, Dates, Floats
from ..market.discount import DiscountCurve
from ..rating.firm_clock import FirmClock
from ..rating.fitting import MOST_PREMIUM, RatingSpreads, premia_residuals
from ..rating.jlt import JarrowLandoTurnbull
from .rate_jacobian import STEP, RateJacobian

Residuals = Callable[[Floats], Floats]
"""From parameters, shaped (trials, problems, parameters), to (trials, problems, residuals)."""
_LOG_STEP = 3e-4
_TRIALS_AT_ONCE = 400


def moved_chains(
    chain: JarrowLandoTurnbull, market: RatingSpreads, rates: RateJacobian
) -> Iterator[JarrowLandoTurnbull]:
    """After a `STEP` in all ratings' spreads at each maturity, in each rate, and in recovery."""

    def residuals(discount: DiscountCurve, quotes: RatingSpreads) -> Residuals:
        misses = premia_residuals(discount, chain.generator, quotes)[0]
        return lambda trials: misses(trials[:, 0])[:, None]

    to_all = premia_residuals(chain.discount, chain.generator, market)[1]
    logs = np.log(chain.premia[:, market.quoted.any(axis=0)]).reshape(1, -1)
    free = np.abs(logs) < np.log(MOST_PREMIUM) - 1e-9
    step = _newton_step(residuals(chain.discount, market), logs, free)
    units = np.eye(len(market.maturities))[:, :, None]
    for discount, quotes in (
        *((chain.discount, replace(market, spreads=market.spreads + STEP * u)) for u in units),
        *((discount, market) for discount in rates.moved),
        (chain.discount, replace(market, recovery=market.recovery + STEP)),
    ):
        change = step(residuals(discount, quotes)).reshape(len(chain.knots), -1) @ to_all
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

    def residuals(moved: FirmClock, quotes: Floats, kept: Floats) -> Residuals:
        misses = moved.residuals(today, maturities, quotes, kept)
        return lambda trials: misses(trials.reshape(-1, 2), np.tile(names, len(trials))).reshape(
            len(trials), len(names), -1
        )

    logs = np.log(np.column_stack([model.pace.level, model.pace.drift / model.pace.speed]))
    step = _newton_step(residuals(model, spreads, recovery), logs, np.ones(logs.shape, bool))
    for moved, quotes, kept in (
        *((model, spreads + STEP * unit[:, None], recovery) for unit in np.eye(len(spreads))),
        *((replace(model, discount=discount), spreads, recovery) for discount in rates.moved),
        (model, spreads, recovery + STEP),
    ):
        yield moved.paced(logs + step(residuals(moved, quotes, kept)), names)


def _newton_step(residuals: Residuals, fit: Floats, free: Bools) -> Callable[[Residuals], Floats]:
    """The change in the `free` parameters of each problem, as a function of its new residuals."""
    size = fit.shape[1]
    nudges = _LOG_STEP * np.eye(size + 1, size, k=-1)[:, None]
    near = residuals(fit + nudges)
    misses, slopes = near[0], (near[1:] - near[0]) / _LOG_STEP
    first, second = np.triu_indices(size)
    pairs = fit + nudges[first + 1] + nudges[second + 1]
    parts = np.split(pairs, np.arange(_TRIALS_AT_ONCE, len(pairs), _TRIALS_AT_ONCE))
    far = np.concatenate([residuals(part) for part in parts])
    bends = ((far - near[first + 1] - near[second + 1] + misses) * misses).sum(axis=2).T
    curvature = np.einsum("ipr,jpr->pij", slopes, slopes)
    curvature[:, first, second] += bends / _LOG_STEP**2
    curvature[:, second, first] = curvature[:, first, second]
    inverse = np.linalg.pinv(curvature * free[:, None] * free[:, :, None], hermitian=True)

    def step(moved: Residuals) -> Floats:
        change = moved(fit + nudges) - near
        pull = (slopes * change[0] + (change[1:] - change[0]) * misses / _LOG_STEP).sum(axis=2)
        return np.asarray(-np.einsum("pij,jp->pi", inverse, pull))

    return step
