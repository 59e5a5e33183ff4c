"""A CIR default-adjusted rate from one bond's prices, by quasi-maximum likelihood (Huge §2.8)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Ints
from ..market.rating_scale import RatingError
from ..market.short_rates import gaussian
from ..numerics.riccati import square_root_exponents
from ..numerics.roots import find_roots

LEAST_PRICES = 60
_BUMP = 1e-3
_BOUNDS = np.log([(1e-3, 2.0), (1e-2, 20.0), (1e-3, 3.0)])


@dataclass(frozen=True)
class RateEstimate:
    """dX = speed (mean - X) dt + vol sqrt(X) dW, where X is the short rate plus the loss rate."""

    mean: float
    speed: float
    vol: float
    standard_errors: Floats
    """Of those three, from the sandwich, which does not need the moves to be Gaussian."""
    states: Floats
    """X on each day."""


def estimate_from_prices(
    years: Floats, prices: Floats, payment_years: Floats, payments: Floats
) -> RateEstimate:
    """From dirty `prices` at ascending `years`, and payments at times on the same axis.

    Each price is taken as Gaussian given the one before, with the model's mean and variance.
    There is no risk premium: X has one law under both measures.
    """
    if len(years) < LEAST_PRICES or (np.diff(years) <= 0).any() or years[-1] >= payment_years.max():
        raise RatingError(f"it needs {LEAST_PRICES} prices, in order of time and before maturity")
    if (np.diff(prices) == 0).mean() > 0.5:
        raise RatingError("its price is unchanged on most days")
    left = np.maximum(payment_years - years[:, None], 0)
    due = np.where(left > 0, payments, 0)
    yields = _states(due, -left, prices)

    def terms(logs: Floats) -> Floats:
        return _log_densities(np.exp(logs), np.diff(years), prices, left, due)[0]

    def cost(logs: Floats) -> float:
        total = -terms(logs).mean()
        return float(total) if np.isfinite(total) else 1e12

    level = max(yields.mean(), 2e-3)
    vol = np.std(np.diff(yields) / np.sqrt(np.diff(years) * level))
    start = np.clip(np.log([level, 0.2, max(1.5 * vol, 1e-3)]), *_BOUNDS.T)
    with np.errstate(all="ignore"):
        simplex = np.vstack([start, start + 0.2 * np.eye(3)])
        options = {"xatol": 1e-4, "fatol": 1e-9, "initial_simplex": simplex, "maxiter": 1500}
        fit = scipy.optimize.minimize(
            cost, start, method="Nelder-Mead", bounds=_BOUNDS, options=options
        )  # type: ignore[call-overload]
        scores = _slopes(terms, fit.x)
        curvature = -_slopes(lambda logs: _slopes(terms, logs).sum(axis=1), fit.x)
    inside = (np.abs(fit.x[:, None] - _BOUNDS) > 0.01).all()
    peaked = np.isfinite(curvature).all() and (np.linalg.eigvalsh(curvature) > 0).all()
    if not (fit.success and inside and peaked):
        raise RatingError("the likelihood has no peak: these prices do not pin the mean reversion")
    influence, found = np.linalg.solve(curvature, scores), np.exp(fit.x)
    errors = found * np.sqrt((influence**2).sum(axis=1))
    states = _log_densities(found, np.diff(years), prices, left, due)[1]
    return RateEstimate(float(found[0]), float(found[1]), float(found[2]), errors, states)


def _slopes(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    return np.array([function(x + h) - function(x - h) for h in _BUMP * np.eye(len(x))]) / 2 / _BUMP


def _states(weights: Floats, beta: Floats, prices: Floats) -> Floats:
    """The X at which the sum of weights * exp(beta X) is each day's price."""

    def shortfall(x: Floats, days: Ints) -> Floats:
        value = (weights[days] * np.exp(beta[days] * x[:, None])).sum(axis=1)
        return np.asarray(np.log(prices[days] / value))

    return find_roots(shortfall, np.full(len(prices), 0.05))


def _log_densities(
    parameters: Floats, gaps: Floats, prices: Floats, left: Floats, due: Floats
) -> tuple[Floats, Floats]:
    mean, speed, vol = parameters
    alpha, beta = square_root_exponents(left, mean * speed, speed, vol)
    weights = due * np.exp(alpha)
    states = _states(weights, beta, prices)
    # The first three cumulants of X a step later, and the price's derivatives at the first.
    loading = gaussian.loading(speed, gaps)
    added, unit = mean * speed * loading, vol**2 * loading / 2
    kept = np.where(states > 0, states, np.nan)[:-1] * np.exp(-speed * gaps)
    second, third = unit * (added + 2 * kept), 2 * unit**2 * (added + 3 * kept)
    values = weights[1:] * np.exp(beta[1:] * (added + kept)[:, None])
    f0, f1, f2, f3 = ((values * beta[1:] ** power).sum(axis=1) for power in range(4))
    expected = f0 + f2 * second / 2 + f3 * third / 6
    variance = f1**2 * second + f1 * f2 * third + (f2**2 / 2 + f1 * f3) * second**2
    return -(np.log(variance) + (prices[1:] - expected) ** 2 / variance) / 2, states
