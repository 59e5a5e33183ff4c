"""The index spread and the base correlations that many past days' quotes imply, all at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from ..arrays import Floats, Ints
from ..intensity.hazard_curves import HazardCurves
from ..numerics.roots import find_roots
from ..pools.gaussian_copula import GaussianCopula
from ..products.cds import ACT_360
from ..products.pool import Pool

_SHARES = np.linspace(0, 1, 21)
_CORRELATIONS = np.array([0, 0.06, 0.15, 0.27, 0.4, 0.53, 0.66, 0.78, 0.88, 0.95, 0.99])
_MOST_SCALE, _EXPOSURES = 50.0, 16


@dataclass(frozen=True)
class PastPools:
    """A past day's pool is today's, with all its hazard rates times one scale.

    Its names keep the ratios that their integrated hazard rates have at `horizon`. A base loss then
    depends on one exposure and one correlation, and one table of the copula serves every day.
    `years` has each day's time to maturity. Quotes are decimals, with one row for each day.
    """

    pool: Pool
    horizon: float
    years: Floats

    @cached_property
    def _unit(self) -> Pool:
        """The pool whose year is the horizon."""
        curves = self.pool.curves
        exposures = -curves.log_survival(np.array([self.horizon]))[0]
        return replace(self.pool, curves=HazardCurves.flat(curves.discount, exposures))

    @cached_property
    def _clock(self) -> Floats:
        """The mean integrated hazard rate at each day's steps, over that at the horizon."""
        times = np.append(np.outer(self.years, _SHARES), self.horizon)
        mean = self.pool.curves.log_survival(times) @ self.pool.weights
        return np.asarray(mean[:-1].reshape(len(self.years), -1) / mean[-1])

    @cached_property
    def _index(self) -> "scipy.interpolate.CubicSpline":
        """The loss and the defaulted weight, by the root of the exposure."""
        roots = np.linspace(0, np.sqrt(_MOST_SCALE * self._clock.max()), 200)
        sizes = np.column_stack([self.pool.losses, self.pool.weights])
        return scipy.interpolate.CubicSpline(
            roots, self._unit.default_probabilities(roots**2) @ sizes
        )

    def _legs(self, lost: Floats, left: Floats, days: Ints) -> tuple[Floats, Floats]:
        """Protection and the clean annuity, from paths shaped (days, steps)."""
        years = self.years[days, None]
        factors = self.pool.curves.discount.factor(years * (_SHARES[1:] + _SHARES[:-1]) / 2)
        annuity = factors * (left[:, 1:] + left[:, :-1]) / 2 * years * _SHARES[1] * ACT_360
        return (factors * np.diff(lost)).sum(axis=1), annuity.sum(axis=1)

    def _index_legs(self, scales: Floats, days: Ints) -> tuple[Floats, Floats]:
        shares = self._index(np.sqrt(scales[:, None] * self._clock[days])) / self.pool.factor
        return self._legs(shares[..., 0], 1 - shares[..., 1], days)

    def scales(self, coupons: Floats, upfronts: Floats) -> Floats:
        """The scale that reprices each day's index quote, or NaN."""

        def miss(scales: Floats, days: Ints) -> Floats:
            protection, annuity = self._index_legs(scales, days)
            return np.asarray(protection - coupons[days] * annuity - upfronts[days])

        return find_roots(miss, 1 + 0 * coupons, lower=1e-3, upper=_MOST_SCALE, tolerance=1e-10)

    def par_spreads(self, scales: Floats) -> Floats:
        """The index's, at these scales."""
        protection, annuity = self._index_legs(scales, np.arange(len(scales)))
        return protection / annuity

    def base_correlations(
        self, scales: Floats, detachments: Floats, coupons: Floats, upfronts: Floats
    ) -> Floats:
        """Shaped (days, tranches), for a stack of live tranches from the bottom up.

        Where no correlation fits a tranche, it and those above it are NaN.
        """
        roots = np.sqrt(np.nan_to_num(scales)[:, None] * self._clock)
        nodes = np.append(0, np.geomspace(0.06, 1, _EXPOSURES) * max(roots.max(), 1))
        copulas = (GaussianCopula(self._unit, each) for each in _CORRELATIONS)
        table = np.stack([each.base_losses(nodes**2, detachments) for each in copulas], axis=1)
        found, below = np.full(coupons.shape, np.nan), np.full(roots.shape, self.pool.lost)
        widths, reached = np.diff(detachments, prepend=self.pool.lost), ~np.isnan(scales)
        for at, width in enumerate(widths):
            base = scipy.interpolate.RectBivariateSpline(nodes, _CORRELATIONS, table[..., at])

            def miss(
                x: Floats,
                days: Ints,
                at: int = at,
                width: float = width,
                base: "scipy.interpolate.RectBivariateSpline" = base,
            ) -> Floats:
                lost = np.maximum(base.ev(roots[days], x[:, None]) - below[days], 0) / width
                protection, annuity = self._legs(lost, 1 - lost, days)
                return np.asarray(upfronts[days, at] - protection + coupons[days, at] * annuity)

            guess = np.where(reached & ~np.isnan(coupons[:, at]), 0.4, np.nan)
            found[:, at] = find_roots(miss, guess, lower=0, upper=_CORRELATIONS[-1], tolerance=1e-8)
            reached = ~np.isnan(found[:, at])
            below[:] = np.maximum(base.ev(roots, np.nan_to_num(found[:, at, None])), below)
        return found
