"""Take each name in turn out of a sum of independent defaults.

Undoing a name's step of the recursion divides by its chance of survival, and loses every digit
where that is small. Here the law of the names before it meets the expected payoff from the names
after it. Both come from sums of positive terms, and all names together cost three recursions.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..numerics.compiled import compiled
from ..pools.recursion import Lattice

_MOST_NUMBERS = 500_000
_FLOOR = 1e-100  # Keeps products out of the subnormal range, where arithmetic is slow.


def without_each_name(lattice: Lattice, chances: Floats, payoffs: Floats) -> tuple[Floats, Floats]:
    """Expected payoffs if a name survives, and if it defaults, shaped (payoffs, names, states).

    `chances` are shaped (names, states). `payoffs` are shaped (payoffs, cells), and count as zero
    beyond the lattice.
    """
    names, states = chances.shape
    lanes = max(_MOST_NUMBERS // (names * lattice.cells) // 8 * 8, 8)
    ends = ((payoffs != 0) * np.arange(1, lattice.cells + 1)).max(axis=1)
    found = [
        _sweep(np.ascontiguousarray(part), lattice.steps, lattice.round_up, payoffs, ends)
        for part in np.split(chances, np.arange(lanes, states, lanes), axis=1)
    ]
    spared, struck = found[0] if len(found) == 1 else np.concatenate(found, axis=-1)
    return spared, struck


@compiled(fastmath=True)
def _sweep(chances: Floats, steps: Ints, round_up: Floats, payoffs: Floats, ends: Ints) -> Floats:
    names, states = chances.shape
    cells = max(ends.max(), 1)
    before, reach = np.zeros((names, cells, states)), np.ones(names, np.intp)
    before[0, 0] = 1
    for name in range(names - 1):
        step, up, chance = steps[name], round_up[name], chances[name]
        reach[name + 1] = min(reach[name] + step + (up > 0), cells)
        for cell in range(reach[name + 1]):
            here, law = before[name, cell], before[name + 1, cell]
            near, far = before[name, max(cell - step, 0)], before[name, max(cell - step - 1, 0)]
            from_near, from_far = (1 - up) * (cell >= step), up * (cell > step)
            for state in range(states):
                arrived = from_near * near[state] + from_far * far[state]
                law[state] = here[state] + chance[state] * (arrived - here[state]) + _FLOOR

    found = np.zeros((2, len(payoffs), names, states))
    ahead, hit = np.zeros((cells + 1, states)), np.empty(states)
    for payoff in range(len(payoffs)):
        for cell in range(cells):
            for state in range(states):
                ahead[cell, state] = payoffs[payoff, cell]
        for name in range(names - 1, -1, -1):
            step, up, chance = steps[name], round_up[name], chances[name]
            spared, struck = found[0, payoff, name], found[1, payoff, name]
            for cell in range(min(reach[name], ends[payoff])):
                law, here = before[name, cell], ahead[cell]
                near, far = ahead[min(cell + step, cells)], ahead[min(cell + step + 1, cells)]
                for state in range(states):
                    hit[state] = near[state] + up * (far[state] - near[state])
                    struck[state] += law[state] * hit[state]
                for state in range(states):
                    spared[state] += law[state] * here[state]
                    here[state] += chance[state] * (hit[state] - here[state]) + _FLOOR
    return found
