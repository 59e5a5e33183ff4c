"""Chen and Filipović's affine model of several firms, with simultaneous and infectious defaults."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats
from ..intensity.hazard_curves import HazardCurves
from ..numerics.riccati import Numbers, solve_riccati


@dataclass(frozen=True)
class ChenFilipovic:
    """The generator (2.1), for any number of factors and firms. Make one with `of`.

    The state is the factors, of which the first is the short rate, and then each firm's default
    counter. Factor i has the drift `drift[i] + drift_slope[i] . state` and the variance
    `2 alpha[i] X_i`, or the stable jumps of §5.2 where `theta[i]` is below 2. Event e strikes the
    firms in `events[e]` together, at the rate `rate[e] + rate_slope[e] . state`.
    """

    start: Floats
    alpha: Floats
    theta: Floats
    drift: Floats
    drift_slope: Floats
    events: Bools
    rate: Floats
    rate_slope: Floats
    shift: HazardCurves | None = None
    """Each firm's further hazard of a default that infects no one, and the riskless curve."""
    tolerance: float = 1e-11
    """Of the Riccati equations' solution."""

    @classmethod
    def of(
        cls,
        start: ArrayLike,
        alpha: ArrayLike,
        drift: ArrayLike,
        drift_slope: ArrayLike,
        events: ArrayLike,
        rate: ArrayLike = 0.0,
        rate_slope: ArrayLike = 0.0,
        theta: ArrayLike = 2.0,
    ) -> Self:
        """`events` is shaped (events, firms). Slopes may stop short of the counters' columns."""
        level, struck = np.array(start, float, ndmin=1), np.array(events, bool, ndmin=2)
        each, width = np.ones(len(level)), len(level) + struck.shape[1]

        def padded(slope: ArrayLike, rows: int) -> Floats:
            given = np.array(slope, float, ndmin=2) * np.ones((rows, 1))
            return np.pad(given, ((0, 0), (0, width - given.shape[1])))

        model = cls(
            level,
            each * np.asarray(alpha, float),
            each * np.asarray(theta, float),
            each * np.asarray(drift, float),
            padded(drift_slope, len(level)),
            struck,
            np.ones(len(struck)) * np.asarray(rate, float),
            padded(rate_slope, len(struck)),
        )
        across = model.drift_slope[~np.eye(len(level), width, dtype=bool)]
        signed = (level, model.alpha, model.drift, across, model.rate, model.rate_slope)
        if any((values < 0).any() for values in signed):
            raise ValueError("Only the slope of a factor's drift in itself may be negative")
        if ((model.theta <= 1) | (model.theta > 2)).any():
            raise ValueError("theta must be above 1, and at most 2")
        return model

    @classmethod
    def symmetric(cls, indices: ArrayLike = (0.07, 0.07), cross: float = 0.0) -> Self:
        """The paper's parameters (2.14), for firms with these credit indices.

        Each firm's intensity gains `cross` times each other firm's index.
        """
        own = np.eye(len(np.atleast_1d(indices)))
        each = np.ones(len(own))
        slope = np.diag(np.append(-0.15492, -1.472 * each))
        slope[1:, 0] = 0.23006
        return cls.of(
            np.append(0.0105, indices),
            np.append(1.736e-5, 3.2648 * each),
            np.append(0.01167, 1.6328e-5 * each),
            slope,
            own,
            rate_slope=np.column_stack([0.26365 * each, 0.10613 * own + cross * (1 - own)]),
        )

    @property
    def firms(self) -> int:
        return int(self.events.shape[1])

    @property
    def state(self) -> Floats:
        """Today's factors, and counters of zero."""
        return np.append(self.start, np.zeros(self.firms))

    def on_curves(self, curves: HazardCurves) -> Self:
        """With the shifts that give these survival curves at their knots, and their discounting.

        Survival is matched as it prices a payment, so each firm's zero-recovery bonds agree.
        """
        knots = np.union1d(curves.knots, np.arange(0.25, curves.knots[-1], 0.25))
        bare = replace(self, shift=None)
        values = bare.survival(knots, np.eye(self.firms + 1, self.firms), discounted=True)
        log_shift = curves.log_survival(knots) - np.log(values[:, :-1] / values[:, -1:])
        hazards = -np.diff(log_shift, axis=0, prepend=0) / np.diff(knots, prepend=0)[:, None]
        if hazards.min() < -1e-9:
            row, firm = np.argwhere(hazards < -1e-9)[0]
            raise ValueError(
                f"Firm {firm}'s intensity is above its curve's by {knots[row]:.2f} years. "
                "Lower the rates of its events"
            )
        return replace(self, shift=HazardCurves(curves.discount, knots, np.maximum(hazards, 0)))

    def exponents(
        self,
        years: Floats,
        alive: ArrayLike,
        start: Numbers | float = 0.0,
        discounted: bool = False,
    ) -> tuple[Numbers, Numbers]:
        """Phi and Psi of Proposition 2.4, without the shift: (years, ...) and (years, ..., state).

        `alive`, shaped (..., firms), marks the firms that must survive.
        """
        factors, events = len(self.start), self.events.astype(np.float64)
        spared = np.asarray(alive, float) @ events.T == 0
        stable = bool((self.theta < 2).any())

        def slopes(_: float, psi: Numbers) -> tuple[Numbers, Numbers]:
            own = psi[..., :factors]
            gain = spared * np.exp(psi[..., factors:] @ events.T) - 1
            change = own @ self.drift_slope + gain @ self.rate_slope
            if stable:
                power = (0j - own) ** self.theta
                change[..., :factors] += self.alpha * (
                    power if np.iscomplexobj(own) else power.real
                )
            else:
                change[..., :factors] += self.alpha * own**2
            change[..., 0] -= discounted
            return own @ self.drift + gain @ self.rate, change

        first = np.zeros((*spared.shape[:-1], factors + self.firms)) + start
        return solve_riccati(slopes, first, years, tolerance=self.tolerance)

    def log_shift(self, years: Floats, alive: ArrayLike, discounted: bool = False) -> Floats:
        """What the shift adds to Phi, shaped (years, ...)."""
        mask = np.asarray(alive, float)
        if self.shift is None:
            return np.zeros((len(years), *mask.shape[:-1]))
        total = np.inner(self.shift.log_survival(years), mask)
        if discounted:
            phi, psi = self.exponents(years, np.zeros(self.firms), discounted=True)
            gap = self.shift.discount.log_discount(years) - phi - psi @ self.state
            total = total + gap.reshape(-1, *[1] * (mask.ndim - 1))
        return np.asarray(total)

    def survival(self, years: Floats, alive: ArrayLike, discounted: bool = False) -> Floats:
        """The chance that all the firms marked in `alive` survive, or the value of 1 paid then."""
        phi, psi = self.exponents(years, alive, discounted=discounted)
        return np.asarray(np.exp(phi + psi @ self.state + self.log_shift(years, alive, discounted)))

    def joint_defaults(self, years: Floats) -> Floats:
        """Shaped (years, firms, firms), with each firm's own chance on the diagonal."""
        own = np.eye(self.firms)
        both = self.survival(years, own[:, None] + own > 0)
        each = np.diagonal(both, axis1=1, axis2=2)
        return np.asarray(1 - each[:, :, None] - each[:, None, :] + both)

    def joint_survival(
        self, first: Floats, second: Floats, firms: tuple[int, int] = (0, 1)
    ) -> Floats:
        """The chance that two firms outlive these times, by (2.8) and (2.9): (first, second)."""
        s, t = (grid.ravel() for grid in np.meshgrid(first, second, indexing="ij"))
        a, b = np.eye(self.firms)[list(firms)]
        gaps, at_gap = np.unique(np.abs(t - s), return_inverse=True)
        phi, psi = self.exponents(gaps, np.stack([a, b]))
        later = (t > s).astype(np.intp)
        phi, psi = phi[at_gap, later], psi[at_gap, later]
        logs = phi + self.log_shift(s, a) + self.log_shift(t, b)
        early, at_early = np.unique(np.minimum(s, t), return_inverse=True)
        phi, psi = self.exponents(early, a + b, psi)
        logs += (phi + psi @ self.state)[at_early, np.arange(len(s))]
        return np.asarray(np.exp(logs).reshape(len(first), len(second)))

    def joint_distribution(
        self, first: Floats, second: Floats, firms: tuple[int, int] = (0, 1)
    ) -> Floats:
        """The chance that two firms have defaulted by these times (2.7), shaped (first, second)."""
        alive = self.joint_survival(np.append(0, first), np.append(0, second), firms)
        return np.asarray(1 - alive[1:, :1] - alive[:1, 1:] + alive[1:, 1:])

    def joint_density(
        self, first: Floats, second: Floats, firms: tuple[int, int] = (0, 1), width: float = 0.01
    ) -> Floats:
        """The mean density over a square of side `width` around each pair of times (§2.2.1).

        Simultaneous defaults have no density: their mass shows in the squares on the diagonal.
        """
        if min(first.min(), second.min()) < width / 2:
            raise ValueError("Each time must be at least half of the width")
        sides = [np.append(times - width / 2, times + width / 2) for times in (first, second)]
        corners = self.joint_survival(sides[0], sides[1], firms).reshape(2, len(first), 2, -1)
        return np.asarray(np.diff(np.diff(corners, axis=0), axis=2)[0, :, 0] / width**2)
