"""Names that default independently once a common state is known: the default engine.

It adds one name at a time to the law of the sum. Every term is positive, so it keeps its precision
at any size.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..numerics.compiled import compiled
from ..products.pool import Distribution, PoolModel

_CELLS_PER_NAME, _FEWEST_CELLS, _MOST_CELLS = 8, 1000, 4000
_FLOOR = 1e-100  # Keeps products out of the subnormal range, where arithmetic is slow.


@dataclass(frozen=True)
class Lattice:
    """Sizes in whole steps of `unit`. One between two steps takes either, with the right mean."""

    unit: float
    steps: Ints
    round_up: Floats
    """The chance of one step more."""
    cells: int

    @classmethod
    def of(cls, sizes: Floats, cap: float = np.inf) -> "Lattice":
        """The coarsest lattice that holds every size exactly, or else a fine one."""
        budget = np.clip(_CELLS_PER_NAME * len(sizes), _FEWEST_CELLS, _MOST_CELLS)
        positive = np.unique(sizes[sizes > 0])
        if not len(positive):
            return cls(1.0, np.zeros(len(sizes), np.intp), np.zeros(len(sizes)), 1)
        finest = min(sizes.sum() / budget, sizes.mean())
        units = positive[0] / np.arange(1, int(positive[0] / finest + 1e-9) + 1)
        ratios = positive / units[:, None]
        exact = units[(np.abs(ratios - ratios.round()) < 1e-9).all(axis=1)]
        usual = float(np.median(sizes[sizes > 0]))
        unit = float(exact[0]) if len(exact) else usual / np.ceil(usual / finest)
        steps = np.floor(sizes / unit + 1e-9).astype(np.intp)
        rest = np.asarray(sizes / unit - steps, dtype=np.float64)
        rest[rest < 1e-9] = 0
        return cls(unit, steps, rest, int(min(steps.sum() + (rest > 0).sum(), cap / unit)) + 1)

    @property
    def points(self) -> Floats:
        return self.unit * np.arange(self.cells, dtype=np.float64)

    def laws(self, chances: Floats, names: Ints | slice = slice(None)) -> Floats:
        """The law in each state, shaped (cells, states), from chances shaped (names, states)."""
        steps, round_up = self.steps[names], self.round_up[names]
        laws = np.zeros((min(self.cells, steps.sum() + (round_up > 0).sum() + 1), chances.shape[1]))
        laws[0] = 1
        _add_names(laws, np.ascontiguousarray(np.maximum(chances, _FLOOR)), steps, round_up)
        return laws


class MixtureModel(PoolModel):
    """A pool model that is given by its states."""

    @abstractmethod
    def states(self, year: float) -> tuple[Floats, Floats]:
        """Each state's weight, and the chances of default by then, shaped (names, states)."""

    @abstractmethod
    def default_densities(self, year: float) -> Floats:
        """How fast those chances rise, shaped (names, states)."""

    def distribution(self, years: Floats, sizes: Floats, cap: float = np.inf) -> Distribution:
        """One time after another, so that memory does not grow with their number."""
        lattice = Lattice.of(sizes, cap)
        probabilities = np.zeros((len(years), lattice.cells))
        probabilities[:, 0] = 1
        for row in np.flatnonzero(years > 0):
            probabilities[row] = self._law(float(years[row]), lattice)
        return Distribution(lattice.points, probabilities)

    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """Shaped (years, names, names), with each name's own chance on the diagonal."""
        joint = np.zeros((len(years), len(names), len(names)))
        for row in np.flatnonzero(years > 0):
            weights, chances = self.states(float(years[row]))
            joint[row] = (chances[names] * weights) @ chances[names].T
            np.fill_diagonal(joint[row], chances[names] @ weights)
        return joint

    def nth_severities(self, years: Floats, most: int) -> Floats:
        """Each name's loss, weighted by its density times the chance of n - 1 other defaults."""
        severity = 1 - self.pool.recoveries
        found = np.empty((len(years), most))
        for row, year in enumerate(years):
            weights, chances = self.states(year)
            # The law of the count so far, then the flow of defaults, then the flow of losses.
            laws = np.zeros((3, most, len(weights)))
            laws[0, 0] = 1
            densities = self.default_densities(year)
            for chance, density, loss in zip(chances, densities, severity, strict=True):
                flow, moved = density * laws[0], laws * chance
                laws -= moved
                laws[:, 1:] += moved[:, :-1]
                laws[1] += flow
                laws[2] += loss * flow
            _, defaults, losses = laws @ weights
            found[row] = (losses + _FLOOR * severity.mean()) / (defaults + _FLOOR)
        return found

    def _law(self, year: float, lattice: Lattice) -> Floats:
        weights, chances = self.states(year)
        return np.asarray(lattice.laws(chances) @ weights)


@compiled(fastmath=True)
def _add_names(laws: Floats, chances: Floats, steps: Ints, round_up: Floats) -> None:
    cells, states = laws.shape
    reach = 0
    for name in range(len(steps)):
        step, up = steps[name], round_up[name]
        reach = min(reach + step + (up > 0), cells - 1)
        for cell in range(reach, -1, -1):
            near, far = max(cell - step, 0), max(cell - step - 1, 0)
            if up == 0 and cell >= step:
                for state in range(states):
                    here = laws[cell, state]
                    laws[cell, state] = (
                        here + chances[name, state] * (laws[near, state] - here) + _FLOOR
                    )
                continue
            from_near, from_far = (1 - up) * (cell >= step), up * (cell > step)
            for state in range(states):
                arrived = from_near * laws[near, state] + from_far * laws[far, state]
                laws[cell, state] += chances[name, state] * (arrived - laws[cell, state]) + _FLOOR
