"""Least squares: many small problems with bounds, solved at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints

Residuals = Callable[[Floats, Ints], Floats]

_BUMP = 1e-7
_MAX_DAMPING = 1e12


@dataclass(frozen=True)
class LeastSquaresFit:
    """One row for each problem. Where `converged` is false the row holds the last try."""

    x: Floats
    residuals: Floats
    converged: Bools
    at_bound: Bools
    """Which parameters ended on a bound."""


def fit_least_squares(
    residuals: Residuals,
    guess: Floats,
    *,
    lower: Floats | float = -np.inf,
    upper: Floats | float = np.inf,
    jacobian: Residuals | None = None,
    tolerance: float = 1e-9,
    max_steps: int = 100,
) -> LeastSquaresFit:
    """Minimise each row's sum of squares by Levenberg and Marquardt's method.

    `guess` is shaped (problems, parameters). `residuals(x, which)` gets only the rows still
    unsolved, with their positions in `which`, and gives (rows, residuals). Pad with zeros, and add
    a prior as one more residual. `jacobian` gives (rows, residuals, parameters) and defaults to
    forward differences. Scale parameters and residuals to about one: a row is done when a full
    step would gain less than `tolerance * (tolerance + sum of squares)`.
    """
    low, high = np.broadcast_to(lower, guess.shape), np.broadcast_to(upper, guess.shape)
    x = np.clip(guess, low, high)
    converged = np.zeros(len(x), dtype=bool)
    damping = np.full(len(x), 1e-4)
    with np.errstate(all="ignore"):
        errors = np.array(residuals(x, np.arange(len(x))))
        which = np.flatnonzero(np.isfinite(errors).all(axis=1))
        for _ in range(max_steps):
            if not len(which):
                break
            here, now, floor, cap = x[which], errors[which], low[which], high[which]
            slopes = (
                jacobian(here, which)
                if jacobian
                else _differences(residuals, here, which, now, cap)
            )
            sound = np.isfinite(slopes.sum(axis=(1, 2)))
            slopes = np.where(sound[:, None, None], slopes, 0)
            gradient = np.einsum("prk,pr->pk", slopes, now)
            free = ~(((here <= floor) & (gradient > 0)) | ((here >= cap) & (gradient < 0)))
            slopes, gradient = slopes * free[:, None, :], gradient * free
            curvature = slopes.transpose(0, 2, 1) @ slopes
            cost = np.sum(now**2, axis=1)
            gain = -np.sum(gradient * _step(curvature, gradient, np.array([1e-10])), axis=1)
            done = sound & (gain <= tolerance * (tolerance + cost))
            converged[which[done]] = True

            trying = np.flatnonzero(sound & ~done)
            moved = np.zeros(len(which), dtype=bool)
            while len(trying):
                rows = which[trying]
                step = _step(curvature[trying], gradient[trying], damping[rows])
                trial = np.clip(here[trying] + step, floor[trying], cap[trying])
                after = residuals(trial, rows)
                saved = cost[trying] - np.sum(after**2, axis=1)
                better = saved > 0
                x[rows[better]], errors[rows[better]] = trial[better], after[better]
                moved[trying[better]] = True
                hoped = -np.sum(gradient[trying] * step, axis=1)
                damping[rows] *= np.select([saved > hoped / 2, saved > hoped / 8], [0.1, 1.0], 8.0)
                damping[rows] = np.maximum(damping[rows], 1e-10)
                trying = trying[~better & (damping[rows] < _MAX_DAMPING)]
            # No step helps where rounding in the residuals outweighs the gain that is left.
            converged[which[sound & ~moved & (gain <= 1e-6 * (1e-6 + cost))]] = True
            which = which[moved]
    return LeastSquaresFit(x, errors, converged, (x <= low) | (x >= high))


def _differences(residuals: Residuals, x: Floats, which: Ints, now: Floats, cap: Floats) -> Floats:
    bumps = _BUMP * (1 + np.abs(x))
    bumps = np.where(x + bumps > cap, -bumps, bumps)
    columns = [residuals(x + bumps * unit, which) - now for unit in np.eye(x.shape[1])]
    return np.asarray(np.stack(columns, axis=-1) / bumps[:, None, :])


def _step(curvature: Floats, gradient: Floats, damping: Floats) -> Floats:
    diagonal = np.diagonal(curvature, axis1=1, axis2=2)
    ridge = damping[:, None] * np.where(diagonal > 0, diagonal, 1) + 1e-300
    system = curvature + ridge[:, :, None] * np.eye(gradient.shape[1])
    return np.asarray(-np.linalg.solve(system, gradient[:, :, None])[:, :, 0], dtype=np.float64)
