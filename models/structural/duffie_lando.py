"""Duffie and Lando's firm with noisy accounts, whose default comes as a surprise (Huge §1.1.4)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Floats
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from .first_passage import FirstPassage, smooth_blocks

_gauss_legendre = cache(np.polynomial.legendre.leggauss)
_NODES, _REACH = 48, 8.0


@dataclass(frozen=True)
class DuffieLando:
    """Firms that default at a fixed barrier, while the market cannot see their assets.

    The market knew the assets to be `known_value` `years_since_known` ago. It has since seen the
    firm survive, and one unbiased report of `reported_value` whose logarithm errs with standard
    deviation `noise`. `growth` is the assets' risk-neutral drift: a rate less the payout.
    """

    discount: DiscountCurve
    reported_value: Floats
    asset_vol: Floats
    barrier: Floats
    known_value: Floats
    noise: Floats | float
    growth: Floats | float
    years_since_known: Floats | float = 1.0

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    def default_intensity(self) -> Floats:
        """Today's hazard rate: σ² / 2 times the density's slope at the barrier, Huge's (1.4)."""
        mean, deviation, escape = self._belief()
        score = mean / deviation
        mirror = score - escape * deviation
        # The mass of the two normal curves of `_belief`, over their common height at zero.
        direct, image = (z**2 / 2 + log_ndtr(z) for z in (score, mirror))
        inverse_mass = np.exp(-direct) / -np.expm1(image - direct) / np.sqrt(2 * np.pi) / deviation
        return np.asarray(self.asset_vol**2 / 2 * escape * inverse_mass)

    def log_survival(self, years: Floats) -> Floats:
        """First passage, averaged over what the assets may be. Shaped (years, firms)."""
        return self.log_survival_by_firm(years[:, None], _NODES)

    def log_survival_by_firm(self, years: Floats, nodes: int) -> Floats:
        """`log_survival` at each firm's own times, by a quadrature of so many nodes."""
        mean, deviation, escape = self._belief()
        roots, weights = _gauss_legendre(nodes)
        low = np.maximum(mean - _REACH * deviation, 0)
        high = mean + np.hypot(np.minimum(mean, 0), _REACH * deviation)
        # Squared nodes crowd toward the barrier, which is all that matters at short times.
        unit = (roots[:, None] + 1) / 2
        distance = low + (high - low) * unit**2
        exponent = -(((distance - mean) / deviation) ** 2) / 2
        weight = np.exp(exponent - exponent.max(axis=0)) * -np.expm1(-escape * distance)
        weight *= weights[:, None] * unit
        weight /= weight.sum(axis=0)
        defaulted, surviving = np.zeros((2, len(years), len(mean)))
        for start, share in zip(distance, weight, strict=True):
            log_alive = FirstPassage(start, self._drift, self.asset_vol).log_survival(years)
            defaulted -= share * np.expm1(log_alive)
            surviving += share * np.exp(log_alive)
        with np.errstate(divide="ignore", invalid="ignore"):
            alive = np.log(surviving)
            return np.asarray(np.where(defaulted < 0.5, np.log1p(-defaulted), alive))

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Given no further report."""
        return smooth_blocks(self.log_survival, self.discount, years)

    @property
    def _drift(self) -> Floats:
        return np.asarray(self.growth - self.asset_vol**2 / 2)

    def _belief(self) -> tuple[Floats, Floats, Floats]:
        """The density of x = ln(assets / barrier) is normal times 1 - exp(-escape x), for x > 0.

        The second factor is the chance that a Brownian bridge to x has missed the barrier.
        """
        start = np.log(self.known_value / self.barrier)
        start = np.where(start > 0, start, np.nan)
        prior_mean = start + self._drift * self.years_since_known
        prior, error = self.asset_vol**2 * self.years_since_known, np.square(self.noise)
        report = np.log(self.reported_value / self.barrier) + error / 2
        mean = (prior_mean * error + report * prior) / (prior + error)
        return mean, np.sqrt(prior * error / (prior + error)), 2 * start / prior
