"""Black, Derman and Toy's lognormal short rate, in the continuous form of Pai-Kopriva (4.6)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from ...arrays import Floats, Ints
from ...numerics.roots import find_roots
from ..discount import DiscountCurve
from . import gaussian
from .fitting import ShortRateError

_STEPS_PER_YEAR = 24
_HALF_POINTS = 120
_DEVIATIONS = 6


@dataclass(frozen=True)
class BlackDermanToy:
    """log r = level(t) + x, where dx = -speed x dt + vol dW from x = 0.

    The level is `levels[i]` up to `ends[i]`. It jumps where forward rates do, so a PDE is best
    written in x: its drift is `-speed * x` at all times, and a time step discounts at
    `step_rate`. For a grid in log r itself there is `log_drift`. A speed of zero is the 1990
    model with a flat volatility; a positive one is Black and Karasinski's.
    """

    discount: DiscountCurve
    speed: float
    vol: float
    ends: Floats
    levels: Floats

    @classmethod
    def fit(
        cls, discount: DiscountCurve, vol: float, speed: float = 0.0, horizon: float = 30.0
    ) -> Self:
        """Reprice the curve up to `horizon` years, by forward induction on state prices."""
        if vol <= 0 or speed < 0:
            raise ShortRateError("Black-Derman-Toy needs a positive volatility and a speed >= 0")
        even = np.linspace(0, horizon, int(np.ceil(horizon * _STEPS_PER_YEAR)) + 1)
        apart = np.abs(even[:, None] - discount.knots).min(axis=1) > 1e-6
        times = np.union1d(even[apart], [0, horizon, *discount.knots[discount.knots < horizon]])
        interest = -np.diff(discount.log_discount(times))
        if interest.min() <= 0:
            raise ShortRateError(
                f"The forward rate at {times[np.argmax(interest <= 0)]:.2f} years is not positive, "
                "which Black-Derman-Toy cannot give. Use Hull-White"
            )
        chain = _StateChain(speed, vol, horizon)
        prices = (chain.states == 0).astype(np.float64)
        steps = np.diff(times)
        levels = np.empty(len(steps))
        for i, gap in enumerate(np.diff(times[:-1] + steps / 2, prepend=0)):
            prices = chain.spread(prices, gap)
            growth = np.exp(chain.states) * steps[i]
            levels[i] = _level(prices / prices.sum(), growth, interest[i])
            prices *= np.exp(-np.exp(levels[i]) * growth)
        return cls(discount, speed, vol, times[1:], levels)

    def level(self, years: Floats | float) -> Floats:
        """The mean of log r just after each time."""
        self._check(years)
        return np.asarray(self.levels[np.searchsorted(self.ends[:-1], years, side="right")])

    def state_variance(self, years: Floats | float) -> Floats:
        """The variance of x, and so of log r."""
        return self.vol**2 * gaussian.state_variance(self.speed, years)

    def step_rate(self, start: float, end: float, state: Floats) -> Floats:
        """The mean short rate between two times, with x held at `state`."""
        self._check(end)
        edges = np.append(0, self.ends)
        overlap = np.diff(np.clip(edges, min(start, end), max(start, end)))
        return np.asarray(overlap @ np.exp(self.levels) / overlap.sum() * np.exp(state))

    def log_drift(self, start: float, end: float, log_rate: Floats) -> Floats:
        """The mean drift of log r between two times, jumps of the level included."""
        first, last = self.level(start), self.level(end)
        pull = self.speed * ((first + last) / 2 - log_rate)
        return np.asarray((last - first) / (end - start) + pull)

    def _check(self, years: Floats | float) -> None:
        if np.max(years) > self.ends[-1] + 1e-9:
            raise ShortRateError(f"Fitted to {self.ends[-1]:g} years. Fit with a longer horizon")


def _level(weights: Floats, growth: Floats, interest: float) -> float:
    """The level at which one step's mean discount factor is exp(-interest)."""

    def excess(level: Floats, _: Ints) -> Floats:
        return np.asarray(
            np.expm1(-interest) - np.expm1(-np.exp(level[:, None]) * growth) @ weights
        )

    guess = np.log(interest / (weights @ growth))
    return float(find_roots(excess, np.array([guess]), tolerance=1e-11)[0])


class _StateChain:
    """x as a birth-and-death chain on an even grid, which is exact in time."""

    def __init__(self, speed: float, vol: float, horizon: float) -> None:
        width = _DEVIATIONS * vol * np.sqrt(gaussian.state_variance(speed, horizon)) / _HALF_POINTS
        self.states = np.arange(-_HALF_POINTS, _HALF_POINTS + 1) * width
        noise, pull = vol**2 / (2 * width**2), speed * self.states / (2 * width)
        up, down = (noise - pull)[:-1], (noise + pull)[1:]
        # Scaled by the root of its stationary law, the generator is symmetric.
        self.scale = np.exp(np.append(0, np.cumsum(np.log(up / down))) / 2)
        leaving = np.append(up, 0) + np.append(0, down)
        self.rates, self.modes = scipy.linalg.eigh_tridiagonal(-leaving, np.sqrt(up * down))

    def spread(self, prices: Floats, years: float) -> Floats:
        modes = (prices / self.scale) @ self.modes * np.exp(self.rates * years)
        return np.asarray(self.modes @ modes * self.scale)
