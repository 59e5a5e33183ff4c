"""Rating paths by simulation. Nothing here uses a matrix exponential or an eigenvector."""

import numpy as np


def chain_paths(intensities, start, clock, rng):
    """The state, and the worst so far, at each reading of `clock`, shaped (dates, paths)."""
    rates = -np.diag(intensities)[:-1]
    jumps = np.cumsum((intensities - np.diag(np.diag(intensities)))[:-1] / rates[:, None], axis=1)
    rates, state = np.append(rates, 1e-300), np.zeros(clock.shape[1], dtype=np.intp) + start
    worst, due = state.copy(), rng.standard_exponential(len(state)) / rates[state]
    states, worsts = np.empty(clock.shape, np.intp), np.empty(clock.shape, np.intp)
    for row, now in enumerate(clock):
        moving = np.flatnonzero(due < now)
        while len(moving):
            new = (jumps[state[moving], :-1] < rng.random((len(moving), 1))).sum(axis=1)
            state[moving], worst[moving] = new, np.maximum(worst[moving], new)
            due[moving] += rng.standard_exponential(len(moving)) / rates[new]
            moving = moving[due[moving] < now[moving]]
        states[row], worsts[row] = state, worst
    return states, worsts


def jlt_paths(model, start, years, count, rng):
    """Piece by piece between the knots."""
    state = worst = np.full(count, start)
    states, worsts = [], []
    opens, closes = np.append(0, model.knots[:-1]), np.append(model.knots[:-1], np.inf)
    for premia, first, last in zip(model.premia, opens, closes, strict=True):
        if first >= years[-1]:
            break
        times = np.append(years[(years > first) & (years <= last)], min(last, years[-1])) - first
        intensities = np.append(premia, 0)[:, None] * model.generator.intensities
        clock = np.broadcast_to(times[:, None], (len(times), count))
        now, low = chain_paths(intensities, state, clock, rng)
        low = np.maximum(low, worst)
        state, worst = now[-1], low[-1]
        states.append(now[:-1])
        worsts.append(low[:-1])
    return np.vstack(states), np.vstack(worsts)


def fine_times(years, parts):
    """Steps that cut each period into equal parts."""
    marks = np.arange(len(years) * parts + 1) / parts
    return np.diff(np.interp(marks, np.arange(len(years) + 1), np.append(0, years)))


def coupon_steps(notches, trigger, step, per_notch):
    """Written out from the contract's words, with nothing paid in default."""
    steps = [
        step * (notch - trigger + 1 if per_notch else 1) if notch >= trigger else 0
        for notch in notches
    ]
    return np.array([*steps, 0.0])
