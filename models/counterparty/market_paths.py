"""Risk-neutral paths of Hull and White's short rate, and of names' affine intensities."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..affine import JumpDiffusion
from ..arrays import Floats
from ..market.discount import DiscountCurve
from ..market.short_rates import HullWhite

_CURVE_YEARS = np.array([0.1, 0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50])


@dataclass(frozen=True)
class RatePaths:
    """The state x and its integral, drawn from their exact joint law: shaped (times, paths)."""

    model: HullWhite
    times: Floats
    states: Floats
    integrals: Floats

    @classmethod
    def draw(cls, model: HullWhite, times: Floats, paths: int, random: np.random.Generator) -> Self:
        """`times` ascend from zero."""
        states, integrals = np.zeros((2, len(times), paths))
        steps = np.diff(times)
        loading, deviation = model.loading(steps), np.sqrt(model.state_variance(steps))
        shared = (model.vol * loading) ** 2 / 2 / np.maximum(deviation, 1e-300)
        own = np.sqrt(np.maximum(model.integral_variance(steps) - shared**2, 0))
        for i, decay in enumerate(np.exp(-model.speed * steps)):
            first, second = random.standard_normal((2, paths))
            states[i + 1] = decay * states[i] + deviation[i] * first
            integrals[i + 1] = integrals[i] + loading[i] * states[i] + shared[i] * first
            integrals[i + 1] += own[i] * second
        return cls(model, times, states, integrals)

    @cached_property
    def discounts(self) -> Floats:
        """Each path's discount factor to each time."""
        return np.asarray(np.exp(-self.model.shift_integral(self.times)[:, None] - self.integrals))

    def discounts_at(self, years: Floats) -> Floats:
        """The same at any times, with the integral of x taken as linear within a step."""
        place = np.interp(years, self.times, np.arange(len(self.times)))
        below = np.minimum(place.astype(np.intp), len(self.times) - 2)
        share = (place - below)[:, None]
        integrals = (1 - share) * self.integrals[below] + share * self.integrals[below + 1]
        return np.asarray(np.exp(-self.model.shift_integral(years)[:, None] - integrals))

    def bonds(self, step: int, years: Floats, states: Floats | None = None) -> Floats:
        """The price at a step of 1 paid at later times, shaped (years, paths) or by `states`."""
        now, states = self.times[step], self.states[step] if states is None else states
        return np.exp(self.model.log_bond(now, years[:, None], states))

    def curve(self, years: float, state: float) -> DiscountCurve:
        """The discount curve on a later day, given x then."""
        logs = self.model.log_bond(np.array(years), years + _CURVE_YEARS, state)
        return replace(self.model.discount, knots=_CURVE_YEARS, log_discounts=logs)


@dataclass(frozen=True)
class Intensity:
    """One name's: its `factor`, plus the function of time that gives it today's survival curve."""

    factor: JumpDiffusion
    log_survival: Callable[[Floats], Floats]

    def log_shift(self, years: Floats) -> Floats:
        """Minus the integral of that function."""
        return self.log_survival(years) - self.factor.log_discount(years)[:, 0]


@dataclass(frozen=True)
class NamePaths:
    """One name's factor on each path, shaped (times, paths), and its default."""

    intensity: Intensity
    times: Floats
    levels: Any
    triggers: Floats
    """Unit exponentials. The name defaults when its integrated intensity first passes one."""

    @classmethod
    def draw(
        cls,
        intensity: Intensity,
        times: Floats,
        common: Floats,
        correlation: float,
        random: np.random.Generator,
    ) -> Self:
        """`common` holds the standard normals that all names share, shaped (steps, paths)."""
        normals = np.sqrt(1 - correlation) * random.standard_normal(common.shape)
        normals += np.sqrt(correlation) * common
        levels = np.full((len(times), common.shape[1]), intensity.factor.level.item(), np.float32)
        for i, step in enumerate(np.diff(times)):
            levels[i + 1] = intensity.factor.step_with(levels[i], step, normals[i], random)
        return cls(intensity, times, levels, random.standard_exponential(common.shape[1:]))

    def integrated(self) -> Floats:
        """The integral of the intensity to each time."""
        steps = (self.levels[1:] + self.levels[:-1]) * np.diff(self.times)[:, None] / 2
        own = np.pad(steps.cumsum(axis=0), ((1, 0), (0, 0)))
        return np.asarray(own - self.intensity.log_shift(self.times)[:, None])

    @cached_property
    def defaults(self) -> Floats:
        """Each path's time of default, or infinity."""
        passed = self.integrated() - self.triggers
        after, path = (passed > 0).argmax(axis=0), np.arange(len(self.triggers))
        low, high = passed[after - 1, path], passed[after, path]
        share = -low / np.where(after > 0, high - low, 1)
        times = self.times[after - 1] + share * (self.times[after] - self.times[after - 1])
        return np.where(after > 0, times, np.inf)

    def log_survival(self, step: int, years: Floats) -> Floats:
        """From a step, if it is alive then, to later times: shaped (years, paths)."""
        now = self.times[step]
        alpha, beta = self.intensity.factor.exponents(years - now)
        shift = self.intensity.log_shift(np.append(now, years))
        return np.asarray(alpha + (shift[1:] - shift[0])[:, None] + beta * self.levels[step])

    def hazards_ahead(self, end: float) -> tuple[Floats, Floats]:
        """The integrated hazard rate from each time to `end`: on each path, and today's forward."""
        left = np.maximum(end - self.times, 1 / 12)
        alpha, beta = self.intensity.factor.exponents(left)
        shift, today = (
            each(self.times + left) - each(self.times)
            for each in (self.intensity.log_shift, self.intensity.log_survival)
        )
        return -(alpha + shift[:, None] + beta * self.levels), -today
