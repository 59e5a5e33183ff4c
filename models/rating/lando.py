"""Lando's generator that moves with the short rate (On Cox Processes, §5 and §6)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from scipy.special import ndtr

from ..arrays import Floats
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from ..market.rating_scale import RatingError, RatingScale
from ..market.short_rates import HullWhite
from ..numerics.riccati import Numbers
from ..products.forward import FutureStates
from .generators import Generator, as_probabilities
from .rated_names import by_worst_state, months_to
from .spectrum import Spectrum

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_DEVIATIONS = np.linspace(-5, 5, 41)
_POWERS, _STEP = 14, 1 / 24


@dataclass(frozen=True)
class Lando:
    """The generator's eigenvalues are `levels + slopes * x`, and its eigenvectors are fixed.

    x is the state of `short_rate`: how far the rate is from its expected path. Lando's kappa is
    `slopes`, and his gamma is `levels` less `slopes` times today's rate. As x is Gaussian, an
    intensity may turn negative: see `negative_chances`.
    """

    short_rate: HullWhite
    scale: RatingScale
    spectrum: Spectrum
    levels: Numbers
    slopes: Numbers

    @classmethod
    def fit(
        cls,
        short_rate: HullWhite,
        generator: Generator,
        spreads: Floats | None,
        sensitivities: Floats,
        damping: float = 0.0,
    ) -> Self:
        """To each rating's spot spread at zero recovery, and its derivative in the rate (§6).

        With no `spreads` the generator is taken as risk-neutral already. `damping` trades errors
        in the sensitivities for slopes that stay near one multiple of the eigenvalues.
        """
        spectrum = Spectrum.of(generator.intensities[:-1, :-1])
        weights = spectrum.weights
        if (spreads is not None or not damping) and np.linalg.cond(weights) > 1e12:
            raise RatingError("the generator's eigenvectors cannot give each rating its own spread")
        levels = spectrum.values if spreads is None else np.linalg.solve(-weights, spreads)
        if not damping:
            slopes = np.linalg.solve(-weights, sensitivities)
            return cls(short_rate, generator.scale, spectrum, levels, slopes)
        # In relative terms: each eigenvalue's elasticity gives each spread's, with weights of one.
        spot = -(weights @ levels).real
        wanted, shares = sensitivities / spot, -weights * levels / spot[:, None]
        system = np.vstack([shares, damping * np.eye(len(spot))])
        gaps = np.append(wanted - wanted.mean(), np.zeros(len(spot)))
        elasticities = wanted.mean() + np.linalg.lstsq(system, gaps)[0]
        return cls(short_rate, generator.scale, spectrum, levels, levels * elasticities)

    @property
    def discount(self) -> DiscountCurve:
        return self.short_rate.discount

    @property
    def knots(self) -> Floats:
        return np.empty(0)

    def intensities(self, state: Floats | float = 0.0) -> Floats:
        """The generator at each x, shaped (..., from, to), with default last and no floor."""
        live = self.spectrum.matrix(self.levels + np.multiply.outer(state, self.slopes))
        return _with_default(live, 0.0)

    def negative_chances(self, years: float) -> Floats:
        """The probability that each intensity is negative then, shaped (from, to)."""
        level = self.intensities()
        deviation = np.sqrt(self.short_rate.state_variance(np.array(years)))
        swing = np.abs(self.intensities(1.0) - level) * deviation
        chances = ndtr(-(level + 1e-10) / np.maximum(swing, 1e-12))
        return np.asarray(chances * (1 - np.eye(len(level))))

    def transitions(self, years: Floats) -> Floats:
        """Risk-neutral probabilities, shaped (years, from, to), with default last."""
        return as_probabilities(_with_default(self.spectrum.matrix(self._modes(years, 0)), 1.0))

    def state_prices(self, years: Floats, worst: bool = False) -> Floats:
        """See `RatingChain`. Proposition 5.4, unless the path matters."""
        if not worst:
            return self.spectrum.matrix(self._modes(years, 1))
        within = np.zeros((len(years), len(self.scale), len(self.scale)))
        for state in range(len(self.scale)):
            within[:, : state + 1, state] = self._staying_within(state + 1, years)
        return by_worst_state(within)

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """One column for each rating. Proposition 5.3, and Gauss's rule over the default time."""
        return self._blocks(years, 0.0, 0.0)

    def future_states(self, state: int, expiry: float, years: Floats) -> FutureStates:
        """Each rating at each of a grid of x, which is normal under each mode's own measure."""
        rate, then = self.short_rate, np.array([expiry])
        deviation = max(np.sqrt(rate.state_variance(then).item()), 1e-12)
        means = (self.slopes - 1) * (rate.vol * rate.loading(then)) ** 2 / 2 / deviation
        density = np.exp(-((_DEVIATIONS[:, None] - means) ** 2) / 2)
        prices = self.spectrum.matrix(self._modes(then, 1) * density / density.sum(axis=0))[
            :, state
        ]
        nodes = deviation * _DEVIATIONS
        blocks = [vars(self._blocks(years, expiry, x)).values() for x in nodes]
        riskless = np.exp(rate.log_bond(then, expiry + years[:, None], nodes))
        return FutureStates(
            prices.ravel(),
            BuildingBlocks(*(np.hstack(each) for each in zip(*blocks, strict=True))),
            np.repeat(riskless, len(self.scale), axis=1),
        )

    def _blocks(self, years: Floats, start: float, x: float) -> BuildingBlocks:
        """The blocks at `years` after `start`, given x then."""
        weights = self.spectrum.weights.T
        inner = np.append(
            months_to(years), self.discount.knots[self.discount.knots > start] - start
        )
        times = np.union1d(years, inner[inner <= years.max(initial=0)])
        half = np.diff(times)[:, None] / 2
        nodes = (times[:-1, None] + half * (1 + _NODES)).ravel()
        # The covariance of x with its integral tilts the intensity under each mode's own measure.
        covariance = (self.short_rate.vol * self.short_rate.loading(nodes))[:, None] ** 2 / 2
        mean = x * np.exp(-self.short_rate.speed * nodes)[:, None] + (self.slopes - 1) * covariance
        rates = self.levels + self.slopes * mean
        density = -((rates * self._modes(nodes, 1, start, x)) @ weights).real
        paid = half * (_WEIGHTS @ density.reshape(len(half), len(_NODES), len(self.scale)))
        paid = np.vstack([np.zeros(len(self.scale)), np.cumsum(paid, axis=0)])
        return BuildingBlocks(
            as_probabilities((self._modes(years, 0, start, x) @ weights).real),
            (self._modes(years, 1, start, x) @ weights).real,
            paid[np.searchsorted(times, years)],
        )

    def _modes(self, years: Floats, discounted: int, start: float = 0.0, x: float = 0.0) -> Numbers:
        """The mean of exp(integral of each eigenvalue), less that of the rate if `discounted`."""
        variance = self.short_rate.integral_variance(years)[:, None]
        shift = self.short_rate.shift_integral(np.append(start, start + years))[:, None]
        from_state = (self.slopes - discounted) * self.short_rate.loading(years)[:, None] * x
        shift = discounted * (shift[1:] - shift[0]) - from_state
        convexity = (self.slopes - discounted) ** 2 * variance / 2
        return np.asarray(np.exp(self.levels * years[:, None] + convexity - shift))

    def _staying_within(self, size: int, years: Floats) -> Floats:
        """The value of 1 paid if a name has never left the best `size` ratings.

        That corner of the generator has no fixed eigenvectors. So the value is expanded in powers
        of x / vol, which turns Huge's equation (2.7) into a linear system with constant terms.
        """
        rate, power, same = self.short_rate, np.arange(_POWERS), np.eye(size)
        level = self.spectrum.matrix(self.levels)[:size, :size]
        slope = self.spectrum.matrix(self.slopes)[:size, :size]
        diffusion = np.diag(-rate.speed * power) + np.diag(np.sqrt(power * (power - 1))[2:] / 2, 2)
        system = (
            np.kron(np.eye(_POWERS), level)
            + np.kron(np.diag(np.sqrt(power[1:]), -1), rate.vol * (slope - same))
            + np.kron(diffusion, same)
        )
        step, terms = scipy.linalg.expm(system * _STEP), [np.repeat(1.0 * (power == 0), size)]
        grid = _STEP * np.arange(years.max(initial=0) / _STEP + 4)
        for _ in grid[1:]:
            terms.append(step @ terms[-1])
        values = scipy.interpolate.CubicSpline(grid, np.array(terms)[:, :size])(years)
        return np.asarray(values * np.exp(-rate.shift_integral(years))[:, None])


def _with_default(live: Floats, total: float) -> Floats:
    """Add the row and the column of default, so that each row sums to `total`."""
    whole = np.pad(live, [(0, 0)] * (live.ndim - 2) + [(0, 1), (0, 1)])
    whole[..., -1] = total - whole.sum(axis=-1)
    return whole
