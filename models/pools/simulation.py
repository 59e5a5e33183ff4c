"""Seeded default times under each pool model. It shares no formula with their engines."""

import numpy as np
from scipy.special import ndtr

from ..affine.jump_diffusion import JumpDiffusion
from ..arrays import Floats
from ..products.pool import PoolModel
from .affine_pool import AffinePool
from .chen_filipovic import ChenFilipovic
from .contagion import Contagion
from .gaussian_copula import GaussianCopula


def simulate_default_times(
    model: PoolModel | ChenFilipovic, horizon: float, paths: int, *, seed: int, steps: int = 60
) -> Floats:
    """Risk-neutral years to default, shaped (paths, names), or infinity past the horizon."""
    if horizon <= 0 or paths < 1 or steps < 1:
        raise ValueError("The horizon, the paths and the steps must be positive")
    rng, grid = np.random.default_rng(seed), np.linspace(0, horizon, steps + 1)
    if isinstance(model, ChenFilipovic):
        return simulate_chen_filipovic(model, grid, paths, rng)[0]
    pool = model.pool
    grid = np.union1d(grid, pool.curves.knots[pool.curves.knots < horizon])
    shape, gaps = (paths, len(pool)), np.diff(grid)
    left, times = rng.standard_exponential(shape), np.full(shape, np.inf)
    own = -np.diff(pool.curves.log_survival(grid), axis=0)
    if isinstance(model, GaussianCopula):
        common = np.sqrt(model.correlation) * rng.standard_normal((paths, 1))
        left = -np.log(ndtr(common + np.sqrt(1 - model.correlation) * rng.standard_normal(shape)))
        for start, gap, hazard in zip(grid, gaps, own, strict=False):
            _spend(times, left, hazard, start, gap)
    elif isinstance(model, Contagion):
        for start, gap, base in zip(
            grid, gaps, model.base_rates(grid[1:] - gaps / 2), strict=False
        ):
            # Names that default within a step infect the others for half of it.
            rate = base * (1 + np.isfinite(times) @ model.rises.T)
            during = np.isinf(times) & (left < rate * gap)
            _spend(times, left, (rate + base * (during @ model.rises.T) / 2) * gap, start, gap)
    elif isinstance(model, AffinePool):
        _affine_times(model, grid, times, left, rng)
    else:
        raise ValueError(f"{type(model).__name__} has no default times to draw")
    return times


def simulate_chen_filipovic(
    model: ChenFilipovic, grid: Floats, paths: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Default times, the last states, and each path's discount factor to the grid's end."""
    if (model.theta < 2).any():
        raise ValueError("Only diffusions are simulated: theta must be 2")
    factors, events = len(model.start), model.events.astype(np.float64)
    speed = -np.diagonal(model.drift_slope)
    across = np.where(np.eye(factors, len(model.state)) > 0, 0, model.drift_slope)
    state, interest = np.tile(model.state, (paths, 1)), np.zeros(paths)
    times = np.full((paths, model.firms), np.inf)
    left = rng.standard_exponential(times.shape)
    shifts = -np.diff(model.log_shift(grid, np.eye(model.firms)), axis=0)
    for start, gap, shift in zip(grid, np.diff(grid), shifts, strict=False):
        before, drift = state.copy(), model.drift + state @ across.T
        process = JumpDiffusion.of(0, drift, speed, np.sqrt(2 * model.alpha))
        state[:, :factors] = process.step(before[:, :factors], gap, rng)
        middle = (before + state) / 2
        interest += middle[:, 0] * gap
        struck = rng.poisson((model.rate + middle @ model.rate_slope.T) * gap) @ events
        state[:, factors:] += struck
        _spend(times, left, shift, start, gap)
        times = np.minimum(
            times, np.where(struck > 0, start + gap * rng.random((paths, 1)), np.inf)
        )
    return times, state, np.exp(model.log_shift(grid[-1:], np.zeros(model.firms), True) - interest)


def _affine_times(
    model: AffinePool, grid: Floats, times: Floats, left: Floats, rng: np.random.Generator
) -> None:
    paths, common = len(times), model.common
    sectors = np.zeros(len(model.pool), np.intp) if model.sectors is None else model.sectors
    shares = np.append(1 - model.sector_share, np.full(sectors.max() + 1, model.sector_share))
    scaled = (shares * common.level, shares * common.drift, common.speed, common.vol)
    factors = JumpDiffusion.of(*scaled, shares * common.jump_rate, common.jump_mean)
    levels, rate = np.tile(factors.level, (paths, 1)), model.short_rate
    short = np.full((paths, 1), 0.0 if rate is None else rate.level[0])
    own, ticks = -np.diff(model.log_own_survival(grid), axis=0), np.diff(model.clock_time(grid))
    doom, spared = np.full((paths, 1), np.inf), rng.standard_exponential((paths, 1))
    for i, (gap, shock) in enumerate(
        zip(np.diff(grid), -np.diff(model.log_spared(grid)), strict=True)
    ):
        before, levels = levels, factors.step(levels, ticks[i], rng)
        integrals = (before + levels) * ticks[i] / 2
        shared = integrals[:, :1] + integrals[:, 1 + sectors]
        if rate is not None:
            before, short = short, rate.step(short, gap, rng)
            shared = shared + model.rate_loading * (before + short) * gap / 2
        _spend(times, left, own[i] + model.loadings * shared, grid[i], gap)
        _spend(doom, spared, shock, grid[i], gap)
    np.minimum(times, doom, out=times)


def _spend(times: Floats, left: Floats, hazard: Floats, start: float, gap: float) -> None:
    """A name defaults when its integrated intensity uses up what is `left` of its draw."""
    hazard = np.broadcast_to(hazard, left.shape)
    struck = np.isinf(times) & (left < hazard)
    times[struck] = start + gap * left[struck] / hazard[struck]
    left -= hazard
