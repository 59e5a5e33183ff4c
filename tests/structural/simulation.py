"""Paths of the assets and the short rate: the second method for the PDE, sharing no code with it.

A Brownian bridge gives each path's chance of touching the barrier between two steps, so paths
carry a survival weight. Half of them are antithetic.
"""

from dataclasses import dataclass

import numpy as np

from hazardline.models.building_blocks import BuildingBlocks


def gaussian_rate(model):
    """(start, advance, rate) for Hull-White: its state, one step of it, and the mean rate."""

    def rate(start, end, state):
        return state + np.diff(model.shift_integral(np.array([start, end])))[0] / (end - start)

    return 0.0, _reverting(model), rate


def lognormal_rate(model):
    return 0.0, _reverting(model), model.step_rate


def square_root_rate(model):
    def advance(state, length, shock):
        moved = state + model.speed * (model.mean - state) * length
        milstein = model.vol**2 / 4 * length * (shock**2 - 1)
        return np.abs(moved + model.vol * np.sqrt(state * length) * shock + milstein)

    return model.rate, advance, lambda start, end, state: state


def _reverting(model):
    def advance(state, length, shock):
        fade = np.exp(-model.speed * length / 2)
        return (state * fade + model.vol * np.sqrt(length) * shock) * fade

    return advance


def lognormal_bond(model, maturity, times):
    """ln P(t, maturity) as a function of t and the state, from an explicit trinomial tree."""
    width = model.vol * np.sqrt(3 * np.diff(times).max())
    states = np.arange(-60, 61) * width
    prices, table = np.ones(len(states)), {}
    for start, end in zip(times[-2::-1], times[:0:-1], strict=True):
        table[end] = np.log(prices)
        if end <= maturity + 1e-9:
            mean = -model.speed * states * (end - start) / width
            square = model.vol**2 * (end - start) / width**2 + mean**2
            half = np.exp(-np.minimum(model.step_rate(start, end, states), 5) * (end - start) / 2)
            ahead = np.pad(half * prices, 1, mode="edge")
            moves = (square + mean) / 2 * ahead[2:] + (square - mean) / 2 * ahead[:-2]
            prices = half * (moves + (1 - square) * ahead[1:-1])
    table[times[0]] = np.log(prices)
    return lambda time, state: np.interp(state, states, table[time])


@dataclass
class Paths:
    """Means by batch, shaped (times, batches), so that each batch prices like one name."""

    blocks: BuildingBlocks
    recovered: np.ndarray
    final_assets: np.ndarray
    final_weights: np.ndarray


def simulate(
    short_rate, log_barrier, times, *, assets, vol, correlation, payout, paths, batches=20, seed=1
):
    """`log_barrier(time, state)` is the log of the default level."""
    start, advance, rate = short_rate
    random = np.random.default_rng(seed)
    shape = (batches, paths // batches)
    state, log_assets = np.full(shape, start), np.full(shape, np.log(assets))
    alive, factor = np.ones(shape), np.ones(shape)
    barrier = log_barrier(times[0], state)
    means = np.zeros((4, len(times), batches))
    means[:2, 0] = 1
    for i, length in enumerate(np.diff(times), start=1):
        draws = random.standard_normal((2, batches, shape[1] // 2))
        shared, own = np.concatenate([draws, -draws], axis=2)
        later = advance(state, length, shared)
        interest = rate(times[i - 1], times[i], (state + later) / 2) * length
        before, old_barrier = np.maximum(log_assets - barrier, 0), barrier
        shock = correlation * shared + np.sqrt(1 - correlation**2) * own
        log_assets += interest - (payout + vol**2 / 2) * length + vol * np.sqrt(length) * shock
        state, barrier = later, log_barrier(times[i], later)
        after = np.maximum(log_assets - barrier, 0)
        lost = alive * np.exp(before * after * (-2 / (vol**2 * length)))
        half = np.exp(-interest / 2)
        paid = lost * factor * half
        alive -= lost
        factor *= half * half
        recovered = paid * np.exp((barrier + old_barrier) / 2)
        means[:, i] = [part.mean(axis=1) for part in (alive, alive * factor, paid, recovered)]
    blocks = BuildingBlocks(means[0], means[1], means[2].cumsum(axis=0))
    return Paths(blocks, means[3].sum(axis=0), np.exp(log_assets), alive * factor)


def mean_and_error(by_batch):
    return by_batch.mean(axis=-1), by_batch.std(axis=-1, ddof=1) / np.sqrt(by_batch.shape[-1])
