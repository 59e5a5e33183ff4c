"""Default times as the first jumps of Cox processes (Lando §2)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..building_blocks import SingleNameModel
from .affine_intensity import AffineIntensity


@dataclass(frozen=True)
class SimulatedDefaults:
    """Risk-neutral draws, shaped (paths, names)."""

    times: Floats
    """Years to default, or infinity for a name that outlives the horizon."""
    discounts: Floats
    """The path's riskless discount factor at default, or else at the horizon."""


def simulate_defaults(
    model: SingleNameModel, horizon: float, paths: int, *, seed: int, steps_per_year: int = 24
) -> SimulatedDefaults:
    """Each name defaults when its integrated intensity first passes a unit exponential draw.

    An affine intensity is drawn path by path, and its names share the short rate. Any other model
    gives its hazard curve, and its names default independently.
    """
    if horizon <= 0 or paths < 1 or steps_per_year < 1:
        raise ValueError("The horizon, the paths and the steps per year must be positive")
    rng = np.random.default_rng(seed)
    even = np.linspace(0, horizon, int(np.ceil(horizon * steps_per_year)) + 1)
    grid = np.union1d(even, model.knots[model.knots < horizon])
    own = rate = None
    if isinstance(model, AffineIntensity):
        own, rate, loading = model.factor, model.rate_factor, model.loadings
        log_alive = model.log_shift(grid) + np.zeros_like(own.level)
        log_bond = model.log_rate_shift(grid)
        level = np.tile(own.level, (paths, 1))
        short = np.full((paths, 1), 0.0 if rate is None else rate.level[0])
    else:
        log_alive = np.log(np.maximum(model.building_blocks(grid).survival, 1e-300))
        log_bond = model.discount.log_discount(grid)[:, None]

    left = rng.standard_exponential((paths, log_alive.shape[1]))
    times, interest = np.full(left.shape, np.inf), np.zeros(left.shape)
    for i, step in enumerate(np.diff(grid)):
        hazard, earned = log_alive[i] - log_alive[i + 1], log_bond[i] - log_bond[i + 1]
        if own is not None:
            before, level = level, own.step(level, step, rng)
            hazard = hazard + (before + level) * step / 2
        if rate is not None:
            before, short = short, rate.step(short, step, rng)
            integral = (before + short) * step / 2
            hazard, earned = hazard + loading * integral, earned + integral
        alive = np.isinf(times)
        struck = alive & (hazard > left)
        part = np.divide(left, hazard, out=alive.astype(np.float64), where=struck)
        times[struck] = grid[i] + step * part[struck]
        interest += earned * part
        left -= hazard
    return SimulatedDefaults(times, np.exp(-interest))
