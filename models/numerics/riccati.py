"""The Riccati equations of affine processes (Duffie, Pan and Singleton; Huge §3.5, §3.10.2).

Every function here gives alpha and beta in

    E[exp(-integral of (weight . X) over [0, t] + start . X_t)] = exp(alpha + beta . X_0).

Arguments may be complex, and broadcast over a batch.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats

Numbers = NDArray[Any]
"""Real or complex."""

Slopes = Callable[[float, Numbers], tuple[Numbers, Numbers]]


class RiccatiError(ArithmeticError):
    """The expectation is infinite, or the equations could not be integrated."""


def square_root_exponents(
    years: ArrayLike,
    drift: ArrayLike,
    speed: ArrayLike,
    vol: ArrayLike,
    jump_rate: ArrayLike = 0.0,
    jump_mean: ArrayLike = 0.0,
    *,
    weight: ArrayLike = 1.0,
    start: ArrayLike = 0.0,
) -> tuple[Numbers, Numbers]:
    """The closed form for dX = (drift - speed X) dt + vol sqrt(X) dW + exponential jumps.

    It holds where the real part of `weight` is not negative and that of `start` not positive, for
    a speed of either sign and down to a volatility of zero. It does not overflow at long times.
    """
    t, a, k, sigma, rate, mean, q, u = (
        np.asarray(x) for x in (years, drift, speed, vol, jump_rate, jump_mean, weight, start)
    )
    half_variance = sigma**2 / 2
    gamma = np.sqrt(k * k + 4 * half_variance * q)
    # beta runs from u to `limit`, a root of its slope. Each form of the root is exact on one side.
    with np.errstate(divide="ignore", invalid="ignore"):
        limit = np.where(k > 0, -2 * q / (k + gamma), (k - gamma) / (2 * half_variance))
    if np.any((k <= 0) & (half_variance == 0)):
        raise RiccatiError("A factor with no volatility needs a positive speed")
    gap = u - limit
    span = t * _relative(np.expm1, -gamma * t)
    bend = -half_variance * gap * span
    beta = limit + gap * np.exp(-gamma * t) / (1 + bend)
    alpha = a * (limit * t + gap * span * _relative(_log1p, bend))
    if np.any(rate != 0):
        far = 1 - mean * limit
        # The integral of 1 / (1 - mean beta) - 1, in the same variable as that of beta.
        near = gap * span / (1 - mean * u)
        turn = near * (mean * gamma - half_variance * far)
        alpha = alpha + rate * mean / far * (limit * t + near * _relative(_log1p, turn))
    return alpha, beta


def solve_riccati(
    slopes: Slopes, start: Numbers, years: Floats, *, tolerance: float = 1e-10
) -> tuple[Numbers, Numbers]:
    """Integrate any generalised Riccati system, for a whole batch with shared adaptive steps.

    `start` is beta at time zero, shaped (..., factors); make it complex if the slopes are.
    `slopes(t, beta)` gives the derivatives of alpha, shaped (...), and of beta. The results have
    the ascending `years` as a first axis.
    """
    first = np.concatenate([np.zeros_like(start[..., :1]), start], axis=-1) * 1.0

    def derivative(time: float, flat: Numbers) -> Numbers:
        change = np.empty_like(first)
        change[..., 0], change[..., 1:] = slopes(time, flat.reshape(first.shape)[..., 1:])
        return np.asarray(change.ravel())

    times, rows = np.unique(years, return_inverse=True)
    if times.max(initial=0) == 0:
        path = np.broadcast_to(first, (len(rows), *first.shape))
        return path[..., 0], path[..., 1:]
    # SciPy bounds the root mean square of the errors, which would let one member of a batch stray.
    bound = max(tolerance / np.sqrt(first.size), 1e-13)
    with np.errstate(over="ignore", invalid="ignore"):
        solution = scipy.integrate.solve_ivp(
            derivative, (0, times[-1]), first.ravel(), "DOP853", times, rtol=bound, atol=bound
        )
    if not solution.success or not np.isfinite(solution.y).all():
        raise RiccatiError(f"The Riccati equations explode before {times[-1]:g} years")
    path = solution.y.T[rows].reshape(len(rows), *first.shape)
    return path[..., 0], path[..., 1:]


@dataclass(frozen=True)
class AffineJumps:
    """Jumps Z at the rate `rate + rate_slope . X`, where `transform` gives E[exp(beta . Z)]."""

    rate: Floats | float
    transform: Callable[[Numbers], Numbers]
    rate_slope: Floats | float = 0.0


def exponential_jumps(
    rate: Floats | float, means: Floats, rate_slope: Floats | float = 0.0
) -> AffineJumps:
    """One exponential draw that moves each factor by `means`, shaped (..., factors), times it."""

    def transform(beta: Numbers) -> Numbers:
        room = 1 - np.sum(means * beta, axis=-1)
        return np.where(room.real > 0, 1 / room, np.nan)

    return AffineJumps(rate, transform, rate_slope)


@dataclass(frozen=True)
class AffineProcess:
    """An affine jump-diffusion of any dimension, Huge (3.6). Leading axes are a batch.

    The drift of X_i is `drift[i] + drift_slope[i, j] X_j`, and the covariance of X_i and X_j is
    `covariance[i, j] + covariance_slope[i, j, k] X_k`.
    """

    drift: Floats
    drift_slope: Floats
    covariance: Floats
    covariance_slope: Floats
    jumps: tuple[AffineJumps, ...] = ()

    def exponents(
        self, years: Floats, weight: Numbers, start: Numbers | float = 0.0
    ) -> tuple[Numbers, Numbers]:
        """alpha, shaped (years, ...), and beta, shaped (years, ..., factors)."""
        alpha_slope, beta_slope = self.slopes(np.zeros_like(weight) + start, weight)
        return solve_riccati(
            lambda _, beta: self.slopes(beta, weight),
            np.zeros_like(beta_slope + alpha_slope[..., None]) + start,
            years,
        )

    def slopes(self, beta: Numbers, weight: Numbers) -> tuple[Numbers, Numbers]:
        """The derivatives of alpha and beta in time."""
        square = beta[..., :, None] * beta[..., None, :] / 2
        alpha_slope = np.sum(self.drift * beta, -1) + np.sum(self.covariance * square, (-2, -1))
        beta_slope = (
            np.einsum("...ij,...i->...j", self.drift_slope, beta)
            + np.einsum("...ijk,...ij->...k", self.covariance_slope, square)
            - weight
        )
        for jump in self.jumps:
            gain = jump.transform(beta) - 1
            alpha_slope = alpha_slope + jump.rate * gain
            beta_slope = beta_slope + jump.rate_slope * gain[..., None]
        return np.asarray(alpha_slope), beta_slope


def _relative(function: Callable[[Numbers], Numbers], x: Numbers) -> Numbers:
    """function(x) / x, for a function that is x near zero."""
    safe = np.where(x == 0, 1e-100, x)
    return np.asarray(function(safe) / safe)


def _log1p(x: Numbers) -> Numbers:
    """NumPy's own log1p loses the digits of a small complex argument."""
    if not np.iscomplexobj(x):
        return np.asarray(np.log1p(x))
    modulus = np.log1p(x.real * (2 + x.real) + x.imag**2) / 2
    return np.asarray(modulus + 1j * np.arctan2(x.imag, 1 + x.real))
