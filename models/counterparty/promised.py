"""A contract between riskless parties: its value in every state, and the exposure to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import Operator, step
from .contracts import Contract, RateGrid
from .parties import Migration, Party


def rate_motion(grid: RateGrid, shape: tuple[int, int, int]) -> Tridiagonal:
    """The short rate's operator, for values whose last three axes have this shape."""
    bands = grid.lattice.motion.bands[..., None, None, None]
    return Tridiagonal(np.ascontiguousarray(bands * np.ones(shape)), -4)


def by_step(party: Party, grid: RateGrid) -> list[Floats]:
    """The party's generators in each step."""
    pieces = party.generators(grid.states)
    return [pieces[piece] for piece in np.searchsorted(party.knots[:-1], grid.middles)]


@dataclass(frozen=True)
class Promised:
    """Values are shaped (variants, nodes, the reference name's states with default last, 1, 1)."""

    grid: RateGrid
    reference: Party | None

    @cached_property
    def size(self) -> int:
        return self.reference.ratings + 1 if self.reference else 1

    @cached_property
    def migrations(self) -> list[list[Migration]]:
        """The reference name's operator in each step, if there is a name."""
        if self.reference is None:
            return [[] for _ in self.grid.middles]
        return [[Migration(each, -3)] for each in by_step(self.reference, self.grid)]

    def roll_back(
        self, contract: Contract, *, gains: bool = False, next_only: bool = False
    ) -> tuple[Floats, Floats]:
        """Values just after each time, and in the middle of each step, on a new first axis.

        With `gains` only payments to the desk count, and with `next_only` only the next date's.
        """
        alive = np.arange(self.size) < self.size - 1
        if self.reference is None and (contract.premiums.any() or contract.protection.any()):
            raise ValueError("A CDS needs a reference name")
        due = contract.payments[..., None] + contract.premiums[..., None] * alive
        protection = contract.protection[..., None, None, None]
        if gains:
            due, protection = np.maximum(due, 0), np.maximum(protection, 0)
        due, times = due[..., None, None], self.grid.times
        after = np.zeros((len(times), *due[:, 0].shape))
        middle, motion = np.zeros_like(after[1:]), rate_motion(self.grid, (self.size, 1, 1))
        halves = np.exp(-self.grid.lattice.interest / 2)[..., None, None, None]
        for i in range(len(times) - 2, -1, -1):
            kept = not (next_only and due[:, i + 1].any())
            late = halves[i] * (kept * after[i + 1] + due[:, i + 1])
            source: Floats | float = 0.0
            for name in self.migrations[i]:
                source = name.spread(name.matrices[..., -1]) * protection[:, i + 1]
            operators: list[Operator] = [motion, *self.migrations[i]]
            early = step(late, operators, times[i + 1] - times[i], source=source)
            after[i], middle[i] = halves[i] * early, (early + late) / 2
        if not (gains or next_only):
            extra, halves = (
                contract.correction.swapaxes(0, 1)[..., None, None, None],
                halves[:, None],
            )
            after += extra
            middle += (extra[:-1] / halves + extra[1:] * halves) / 2
        return after, middle

    def exposures(self, contract: Contract, rating: int = 0) -> tuple[Floats, Floats]:
        """The first variant's expected positive and negative value just after each time.

        They are under that time's forward measure: times the discount factor, they are prices.
        """
        values, times = self.roll_back(contract)[0][:, 0], self.grid.times
        prices = np.zeros_like(values)
        prices[0, len(self.grid.states) // 2, rating] = 1
        motion = rate_motion(self.grid, (self.size, 1, 1)).transposed()
        for i, interest in enumerate(self.grid.lattice.interest):
            half = np.exp(-interest / 2)[:, None, None, None]
            moves = [Migration(each.matrices.swapaxes(1, 2), -3) for each in self.migrations[i]]
            prices[i + 1] = half * step(half * prices[i], [motion, *moves], times[i + 1] - times[i])
        weights, values = prices.reshape(len(times), -1), values.reshape(len(times), -1)
        weights = weights / weights.sum(axis=1, keepdims=True)
        return (weights * values.clip(min=0)).sum(1), (weights * values.clip(max=0)).sum(1)
