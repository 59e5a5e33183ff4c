"""Early exercise of many bonds under Hull-White, each on its own grid of the state x.

Amounts are in today's money, so the deterministic part of the short rate drops out, and what is
left to solve is du/dt = vol² u'' / 2 - speed x u' - x u, with a factor that keeps the mean of each
payment. The operator is the PDE kit's. Time steps are those of Lawson and Swayne, which are of
second order and, unlike Crank-Nicolson's, damp the kink that each exercise leaves.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...arrays import Floats, Ints
from ...numerics.compiled import compiled
from ...numerics.pde.operators import Tridiagonal
from . import gaussian

_DEVIATIONS = 4.5
_SPACING, _FOCUS = 0.1, 3.0
"""x is sinh of evenly spaced numbers, times this many of its deviations at the first exercise."""
_LONGEST_STEP, _DOUBLING_YEARS = 0.125, 10.0
_SHARE_OF_MOVE = 0.45
_LARGEST_MOVE = 0.025
"""Of the log price of a bond from one node to the next, at the grid's centre."""
_IMPLICIT = 1 - np.sqrt(0.5)
_compiled = compiled(error_model="numpy", fastmath={"contract"})


@dataclass(frozen=True)
class ExerciseLattice:
    """The grids and the stops of all bonds, end to end. A bond with no stops has no option."""

    stop_bounds: Ints
    lengths: Floats
    """From each stop to the next."""
    steps: Ints
    growths: Floats
    """The factor, from each stop to the next, that offsets the convexity of discounting at x."""
    node_bounds: Ints
    bands: Floats
    weights: Floats
    """Each node's probability at the first stop, under that day's forward measure."""

    @classmethod
    def build(
        cls, bond: Ints, years: Floats, vols: Floats, speed: float, fineness: int = 1
    ) -> Self:
        """From the bond and the time of each stop, in order, and each bond's normal volatility."""
        stop_bounds = np.searchsorted(bond, np.arange(len(vols) + 1))
        lengths = np.maximum(np.diff(years, append=0), 0)
        longest = _LONGEST_STEP * (1 + years / _DOUBLING_YEARS) / fineness
        steps = np.ceil(lengths / longest).astype(np.intp).clip(1)
        variance = gaussian.integral_variance(speed, years)
        convexity = np.maximum(np.diff(variance, append=0), 0) * vols[bond] ** 2 / 2

        held = np.unique(bond)
        vol, start, end = vols[held], years[stop_bounds[held]], years[stop_bounds[held + 1] - 1]
        near, far = (vol * np.sqrt(gaussian.state_variance(speed, t)) for t in (start, end))
        reach = _DEVIATIONS * far + (vol * gaussian.loading(speed, end)) ** 2
        # Nodes further apart than x moves between two stops would hold the exercise boundary back.
        # That matters little where the bond has only months left.
        life, gaps = end - start, np.diff(stop_bounds)[held] - 1
        between_stops = _SHARE_OF_MOVE * vol * np.sqrt(life / gaps) * np.maximum(1, 1 / life)
        gap = np.minimum(between_stops, _LARGEST_MOVE / gaussian.loading(speed, life) / fineness)
        spacing = np.minimum(_SPACING / (1 + np.minimum(life, 1)) / fineness, gap / (_FOCUS * near))
        half = np.ceil(np.arcsinh(reach / (_FOCUS * near)) / spacing).astype(np.intp)
        counts = np.zeros(len(vols), dtype=np.intp)
        counts[held] = 2 * half + 1
        node_bounds = np.append(0, np.cumsum(counts))
        bands, weights = np.empty((3, node_bounds[-1])), np.empty(node_bounds[-1])
        for size in np.unique(half):
            rows = np.flatnonzero(half == size)
            turns = spacing[rows, None] * np.arange(-size, size + 1)
            nodes = _FOCUS * near[rows, None] * np.sinh(turns)
            at = node_bounds[held[rows], None] + np.arange(2 * size + 1)
            operator = Tridiagonal.generator(nodes, -speed * nodes, vol[rows, None] ** 2, nodes)
            mean = -((vol * gaussian.loading(speed, start))[rows, None] ** 2) / 2
            density = np.exp(-(((nodes - mean) / near[rows, None]) ** 2) / 2) * np.cosh(turns)
            bands[:, at], weights[at] = operator.bands, density / density.sum(axis=1, keepdims=True)
        return cls(stop_bounds, lengths, steps, np.exp(-convexity), node_bounds, bands, weights)

    def option_values(self, rows: Ints, spreads: Floats, years: Floats, amounts: Floats) -> Floats:
        """What exercise takes from each of these bonds, at its spread for `years` to each stop.

        `amounts` are shaped (4, stops) and discounted on the curve: the payment that falls due, the
        prices of a call and of a put after it, and the face of a floating period that ends there.
        """
        if not len(self.lengths):
            return np.zeros(len(rows))
        grids = self.node_bounds, self.bands, self.weights
        stops = self.stop_bounds, self.lengths, self.steps, self.growths
        spreads = np.ascontiguousarray(spreads, dtype=np.float64)
        return np.asarray(_roll_back(rows, spreads, years, amounts, *stops, *grids))


@_compiled
def _roll_back(
    rows: Ints,
    spreads: Floats,
    years: Floats,
    amounts: Floats,
    stop_bounds: Ints,
    lengths: Floats,
    steps: Ints,
    growths: Floats,
    node_bounds: Ints,
    bands: Floats,
    weights: Floats,
) -> Floats:
    """The bond with its options and without go back on one grid, so the grid's error cancels."""
    found, work = np.zeros(len(rows)), np.empty((7, np.diff(node_bounds).max()))
    for row, bond in enumerate(rows):
        first, last = stop_bounds[bond], stop_bounds[bond + 1] - 1
        low, size = node_bounds[bond], node_bounds[bond + 1] - node_bounds[bond]
        if not size:
            continue
        with_options, without = work[0], work[1]
        with_options[:size] = without[:size] = lent = 0.0
        factored = np.nan
        for stop in range(last, first - 1, -1):
            if stop < last:
                step = lengths[stop] / steps[stop]
                if not abs(step - factored) < 1e-12:
                    _factorise(work, bands[:, low : low + size], step)
                    factored = step
                _step_back(work, size, steps[stop])
            factor = np.exp(-spreads[row] * years[stop])
            for node in range(size):
                with_options[node] = with_options[node] * growths[stop] + lent
                without[node] = without[node] * growths[stop] + lent
            if np.isfinite(amounts[1, stop]):
                _exercise(with_options, work[2], size, factor * amounts[1, stop], 1.0)
            if np.isfinite(amounts[2, stop]):
                _exercise(with_options, work[2], size, factor * amounts[2, stop], -1.0)
            lent = factor * amounts[3, stop]
            for node in range(size):
                with_options[node] += factor * amounts[0, stop] - lent
                without[node] += factor * amounts[0, stop] - lent
        for node in range(size):
            found[row] += weights[low + node] * (without[node] - with_options[node])
    return found


@_compiled
def _factorise(work: Floats, bands: Floats, step: float) -> None:
    """Put Thomas's factors of a step's implicit system in the last three rows of `work`."""
    weight, ratio = _IMPLICIT * step, 0.0
    for node in range(bands.shape[1]):
        lower = weight * bands[0, node]
        pivot = 1 / (1 - weight * bands[1, node] - lower * ratio)
        ratio = weight * bands[2, node] * pivot
        work[4, node], work[5, node], work[6, node] = pivot, lower * pivot, ratio


@_compiled
def _step_back(work: Floats, size: int, steps: int) -> None:
    """Move the first two rows of `work` back in time. Each step solves one system twice."""
    for stage in range(2 * steps):
        one = two = 0.0
        for node in range(size):
            one = work[0, node] * work[4, node] + work[5, node] * one
            two = work[1, node] * work[4, node] + work[5, node] * two
            work[2, node], work[3, node] = one, two
        new, old = (1 + np.sqrt(2), np.sqrt(2)) if stage % 2 else (1.0, 0.0)
        one = two = 0.0
        for node in range(size - 1, -1, -1):
            one = work[2, node] + work[6, node] * one
            two = work[3, node] + work[6, node] * two
            work[0, node] = new * one - old * work[0, node]
            work[1, node] = new * two - old * work[1, node]


@_compiled
def _exercise(values: Floats, gains: Floats, size: int, price: float, side: float) -> None:
    """Cap the values at a call's price, or with a `side` of -1 floor them at a put's.

    The nodes on each side of the kink get the Euler-Maclaurin term that a sum over nodes misses.
    Without it a duration would jump as the kink passes a node.
    """
    for node in range(size):
        gains[node] = side * (values[node] - price)
        values[node] -= side * max(gains[node], 0.0)
    for node in range(1, size - 2):
        if (gains[node] > 0) != (gains[node + 1] > 0):
            part = gains[node] / (gains[node] - gains[node + 1])
            before, after = gains[node + 1] - gains[node - 1], gains[node + 2] - gains[node]
            slope = abs((1 - part) * before + part * after) / 2
            missed = side * slope * (part * part - part + 1 / 6) / 2
            values[node] -= (1 - part) * missed
            values[node + 1] -= part * missed
