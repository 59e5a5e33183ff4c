"""A generator that runs at the pace of each firm's own CIR state variable (Huge §2.5.4)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np

from ..affine.affine_intensity import FIRST_MONTHS
from ..affine.jump_diffusion import JumpDiffusion
from ..arrays import Bools, Dates, Floats, Ints
from ..building_blocks import BuildingBlocks, independent_blocks
from ..market.discount import DiscountCurve
from ..market.rating_scale import NOTCHES, RatingScale
from ..numerics.fourier import node_weights
from ..numerics.least_squares import fit_least_squares
from ..numerics.riccati import Numbers, square_root_exponents
from ..products.cds import CdsSchedule
from ..products.forward import FutureStates, forward_curve
from .generators import Generator
from .rated_names import by_worst_state, months_to
from .spectrum import Spectrum

_PULL = 0.05
"""A factor of e between today's pace and its mean counts as this much relative error."""
_PACE_STATES = 60
_MOST_LOG_PACE = np.log(1e4)


@dataclass(frozen=True)
class FirmClock:
    """Each name's risk-neutral generator is `generator` times its own `pace`, which has no jumps.

    Every intensity stays positive, and the closed form holds with complex eigenvalues.
    """

    discount: DiscountCurve
    generator: Generator
    notches: Ints
    pace: JumpDiffusion

    @property
    def scale(self) -> RatingScale:
        return self.generator.scale

    @property
    def knots(self) -> Floats:
        """The first months, in which the pace reverts."""
        return np.asarray(FIRST_MONTHS, dtype=np.float64)

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Exact but for the discount within a step on the payment at default."""
        spectrum, names = self._spectrum(len(self.scale)), np.arange(len(self.notches))
        weights = spectrum.weights[self._states]

        def log_survival(times: Floats) -> Floats:
            alive = np.einsum("tnj,nj->tn", self._modes(spectrum, times, names), weights).real
            return np.asarray(np.log(np.clip(alive, 1e-300, 1)))

        return independent_blocks(log_survival, self.discount, years, months_to(years))

    def rating_prices(self, years: Floats, names: Ints, worst: bool = False) -> Floats:
        """See `RatingModel`. Any corner of the generator runs on the same clock."""
        states, factor = self._states[names], self.discount.factor(years)[:, None, None]
        if not worst:
            spectrum = self._spectrum(len(self.scale))
            modes = self._modes(spectrum, years, names) * spectrum.vectors[states]
            return np.asarray(factor * (modes @ spectrum.inverse).real)
        within = np.zeros((len(years), len(names), len(self.scale)))
        for state in range(states.min(), len(self.scale)):
            spectrum, inside = self._spectrum(state + 1), states <= state
            modes = self._modes(spectrum, years, names[inside]) * spectrum.weights[states[inside]]
            within[:, inside, state] = modes.sum(axis=-1).real
        return np.asarray(factor * by_worst_state(within))

    def future_states(self, name: int, expiry: float, years: Floats) -> FutureStates:
        """Each rating at each of a grid of paces, whose chances come by Fourier inversion."""
        pace, spectrum = self.pace.take(np.array([name])), self._spectrum(len(self.scale))
        nodes, chances = pace.state_prices(expiry, 0.0, _PACE_STATES)
        mean = nodes @ chances
        sharpness = mean / np.sqrt(max((nodes - mean) ** 2 @ chances, (2e-3 * mean) ** 2))
        shares = spectrum.vectors[self._states[name], :, None] * spectrum.inverse

        def transform(state: int, s: Numbers) -> Numbers:
            terms = expiry, pace.drift, pace.speed, pace.vol
            alpha, beta = square_root_exponents(
                *terms, weight=-spectrum.values, start=-s[..., None]
            )
            return np.asarray(np.exp(alpha + beta * pace.level) @ shares[:, state])

        states, discount = np.arange(len(self.scale)), forward_curve(self.discount, expiry)
        terms = 24 + int(2 * sharpness)
        prices = np.ravel(
            [node_weights(partial(transform, int(each)), nodes, terms) for each in states]
        )
        rated = np.argmax(self.scale.find(NOTCHES) == states[:, None], axis=1)
        paces = JumpDiffusion.of(np.tile(nodes, len(states)), pace.drift, pace.speed, pace.vol)
        then = FirmClock(discount, self.generator, np.repeat(rated, len(nodes)), paces)
        prices *= self.discount.factor(np.array(expiry))
        return FutureStates(prices, then.building_blocks(years), discount.factor(years)[:, None])

    def fitted(
        self, today: date, maturities: Dates, spreads: Floats, recovery: Floats
    ) -> tuple["FirmClock", Bools]:
        """With each pace's level and mean nearest to par spreads, shaped (maturities, names).

        A NaN spread is skipped. The second result says which fits converged.
        """
        fit = fit_least_squares(
            self.residuals(today, maturities, spreads, recovery),
            np.ones((len(self.notches), 2)),
            lower=-_MOST_LOG_PACE,
            upper=_MOST_LOG_PACE,
            tolerance=1e-6,
        )
        return self.paced(fit.x, np.arange(len(fit.x))), fit.converged & ~fit.at_bound.any(axis=1)

    def paced(self, logs: Floats, names: Ints) -> "FirmClock":
        """These names, with the logarithms of their paces' levels and means, shaped (names, 2)."""
        pace = self.pace.take(names)
        pace = replace(pace, level=np.exp(logs[:, 0]), drift=pace.speed * np.exp(logs[:, 1]))
        return replace(self, notches=self.notches[names], pace=pace)

    def residuals(
        self, today: date, maturities: Dates, spreads: Floats, recovery: Floats
    ) -> Callable[[Floats, Ints], Floats]:
        """What `fitted` makes small, as a function of the arguments of `paced`."""
        schedule = CdsSchedule.build(today, maturities, self.discount, self.knots)

        def residuals(x: Floats, which: Ints) -> Floats:
            legs = schedule.legs(self.paced(x, which).building_blocks(schedule.years))
            errors = np.log(legs.par_spread(recovery[which]) / spreads[:, which])
            errors = np.where(np.isnan(spreads[:, which]), 0, errors)
            return np.column_stack([errors.T, _PULL * (x[:, 0] - x[:, 1])])

        return residuals

    @property
    def _states(self) -> Ints:
        return self.scale.find(NOTCHES)[self.notches]

    def _spectrum(self, size: int) -> Spectrum:
        return Spectrum.of(self.generator.intensities[:size, :size])

    def _modes(self, spectrum: Spectrum, years: Floats, names: Ints) -> Numbers:
        """E[exp(eigenvalue * integral of the pace)], shaped (years, names, eigenvalues)."""
        pace = self.pace.take(names)
        # The exponents are linear in level and drift, so names of one speed and vol share them.
        kinds, kind = np.unique([pace.speed, pace.vol], axis=1, return_inverse=True)
        alpha, beta = square_root_exponents(
            years[:, None, None], 1.0, *kinds[:, :, None], weight=-spectrum.values
        )
        return np.asarray(
            np.exp(alpha[:, kind] * pace.drift[:, None] + beta[:, kind] * pace.level[:, None])
        )
