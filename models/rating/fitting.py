"""Risk-neutral chains fitted to spreads by rating: premia, or a whole generator (Huge §2.5.3)."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import scipy

from ..arrays import Bools, Dates, Floats, Ints
from ..building_blocks import independent_blocks
from ..market.dates import years_between
from ..market.discount import DiscountCurve
from ..market.rating_scale import RatingError
from ..numerics.least_squares import fit_least_squares
from ..products.cds import CdsSchedule
from .generators import Generator, off_diagonal, with_diagonal
from .jlt import JarrowLandoTurnbull

MOST_PREMIUM = 1000.0
"""No intensity is multiplied or divided by more than this."""
_SMOOTHNESS, _MIGRATION_PULL, _DEFAULT_PULL = 0.06, 0.25, 0.02
"""A step in a log premium, and a move of a log intensity, count as this much relative error.

Spreads say much about default and little about migration, which would be bent freely to fit them.
"""
_BUMP = 1e-6
_STEPS = 96


@dataclass(frozen=True)
class RatingSpreads:
    """Par CDS spreads as decimals, shaped (maturities, ratings), and NaN where there is none."""

    today: date
    maturities: Dates
    spreads: Floats
    recovery: float = 0.4

    @property
    def years(self) -> Floats:
        return years_between(self.today, self.maturities)

    @property
    def quoted(self) -> Bools:
        return ~np.isnan(self.spreads)


def fit_premia(
    discount: DiscountCurve, generator: Generator, market: RatingSpreads
) -> JarrowLandoTurnbull:
    """The premia with the least relative errors, and small steps from one maturity to the next.

    A rating with no spreads takes its neighbours' premia. See `Generator.with_least_default`.
    """
    residuals, to_all = premia_residuals(discount, generator, market)
    logs = _solve(residuals, len(market.years) * len(to_all)).reshape(-1, len(to_all))
    return JarrowLandoTurnbull(discount, generator, market.years, np.exp(logs @ to_all))


def premia_residuals(
    discount: DiscountCurve, generator: Generator, market: RatingSpreads
) -> tuple[Callable[[Floats], Floats], Floats]:
    """What `fit_premia` makes small, and the matrix that takes quoted ratings' premia to all.

    The residuals are of trials of the quoted ratings' log premia, shaped (trials, premia).
    """
    errors = _spread_errors(discount, market, market.years, len(generator.scale))
    quoted, ratings = np.flatnonzero(market.quoted.any(axis=0)), np.arange(len(generator.scale))
    to_all = np.array([np.interp(ratings, quoted, unit) for unit in np.eye(len(quoted))])
    live = generator.intensities[:-1, :-1]

    def residuals(x: Floats) -> Floats:
        logs = x.reshape(len(x), -1, len(quoted))
        priors = (np.diff(logs, axis=1), np.diff(logs, axis=2) / 5)
        misses = errors(np.exp(logs @ to_all)[..., None] * live)
        return np.hstack([misses, *(_SMOOTHNESS * each.reshape(len(x), -1) for each in priors)])

    return residuals, to_all


def fit_generator(
    start: Generator, errors: Callable[[Floats], Floats], pull: Floats | float = 0.0
) -> Generator:
    """The valid generator with the least sum of squared `errors`, in any prices or spreads.

    `errors` maps intensities, shaped (trials, from, to), to (trials, errors). A move that `start`
    rules out stays so. `pull` adds an error of that size for each factor of e away from `start`.
    """
    row, column = np.nonzero(off_diagonal(start.intensities))

    def trials(x: Floats) -> Floats:
        moves = np.zeros((len(x), *start.intensities.shape))
        moves[:, row, column] = start.intensities[row, column] * np.exp(x)
        return with_diagonal(moves)

    weights = np.broadcast_to(pull, start.intensities.shape)[row, column]
    best = _solve(lambda x: np.hstack([errors(trials(x)), weights * x]), len(row))
    return Generator(start.scale, trials(best[None])[0])


def fit_generator_to_spreads(
    discount: DiscountCurve, start: Generator, market: RatingSpreads
) -> Generator:
    """One risk-neutral generator for all maturities, as near to `start` as the spreads allow."""
    errors = _spread_errors(discount, market, market.years[-1:], len(start.scale))
    pull = np.append(np.full(len(start.scale), _MIGRATION_PULL), _DEFAULT_PULL)
    return fit_generator(start, lambda trials: errors(trials[:, None, :-1, :-1]), pull)


def _solve(residuals: Callable[[Floats], Floats], size: int) -> Floats:
    """Logarithms of multipliers, from zero. `residuals` takes all bumped trials in one call."""

    def jacobian(x: Floats, _: Ints) -> Floats:
        bumped = residuals(x + _BUMP * np.eye(size + 1, size, k=-1))
        return np.asarray((bumped[1:] - bumped[0]).T[None] / _BUMP)

    bound = np.log(MOST_PREMIUM)
    fit = fit_least_squares(
        lambda x, _: residuals(x),
        np.zeros((1, size)),
        lower=-bound,
        upper=bound,
        jacobian=jacobian,
        tolerance=1e-4,
    )
    if not np.isfinite(fit.residuals).all():
        raise RatingError("the fit has no finite errors to start from. Check the spreads")
    return np.asarray(fit.x[0])


def _spread_errors(
    discount: DiscountCurve, market: RatingSpreads, knots: Floats, ratings: int
) -> Callable[[Floats], Floats]:
    """From intensities among the live, shaped (trials, knots, from, to), to log spread errors."""
    if market.spreads.shape != (len(market.years), ratings) or (np.diff(market.years) <= 0).any():
        raise RatingError("Spreads need a row for each maturity, ascending, and a column a rating")
    if not market.quoted.any() or (market.spreads <= 0).any():
        raise RatingError("There must be a spread to fit, and each must be above zero")
    schedule = CdsSchedule.build(market.today, market.maturities, discount, market.years)
    steps = max(_STEPS // len(knots), 8)
    grid = np.interp(np.arange(steps * len(knots) + 1) / steps, range(len(knots) + 1), [0, *knots])
    lengths = np.diff(knots, prepend=0)[:, None, None] / steps
    target = np.log(market.spreads[market.quoted])

    def errors(pieces: Floats) -> Floats:
        moves, reached = _exponentials(pieces * lengths), np.eye(ratings)
        alive = [np.ones((len(pieces), ratings, 1))]
        for move in moves.swapaxes(0, 1):
            onward = alive[0]
            for _ in range(steps):
                onward = move @ onward
                alive.append(reached @ onward)
            reached = reached @ np.linalg.matrix_power(move, steps)
        logs = np.log(np.maximum(alive, 1e-300)).reshape(len(grid), -1)

        def log_survival(times: Floats) -> Floats:
            row = np.searchsorted(grid[1:-1], times)
            part = ((times - grid[row]) / np.diff(grid)[row])[:, None]
            return np.asarray(logs[row] + part * (logs[row + 1] - logs[row]))

        blocks = independent_blocks(log_survival, discount, schedule.years, np.empty(0))
        spreads = schedule.legs(blocks).par_spread(market.recovery)
        spreads = spreads.reshape(-1, len(pieces), ratings).swapaxes(0, 1)
        return np.asarray(np.log(np.maximum(spreads[:, market.quoted], 1e-12)) - target)

    return errors


def _exponentials(matrices: Floats) -> Floats:
    """Trials that differ in one premium share most of their matrices, which are worked out once."""
    flat = np.ascontiguousarray(matrices).reshape(-1, *matrices.shape[-2:])
    keys = flat.reshape(len(flat), -1).view(f"V{flat[0].nbytes}")[:, 0]
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(scipy.linalg.expm(flat[first])[kind].reshape(matrices.shape))
