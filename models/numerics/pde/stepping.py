"""One step in time of `du/dt = (sum of the operators) u + cross(u) + source`.

Time runs the way the problem is solved: toward today for values, toward maturity for
probabilities. Coefficients that change with time are taken at the middle of the step.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from ...arrays import Floats


class Operator(Protocol):
    """The part of an equation that acts along one axis: a `Tridiagonal`, or a rating generator."""

    def apply(self, values: Floats) -> Floats:
        """The operator times `values`."""

    def solve(self, values: Floats, weight: float) -> Floats:
        """The `u` for which `u - weight * apply(u)` equals `values`."""


def step(
    values: Floats,
    operators: Sequence[Operator],
    length: float,
    *,
    cross: Callable[[Floats], Floats] | None = None,
    source: Floats | float = 0.0,
) -> Floats:
    """A second-order step that is implicit along one axis at a time.

    With one operator this is Crank-Nicolson (Pai-Kopriva (3.26)), and with two it is the ADI
    scheme of Peaceman and Rachford (Huge §4.3). `cross` is a linear term that fits no single
    axis, such as a mixed derivative. It gets the corrector of Craig and Sneyd.
    """

    def implicit(change: Floats) -> Floats:
        for operator in operators:
            change = operator.solve(change, length / 2)
        return change

    slope = operators[0].apply(values) + source
    for operator in operators[1:]:
        slope += operator.apply(values)
    if cross is not None:
        slope += cross(values)
        slope += cross(implicit(slope)) * (length / 2)
    return values + length * implicit(slope)


def damped_step(
    values: Floats, operators: Sequence[Operator], length: float, *, source: Floats | float = 0.0
) -> Floats:
    """Two fully implicit half steps (Rannacher), to take first after a payoff with a kink."""
    for _ in range(2):
        values = values + source * (length / 2)
        for operator in operators:
            values = operator.solve(values, length / 2)
    return values
