"""Grids that put a node on the one point that matters, and stay smooth so the order holds."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...arrays import Floats


def focused_nodes(lower: float, focus: float, upper: float, width: float, count: int) -> Floats:
    """`count` nodes from `lower` to at least `upper`, one on `focus`, densest within `width`."""
    below, above = np.arcsinh((focus - lower) / width), np.arcsinh((upper - focus) / width)
    at_focus = max(int((count - 1) * below / (below + above)), 1)
    return np.asarray(focus + width * np.sinh(below * (np.arange(count) / at_focus - 1)))


@dataclass(frozen=True)
class GridFromZero:
    """For each name, `steps` intervals from 0 to `upper`, with the central node on `middle`.

    `steps` is even and `upper` exceeds twice `middle`. The nodes are densest at 0, and move
    smoothly with both, so a root search over a PDE's solution sees a smooth function.
    """

    middle: Floats
    upper: Floats
    steps: int

    @property
    def nodes(self) -> Floats:
        """Shaped (names, steps + 1)."""
        stretch = self._stretch[:, None]
        spread = np.sinh(stretch * np.linspace(0, 2, self.steps + 1)) / np.sinh(stretch)
        return np.asarray(self.middle[:, None] * spread)

    def weights_below(self, level: Floats) -> Floats:
        """The indicator of lying below `level`, smoothed so that its jump costs no order."""
        turn = np.arcsinh(level / self.middle * np.sinh(self._stretch)) / self._stretch
        edges = np.arange(self.steps + 2) - 0.5
        passed = scipy.interpolate.CubicSpline(edges, np.tri(self.steps + 2, self.steps + 1, -1))
        return np.asarray(passed(np.clip(np.nan_to_num(turn) * self.steps / 2, *edges[[0, -1]])))

    @property
    def _stretch(self) -> Floats:
        return np.arccosh(self.upper / (2 * self.middle))


def subdivide(nodes: Floats, parts: int) -> Floats:
    """Each interval cut into equal parts."""
    count = len(nodes) - 1
    return np.interp(np.arange(count * parts + 1) / parts, np.arange(count + 1), nodes)


def extrapolate(coarse: Floats, fine: Floats) -> Floats:
    """Richardson's limit of a second-order scheme, from two solutions with every step halved."""
    return fine + (fine - coarse) / 3
