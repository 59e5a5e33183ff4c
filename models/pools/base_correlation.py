"""The market's way to quote tranches: a Gaussian correlation for each detachment point."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..market.dates import years_between
from ..numerics.roots import find_roots
from ..products.pool import Distribution, Pool, PoolModel
from ..products.pool_swaps import PoolLegs, PoolSchedule, index_legs, tranche_repayments
from .gaussian_copula import GaussianCopula

HIGHEST_CORRELATION = 0.999
_TILT_STEPS = 25


@dataclass(frozen=True)
class TrancheQuotes:
    """One maturity's quotes, in decimals. A par spread is a coupon with an upfront of zero."""

    maturity: Dates
    attach: Floats
    detach: Floats
    coupons: Floats
    upfronts: Floats

    def errors(self, legs: PoolLegs) -> Floats:
        """The model's upfront less the market's."""
        return legs.upfront(self.coupons) - self.upfronts


@dataclass(frozen=True)
class BaseCorrelations(PoolModel):
    """The loss up to each of the ascending `detachments` is a Gaussian copula's, at its own rho.

    Other tranches come from the loss distribution that is nearest to a copula's among those that
    give the quoted ones their losses, so none has a negative loss. What is not the pool's loss,
    such as the number of defaults, is taken at the first correlation.
    """

    pool: Pool
    detachments: Floats
    correlations: Floats
    strikes: Floats | None = None
    """The detachment of the index that each correlation is mapped from, if any is."""

    @property
    def quoted_at(self) -> Floats:
        """The detachment at which the market quotes each correlation."""
        return self.detachments if self.strikes is None else self.strikes

    @property
    def copula(self) -> GaussianCopula:
        """At the equity tranche's correlation."""
        return GaussianCopula(self.pool, float(self.correlations[0]))

    def distribution(self, years: Floats, sizes: Floats, cap: float = np.inf) -> Distribution:
        """At the first correlation."""
        return self.copula.distribution(years, sizes, cap)

    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """At the first correlation."""
        return self.copula.joint_defaults(years, names)

    def nth_severities(self, years: Floats, most: int) -> Floats:
        """At the first correlation."""
        return self.copula.nth_severities(years, most)

    def repayments(self, years: Floats, caps: Floats) -> Floats:
        """At the first correlation."""
        return self.copula.repayments(years, caps)

    def base_losses(self, years: Floats, levels: Floats) -> Floats:
        """Shaped (years, levels)."""
        knots, losses = self._quoted(years)
        live = np.clip(levels, knots[0], knots[-1])
        if np.abs(live[:, None] - knots).min(axis=1).max() > 1e-12:
            knots, tails = self._tails(years, knots, losses)
            losses = knots[0] + np.pad(np.cumsum(tails * np.diff(knots), axis=1), ((0, 0), (1, 0)))
        found = np.array([np.interp(live, knots, row) for row in losses])
        return np.asarray(found + np.minimum(levels - knots[0], 0))

    def loss_distribution(self, years: Floats) -> Distribution:
        """It has negative chances where no law with the pool's recoveries gives the quotes."""
        points, tails = self._tails(years, *self._quoted(years))
        return Distribution(points, -np.diff(tails, axis=1, prepend=1, append=0))

    def knots(self) -> tuple[Floats, Floats]:
        """The least and the greatest loss with the detachments between, and those ones' rhos.

        A default or a higher recovery after the fit can leave a detachment outside.
        """
        least, greatest = self.pool.lost, self.pool.greatest_loss
        live = (self.detachments > least + 1e-12) & (self.detachments < greatest - 1e-12)
        levels = np.concatenate([[least], self.detachments[live], [greatest]])
        return levels, self.correlations[live]

    def _quoted(self, years: Floats) -> tuple[Floats, Floats]:
        """The knots, and their base losses."""
        pool, (knots, correlations) = self.pool, self.knots()
        columns = [np.full(len(years), pool.lost)]
        for level, correlation in zip(knots[1:-1], correlations, strict=True):
            # Two correlations can cross long before maturity. The tranche then has no loss yet.
            columns.append(np.maximum(_base_loss(pool, years, level, correlation), columns[-1]))
        columns.append(_base_loss(pool, years, 1.0, 0.0))
        return knots, np.column_stack(columns)

    def _tails(self, years: Floats, knots: Floats, losses: Floats) -> tuple[Floats, Floats]:
        """Points, and the chance that the loss is beyond each gap between them.

        Where no distribution gives the losses, the copula's tail is bent in each tranche alone.
        """
        law = GaussianCopula(self.pool, float(self.correlations.mean())).loss_distribution(years)
        law = _tilted(law, knots, losses)
        apart = np.abs(law.points[:, None] - knots).min(axis=1) > 1e-12
        points = np.union1d(law.points[apart & (law.points < knots[-1])], knots)
        widths, at = np.diff(points), np.searchsorted(points, knots)
        beyond = np.cumsum(law.probabilities[:, ::-1], axis=1)[:, ::-1] + 1e-200
        prior = beyond[:, np.searchsorted(law.points, points[:-1] + widths / 2)]
        means = np.diff(losses, axis=1) / np.diff(knots)
        ratios = np.maximum(means, 0) * np.diff(knots) / np.add.reduceat(prior * widths, at[:-1], 1)
        # The chance at each knot lies between the mean chances on its two sides.
        blend = np.sqrt(ratios[:, :-1]) * np.sqrt(ratios[:, 1:])
        tails = np.empty_like(prior)
        lefts = np.clip(prior[:, at[1:-1]] * blend, means[:, 1:], means[:, :-1])
        rights = np.clip(prior[:, at[1:-1] - 1] * blend, means[:, 1:], means[:, :-1])
        rights = np.maximum(rights, lefts)
        lefts = np.column_stack([np.minimum(prior[:, 0] * ratios[:, 0], 1), lefts])
        rights = np.column_stack([rights, np.minimum(prior[:, -1], means[:, -1])])
        for part, (start, end) in enumerate(pairwise(at)):
            mean, shape = means[:, part, None], prior[:, start:end]
            left = np.maximum(lefts[:, part, None], mean)
            right = np.minimum(rights[:, part, None], mean)
            shape = shape - np.average(shape, axis=1, weights=widths[start:end])[:, None]
            room = np.minimum(
                (left - mean) / np.maximum(shape[:, :1], 1e-200),
                (mean - right) / np.maximum(-shape[:, -1:], 1e-200),
            )
            tails[:, start:end] = mean + np.where(shape[:, :1] > 1e-14, room, 0) * shape
        return points, tails


@dataclass(frozen=True)
class Blend(PoolModel):
    """A mixture of two models of one pool, for a maturity between theirs."""

    pool: Pool
    first: PoolModel
    second: PoolModel
    share: float
    """The weight of the second."""

    def distribution(self, years: Floats, sizes: Floats, cap: float = np.inf) -> Distribution:
        """The mixture of their laws."""
        return self._mixed(*(m.distribution(years, sizes, cap) for m in (self.first, self.second)))

    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """The mixture of theirs."""
        return self._mean(*(m.joint_defaults(years, names) for m in (self.first, self.second)))

    def nth_severities(self, years: Floats, most: int) -> Floats:
        """The mixture of theirs."""
        return self._mean(*(m.nth_severities(years, most) for m in (self.first, self.second)))

    def repayments(self, years: Floats, caps: Floats) -> Floats:
        """The mixture of theirs."""
        return self._mean(*(m.repayments(years, caps) for m in (self.first, self.second)))

    def base_losses(self, years: Floats, levels: Floats) -> Floats:
        """The mixture of theirs."""
        return self._mean(*(m.base_losses(years, levels) for m in (self.first, self.second)))

    def loss_distribution(self, years: Floats) -> Distribution:
        """The mixture of their laws."""
        return self._mixed(*(m.loss_distribution(years) for m in (self.first, self.second)))

    def _mean(self, first: Floats, second: Floats) -> Floats:
        return first + self.share * (second - first)

    def _mixed(self, first: Distribution, second: Distribution) -> Distribution:
        points = np.union1d(first.points, second.points)
        both = np.zeros((2, len(first.probabilities), len(points)))
        for table, law in zip(both, (first, second), strict=True):
            table[:, np.searchsorted(points, law.points)] = law.probabilities
        return Distribution(points, self._mean(both[0], both[1]))


def index_factors(
    pool: Pool, today: date, maturities: Dates, coupons: Floats, upfronts: Floats
) -> Floats:
    """For `Pool.scaled`: the factor up to each ascending maturity that reprices its index quote.

    It is NaN for a quote that no positive factor fits, which later quotes then pass over.
    """
    ends, factors = years_between(today, maturities), np.full(len(maturities), np.nan)
    for row, maturity in enumerate(maturities):

        def miss(x: Floats, _: Ints, row: int = row, maturity: Dates = maturity) -> Floats:
            used = np.append(np.flatnonzero(np.isfinite(factors[:row])), row)
            scaled = pool.scaled(ends[used], np.append(factors[used[:-1]], x))
            return np.asarray(
                index_legs(scaled, today, maturity).upfront(coupons[row]) - upfronts[row]
            )

        factors[row] = find_roots(miss, np.ones(1), lower=1e-6, upper=1e4, tolerance=1e-12)[0]
    return factors


def bootstrap_base_correlations(
    pool: Pool, today: date, quotes: TrancheQuotes
) -> tuple[BaseCorrelations | None, Floats, Floats]:
    """The skew, the level that each quote fixes, and the correlation there.

    Tranches fix their detachments from the bottom up. Where that chain breaks, the most senior one
    fixes its attachment. A level is NaN for a quote that is out of reach or not needed, and a
    correlation is NaN where none from 0 to `HIGHEST_CORRELATION` fits.
    """
    schedule = PoolSchedule.build(today, quotes.maturity, pool.curves.discount)
    greatest = pool.greatest_loss - 1e-12
    levels, correlations = np.full((2, len(quotes.attach)), np.nan)
    reached, below, guess = pool.lost, np.full(len(schedule.years), pool.lost), 0.3
    for row in np.lexsort((quotes.detach, quotes.detach >= greatest)):
        low, high = quotes.attach[row], quotes.detach[row]
        senior, joins = high >= greatest, abs(max(low, pool.lost) - reached) < 1e-9
        if reached + 1e-9 < low < greatest if senior else joins and high > reached:
            levels[row] = low if senior else high
            correlations[row] = _solve(pool, schedule, quotes, row, senior, below, guess)
        if np.isfinite(correlations[row]):
            reached, guess = levels[row], float(correlations[row])
            below = np.maximum(_base_loss(pool, schedule.years, reached, guess), below)
    found = np.flatnonzero(np.isfinite(correlations))
    found = found[np.argsort(levels[found])]
    skew = BaseCorrelations(pool, levels[found], correlations[found]) if len(found) else None
    return skew, levels, correlations


def _solve(
    pool: Pool,
    schedule: PoolSchedule,
    quotes: TrancheQuotes,
    row: int,
    senior: bool,
    below: Floats,
    guess: float,
) -> float:
    """The correlation that one quote fixes, given the base loss `below` it."""
    years, low, high = schedule.years, quotes.attach[row], quotes.detach[row]
    whole = _base_loss(pool, years, 1.0, 0.0)
    # Only a tranche that recoveries reach in part feels the correlation that is used here.
    unpaid = 1 - tranche_repayments(GaussianCopula(pool, guess), years, low, high)

    def miss(x: Floats, _: Ints) -> Floats:
        base = np.maximum(_base_loss(pool, years, low if senior else high, x.item()), below)
        amount = whole - base if senior else base - below + max(pool.lost - low, 0)
        lost = amount[:, None] / (high - low)
        upfront = schedule.legs(lost, unpaid - lost).upfront(quotes.coupons[row])
        return np.asarray((upfront - quotes.upfronts[row]) * (1 if senior else -1))

    roots = find_roots(miss, np.array([guess]), lower=0, upper=HIGHEST_CORRELATION, tolerance=1e-10)
    return float(roots[0])


def _tilted(law: Distribution, knots: Floats, losses: Floats) -> Distribution:
    """The law of least relative entropy with these base losses, at each time that has one.

    It is the given law times an exponential of the tranches' payoffs. Newton's method finds the
    exponents, as the minimum of a convex function.
    """
    payoffs = np.clip(law.points[:, None], knots[:-1], knots[1:]) - knots[:-1]
    payoffs[:, -1] = np.maximum(law.points - knots[-2], 0)
    targets = np.maximum(np.diff(losses, axis=1), 1e-30)[:, None]
    gaps = (payoffs - targets) / np.sqrt(targets * np.diff(knots))
    logs = np.log(np.maximum(law.probabilities, 1e-90))
    solved, rows = np.zeros(len(logs), bool), np.arange(len(logs))
    for _ in range(_TILT_STEPS):
        logs[rows] -= _log_totals(logs[rows])[:, None]
        chances, open_gaps = np.exp(logs[rows]), gaps[rows]
        slope = (chances[:, None] @ open_gaps)[:, 0]
        solved[rows] = np.abs(slope).max(axis=1) < 1e-9
        if solved.all():
            break
        curve = (open_gaps * chances[..., None]).transpose(0, 2, 1) @ open_gaps
        move = -(open_gaps @ np.linalg.pinv(curve, hermitian=True) @ slope[..., None])[..., 0]
        rows, move = rows[~solved[rows]], move[~solved[rows]]
        trying = np.arange(len(rows))
        for length in 0.25 ** np.arange(10):
            tries = logs[rows[trying]] + length * move[trying]
            # Near the minimum the gain is below rounding, and the full step is the right one.
            better = _log_totals(tries) < 1e-13
            logs[rows[trying[better]]] = tries[better]
            if not len(trying := trying[~better]):
                break
    return Distribution(law.points, np.where(solved[:, None], np.exp(logs), law.probabilities))


def _log_totals(logs: Floats) -> Floats:
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))


def _base_loss(pool: Pool, years: Floats, level: float, correlation: float) -> Floats:
    return GaussianCopula(pool, correlation).base_losses(years, np.array([level]))[:, 0]
