"""What a Gaussian pool's expected losses owe to each of its names.

A response is an array shaped (4, years, quantities, names). Its first axis holds the quantity
itself, its slope in the name's chance of default by that time, its slope in the name's recovery,
and what it would be if the name defaulted now. Responses add and scale as their quantities do.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..pools.base_correlation import BaseCorrelations, Blend
from ..pools.gaussian_copula import GaussianCopula
from ..pools.krekel import RecoveryOutcome
from ..pools.recursion import Lattice
from ..products.pool import Pool, PoolModel
from .removal import without_each_name

VALUE, CHANCE, RECOVERY, DEFAULTED = range(4)
_ANCHORS = 4
_HAZARD_STEP, _RECOVERY_STEP = 1e-5, 0.01


def constant(value: Floats | float) -> Floats:
    """The response of a number, or of one for each quantity, that no name moves."""
    return np.asarray(np.multiply.outer([1.0, 0, 0, 1], np.reshape(value, (1, -1, 1))))


def copulas(model: PoolModel) -> list[tuple[float, GaussianCopula]]:
    """The mixture that gives everything but the pool's loss."""
    if isinstance(model, Blend):
        return [(share * part, each) for share, one in _parts(model) for part, each in copulas(one)]
    if isinstance(model, BaseCorrelations):
        return [(1.0, model.copula)]
    if isinstance(model, GaussianCopula):
        return [(1.0, model)]
    raise TypeError(f"{type(model).__name__} is not made of Gaussian copulas")


def capped_means(
    model: PoolModel, years: Floats, sizes: Floats, caps: Floats, growth: Floats | None = None
) -> Floats:
    """Of `PoolModel.capped_mean`. `growth` is the slope of each size in its name's recovery."""
    caps, column = np.unique(caps, return_inverse=True)
    chances = model.pool.default_probabilities(years)[:, None]
    found = np.empty((4, len(years), len(caps), len(sizes)))
    found[VALUE] = (chances @ sizes)[..., None]
    found[CHANCE], found[RECOVERY] = sizes, chances
    found[DEFAULTED] = found[VALUE] + (1 - chances) * sizes
    found[:, :, caps <= 0] = constant(caps[caps <= 0])
    if (inside := (caps > 0) & (caps < sizes.sum() * (1 - 1e-12))).any():
        found[:, :, inside] = sum(
            share * _by_removal(copula, years, sizes, caps[inside], growth is not None)
            for share, copula in copulas(model)
        )
    found[RECOVERY] *= 0 if growth is None else growth
    return found[:, :, column]


def base_losses(model: PoolModel, years: Floats, levels: Floats) -> Floats:
    """Of `PoolModel.base_losses`, at fixed correlations."""
    pool = model.pool
    if isinstance(model, Blend):
        first, second = (share * base_losses(one, years, levels) for share, one in _parts(model))
        return first + second
    if isinstance(model, BaseCorrelations):
        return _on_skew(model, years, levels)
    if isinstance(model, GaussianCopula) and pool.stochastic_recovery:
        return constant(pool.lost) + _of_outcome(model.outcome(False), years, levels - pool.lost)
    means = capped_means(model, years, pool.losses, levels - pool.lost, -pool.weights)
    return constant(pool.lost) + means


def repayments(model: PoolModel, years: Floats, caps: Floats) -> Floats:
    """Of `PoolModel.repayments`."""
    pool = model.pool
    if not pool.stochastic_recovery:
        return capped_means(model, years, pool.weights * pool.recoveries, caps, pool.weights)
    parts = (share * _of_outcome(each.outcome(True), years, caps) for share, each in copulas(model))
    return np.asarray(sum(parts))


def between_quotes(model: PoolModel, levels: Floats) -> bool:
    """Whether any of these levels has its responses interpolated across the names."""
    if isinstance(model, Blend):
        return any(between_quotes(one, levels) for _, one in _parts(model))
    return isinstance(model, BaseCorrelations) and len(_unquoted(model, levels)) > 0


def after_default(pool: Pool, names: Ints | int) -> Pool:
    """The pool once these names have defaulted at their recoveries."""
    live = ~np.isin(np.arange(len(pool)), names)
    return Pool(
        replace(pool.curves, hazards=pool.curves.hazards[:, live]),
        pool.weights[live],
        pool.recoveries[live],
        pool.lost + float(pool.losses @ ~live),
        pool.recovered + float(pool.weights * pool.recoveries @ ~live),
        pool.defaults + int((~live).sum()),
        pool.stochastic_recovery,
    )


def _parts(blend: Blend) -> tuple[tuple[float, PoolModel], ...]:
    return (1 - blend.share, blend.first), (blend.share, blend.second)


def _by_removal(
    copula: GaussianCopula, years: Floats, sizes: Floats, caps: Floats, with_sizes: bool
) -> Floats:
    """E[min(S, cap)] is the cap less a put on S, which is zero beyond the lattice."""
    lattice = Lattice.of(sizes, caps.max() * (1 + 1e-9))
    room = caps[:, None] - lattice.points
    payoffs = np.maximum(room, 0)
    if with_sizes:
        # Where the sum can land on the cap there is a kink, and the slope is its two sides' mean.
        payoffs = np.vstack([payoffs, (1 + np.sign(room.round(12))) / 2])
    found = np.zeros((4, len(years), len(caps), len(sizes)))
    found[DEFAULTED] = np.minimum(sizes, caps[:, None])
    for row in np.flatnonzero(years > 0):
        weights, chances, slopes = copula.sloped_states(float(years[row]))
        spared, struck = without_each_name(lattice, chances, payoffs)
        gain = spared[: len(caps)] - struck[: len(caps)]
        value = caps - (spared[: len(caps), 0] - chances[0] * gain[:, 0]) @ weights
        found[VALUE, row], found[CHANCE, row] = value[:, None], (gain * slopes) @ weights
        found[DEFAULTED, row] = caps[:, None] - struck[: len(caps)] @ weights
        if with_sizes:
            found[RECOVERY, row] = (struck[len(caps) :] * chances) @ weights
    return found


def _of_outcome(outcome: RecoveryOutcome, years: Floats, caps: Floats) -> Floats:
    """Of `RecoveryOutcome.capped_mean`. A name that defaults now has its mean recovery."""
    pool, sizes = outcome.pool, outcome.mean_sizes
    chances = pool.default_probabilities(years)[:, None]
    found = np.empty((4, len(years), len(caps), len(pool)))
    found[VALUE], found[CHANCE] = (chances @ sizes)[..., None], sizes
    found[RECOVERY] = chances * pool.weights * (1 if outcome.recovers else -1)
    found[DEFAULTED] = found[VALUE] + (1 - chances) * sizes
    found[:, :, caps <= 0] = constant(caps[caps <= 0])
    shifts, own = np.unique(np.append(0, sizes), return_inverse=True)
    for cap in np.unique(caps[(caps > 0) & (caps < pool.factor * (1 - 1e-12))]):
        lattice, part = Lattice.of(pool.weights, cap), np.zeros((4, len(years), len(pool)))
        puts = np.maximum(cap - shifts[:, None] - lattice.points, 0)
        part[DEFAULTED] = np.minimum(sizes, cap)
        for row in np.flatnonzero(years > 0):
            weights, states, by_chance, by_recovery = outcome.states(float(years[row]))
            spared, struck = without_each_name(lattice, states, puts)
            gain = spared[0] - struck[0]
            part[VALUE, row] = cap - (spared[0, 0] - states[0] * gain[0]) @ weights
            part[CHANCE, row] = (gain * by_chance) @ weights
            part[RECOVERY, row] = (gain * by_recovery) @ weights
            part[DEFAULTED, row] = cap - spared[own[1:], np.arange(len(pool))] @ weights
        found[:, :, caps == cap] = part[:, :, None]
    return found


def _unquoted(skew: BaseCorrelations, levels: Floats) -> Ints:
    knots = skew.knots()[0]
    apart = np.abs(levels[:, None] - knots).min(axis=1) > 1e-12
    return np.flatnonzero(apart & (levels > knots[0]) & (levels < knots[-1]))


def _on_skew(skew: BaseCorrelations, years: Floats, levels: Floats) -> Floats:
    pool, (knots, correlations) = skew.pool, skew.knots()
    columns = [base_losses(skew.copula, years, knots[:1])]
    highest = np.append(levels[levels < knots[-1]], 0).max()
    for below, level, correlation in zip(knots, knots[1:], correlations, strict=False):
        own = columns[-1]
        if below < highest - 1e-12:
            own = base_losses(GaussianCopula(pool, correlation), years, np.array([level]))
        # As in the price, a base loss is never less than the one below it.
        column = np.where(own[VALUE] >= columns[-1][VALUE], own, columns[-1])
        column[DEFAULTED] = np.maximum(own[DEFAULTED], columns[-1][DEFAULTED])
        columns.append(column)
    columns.append(base_losses(skew.copula, years, np.array([np.inf])))
    shares = np.array([np.interp(levels, knots, unit) for unit in np.eye(len(knots))])
    found = np.einsum("rtkn,kl->rtln", np.concatenate(columns, axis=2), shares)
    found += constant(np.minimum(levels - knots[0], 0))
    if len(unquoted := _unquoted(skew, levels)):
        found[:, :, unquoted] += _bend(skew, years, levels[unquoted], found[:, :, unquoted])
    return np.asarray(found)


def _bend(skew: BaseCorrelations, years: Floats, levels: Floats, straight: Floats) -> Floats:
    """What a level between quoted ones adds to the straight line that joins them.

    It has no form that a name can be taken out of. A few names, from the safest to the riskiest,
    are repriced in full, and the others' are interpolated in their chance of default.
    """
    pool, value = skew.pool, skew.base_losses(years, levels)
    chances = pool.default_probabilities(years)
    risk = np.log(chances[-1] + 1e-12)
    ranks = np.unique(np.linspace(0, len(pool) - 1, _ANCHORS).round().astype(np.intp))
    anchors = np.argsort(risk, kind="stable")[ranks]
    found = np.zeros_like(straight)
    found[VALUE] = found[DEFAULTED] = value[..., None] - straight[VALUE]
    scales = np.broadcast_arrays(pool.weights, pool.weights * (chances + 1e-30), pool.weights)
    for name, unit in zip(anchors, np.eye(len(anchors)), strict=True):
        is_name = np.arange(len(pool)) == name
        curves = replace(pool.curves, hazards=pool.curves.hazards + _HAZARD_STEP * is_name)
        wider, step = replace(pool, curves=curves), _RECOVERY_STEP
        step *= 1 if pool.recoveries[name] < 0.5 else -1
        richer = replace(pool, recoveries=pool.recoveries + step * is_name)
        widened, recovered, defaulted = (
            replace(skew, pool=moved).base_losses(years, levels) - value
            for moved in (wider, richer, after_default(pool, int(name)))
        )
        rise = wider.default_probabilities(years)[:, [name]] - chances[:, [name]]
        line = straight[..., name]
        extras = (
            widened / np.maximum(rise, 1e-30) - line[CHANCE],
            recovered / step - line[RECOVERY],
            defaulted - (line[DEFAULTED] - line[VALUE]),
        )
        share = np.interp(risk, risk[anchors], unit)
        for part, extra, scale in zip((CHANCE, RECOVERY, DEFAULTED), extras, scales, strict=True):
            found[part] += extra[..., None] * (share * scale / scale[:, [name]])[:, None]
    return found
