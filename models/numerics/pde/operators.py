"""Three-point difference operators along one axis of an array of any shape."""

import math
from dataclasses import dataclass
from types import EllipsisType
from typing import Self

import numpy as np

from ...arrays import Floats
from ..compiled import compiled


@dataclass(frozen=True)
class Tridiagonal:
    """Weights on each node's lower neighbour, itself and its upper neighbour along `axis`.

    `axis` is negative: it counts from the last. `bands` is shaped (3, ...), and the rest of its
    shape broadcasts against the values, so other axes may hold names, ratings or a second factor.
    """

    bands: Floats
    axis: int = -1

    @classmethod
    def generator(
        cls,
        nodes: Floats,
        drift: Floats | float,
        variance: Floats | float,
        rate: Floats | float = 0.0,
        axis: int = -1,
    ) -> Self:
        """`drift u' + variance u'' / 2 - rate u`, by central differences on any spacing.

        Where the drift would give a neighbour a negative weight, the variance is raised just
        enough to prevent it, which is the upwind scheme. An end node keeps only a drift that
        points inward and the rate. So with neither it holds its value, as an absorbing boundary.
        """
        gaps = np.diff(nodes, axis=axis)
        down = np.concatenate([gaps.take([0], axis), gaps], axis)
        up = np.concatenate([gaps, gaps.take([-1], axis)], axis)
        rise, fall = drift * up, drift * down
        spread = np.maximum(variance, np.maximum(rise, -fall))
        bands = np.empty((3, *np.broadcast_shapes(spread.shape, np.shape(rate))))
        bands[0] = (spread - rise) / (down * (down + up))
        bands[2] = (spread + fall) / (up * (down + up))
        first, last = _at(0, axis), _at(-1, axis)
        inward = np.broadcast_to(drift, bands.shape[1:])
        bands[0][first], bands[2][first] = 0, np.maximum(inward[first], 0) / up[first]
        bands[2][last], bands[0][last] = 0, np.maximum(-inward[last], 0) / down[last]
        bands[1] = -bands[0] - bands[2] - rate
        return cls(bands, axis)

    @classmethod
    def slope(cls, nodes: Floats, axis: int = -1) -> Self:
        """The central first derivative, and zero on the end nodes."""
        gaps = np.diff(nodes, axis=axis)
        down, up = gaps[_at(slice(-1), axis)], gaps[_at(slice(1, None), axis)]
        bands, inner = np.zeros((3, *nodes.shape)), _at(slice(1, -1), axis)
        bands[0][inner], bands[2][inner] = -up / (down * (down + up)), down / (up * (down + up))
        bands[1] = -bands[0] - bands[2]
        return cls(bands, axis)

    def transposed(self) -> "Tridiagonal":
        """The operator that carries probabilities forward, where this one carries values back."""
        head, tail = _at(slice(-1), self.axis), _at(slice(1, None), self.axis)
        bands = np.zeros_like(self.bands)
        bands[1] = self.bands[1]
        bands[0][tail], bands[2][head] = self.bands[2][head], self.bands[0][tail]
        return Tridiagonal(bands, self.axis)

    def apply(self, values: Floats) -> Floats:
        """The operator times `values`."""
        return np.asarray(_multiply(*self._lines(values))).reshape(values.shape)

    def solve(self, values: Floats, weight: float) -> Floats:
        """The `u` for which `u - weight * apply(u)` equals `values`."""
        return np.asarray(_eliminate(*self._lines(values), weight)).reshape(values.shape)

    def _lines(self, values: Floats) -> tuple[Floats, Floats]:
        """Bands and values as (before, along, after). Bands repeat over leading axes they lack."""
        bands, shape = self.bands, values.shape[1 - self.bands.ndim :]
        if bands.shape[1:] != shape:
            bands = np.broadcast_to(bands, (3, *shape)).copy()
        line = shape[self.axis], math.prod(shape[self.axis :][1:])
        return (
            np.ascontiguousarray(bands).reshape(3, -1, *line),
            np.ascontiguousarray(values, dtype=np.float64).reshape(-1, *line),
        )


def _at(index: int | slice, axis: int) -> tuple[EllipsisType | int | slice, ...]:
    return (..., index, *[slice(None)] * (-axis - 1))


@compiled()
def _multiply(bands: Floats, values: Floats) -> Floats:
    before, along, after = values.shape
    out = np.empty_like(values)
    for i in range(before):
        b = i % bands.shape[1]
        for j in range(along):
            below, above = max(j - 1, 0), min(j + 1, along - 1)
            for k in range(after):
                out[i, j, k] = (
                    bands[0, b, j, k] * values[i, below, k]
                    + bands[1, b, j, k] * values[i, j, k]
                    + bands[2, b, j, k] * values[i, above, k]
                )
    return out


@compiled(error_model="numpy")
def _eliminate(bands: Floats, values: Floats, weight: float) -> Floats:
    """Thomas's algorithm. A generator's system is diagonally dominant, so it needs no pivots."""
    before, along, after = values.shape
    out, ratio = np.empty_like(values), np.empty((along, after))
    for i in range(before):
        b = i % bands.shape[1]
        for k in range(after):
            pivot = 1 / (1 - weight * bands[1, b, 0, k])
            ratio[0, k] = weight * bands[2, b, 0, k] * pivot
            out[i, 0, k] = values[i, 0, k] * pivot
        for j in range(1, along):
            for k in range(after):
                lower = weight * bands[0, b, j, k]
                pivot = 1 / (1 - weight * bands[1, b, j, k] - lower * ratio[j - 1, k])
                ratio[j, k] = weight * bands[2, b, j, k] * pivot
                out[i, j, k] = (values[i, j, k] + lower * out[i, j - 1, k]) * pivot
        for j in range(along - 2, -1, -1):
            for k in range(after):
                out[i, j, k] += ratio[j, k] * out[i, j + 1, k]
    return out
