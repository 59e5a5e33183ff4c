"""Fit a pool model's dependence to one maturity's tranche quotes."""

from collections.abc import Callable
from datetime import date

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..numerics.least_squares import fit_least_squares
from ..products.pool import PoolModel
from ..products.pool_swaps import PoolSchedule, tranche_paths
from .base_correlation import TrancheQuotes

_BUMP = 1e-3
_PRIOR = 2e-4
"""Decides, by nearness to the guess, only among parameters that the quotes cannot tell apart."""


def fit_dependence(
    build: Callable[[Floats], PoolModel],
    today: date,
    quotes: TrancheQuotes,
    guesses: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float = 1e-2,
) -> tuple[Floats, Bools]:
    """The parameters with the least squared upfront errors, and which of them are on a bound.

    The search starts from the best row of `guesses`, and looks at the pool only every two years.
    It is then repeated, less the error of that short cut at the first answer.
    """
    discount = build(guesses[0]).pool.curves.discount
    exact, rough = (PoolSchedule.build(today, quotes.maturity, discount, k) for k in (1, 8))

    def errors(x: Floats, schedule: PoolSchedule) -> Floats:
        paths = tranche_paths(build(x), schedule.years, quotes.attach, quotes.detach)
        return quotes.errors(schedule.legs(*paths))

    guess = min(guesses, key=lambda x: float(np.sum(errors(x, rough) ** 2)))
    offset, x = np.zeros(len(quotes.attach)), guess

    def residuals(rows: Floats, _: Ints) -> Floats:
        found = [np.append(errors(row, rough) + offset, _PRIOR * (row - guess)) for row in rows]
        return np.asarray(100 * np.array(found))

    def jacobian(rows: Floats, which: Ints) -> Floats:
        bumps = np.where(rows[0] + _BUMP > upper, -_BUMP, _BUMP)
        moved = residuals(np.vstack([rows, rows + np.diag(bumps)]), which)
        return np.asarray((moved[1:] - moved[0]).T / bumps)[None]

    for steps in (15, 6):
        offset = errors(x, exact) - errors(x, rough)
        fit = fit_least_squares(
            residuals,
            x[None],
            lower=lower,
            upper=upper,
            jacobian=jacobian,
            tolerance=tolerance,
            max_steps=steps,
        )
        x = fit.x[0]
    return x, fit.at_bound[0]
