"""The square-root process with upward jumps (Huge §3.7)."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from ..arrays import Floats, Ints
from ..market.short_rates import gaussian
from ..numerics.fourier import node_weights
from ..numerics.riccati import AffineProcess, Numbers, exponential_jumps, square_root_exponents


@dataclass(frozen=True)
class JumpDiffusion:
    """dX = (drift - speed X) dt + vol sqrt(X) dW + jumps, from `level`. One entry for each name.

    Jumps are exponential with mean `jump_mean`, and come at the rate `jump_rate + jump_feedback X`.
    Without them this is the CIR process. Make one with `JumpDiffusion.of`.
    """

    level: Floats
    drift: Floats
    speed: Floats
    vol: Floats
    jump_rate: Floats
    jump_mean: Floats
    jump_feedback: Floats

    @classmethod
    def of(
        cls,
        level: ArrayLike,
        drift: ArrayLike,
        speed: ArrayLike,
        vol: ArrayLike,
        jump_rate: ArrayLike = 0.0,
        jump_mean: ArrayLike = 0.0,
        jump_feedback: ArrayLike = 0.0,
    ) -> Self:
        """Each parameter is one decimal or one for each name. Only `speed` may be negative."""
        given = (level, drift, speed, vol, jump_rate, jump_mean, jump_feedback)
        values = np.broadcast_arrays(*(np.array(v, dtype=np.float64, ndmin=1) for v in given))
        for field, value in zip(fields(cls), values, strict=True):
            if field.name != "speed" and (value < 0).any():
                raise ValueError(f"{field.name} must not be negative, and is {value.min():g}")
        return cls(*values)

    def take(self, names: Ints) -> Self:
        """Some of the names, in the given order."""
        return replace(self, **{f.name: getattr(self, f.name)[names] for f in fields(self)})

    def scaled(self, factor: Floats) -> Self:
        """The process of `factor` times X."""
        return replace(
            self,
            level=self.level * factor,
            drift=self.drift * factor,
            vol=self.vol * np.sqrt(factor),
            jump_mean=self.jump_mean * factor,
            jump_feedback=self.jump_feedback / np.where(factor > 0, factor, np.inf),
        )

    def exponents(
        self, years: Floats, weight: Numbers | float = 1.0, start: Numbers | float = 0.0
    ) -> tuple[Numbers, Numbers]:
        """alpha and beta in E[exp(-weight * integral of X + start * X_t)] = exp(alpha + beta X_0).

        They are shaped (years, ..., names). There is a closed form unless jumps have feedback.
        """
        if not self.jump_feedback.any():
            axes = np.broadcast(self.level, weight, start).ndim
            terms = self.drift, self.speed, self.vol, self.jump_rate, self.jump_mean
            times = years.reshape(-1, *[1] * axes)
            return square_root_exponents(times, *terms, weight=weight, start=start)
        process = AffineProcess(
            self.drift[:, None],
            -self.speed[:, None, None],
            np.zeros((1, 1)),
            self.vol[:, None, None, None] ** 2,
            (
                exponential_jumps(
                    self.jump_rate, self.jump_mean[:, None], self.jump_feedback[:, None]
                ),
            ),
        )
        alpha, beta = process.exponents(
            years, np.asarray(weight)[..., None], np.asarray(start)[..., None]
        )
        return alpha, beta[..., 0]

    def log_discount(
        self, years: Floats, weight: Floats | float = 1.0, level: Floats | None = None
    ) -> Floats:
        """log E[exp(-weight * integral of X)], shaped (years, names), or by another `level`."""
        alpha, beta = self.exponents(years, weight)
        return np.asarray(alpha + beta * (self.level if level is None else level))

    def state_prices(self, years: float, weight: float, count: int) -> tuple[Floats, Floats]:
        """For a single name: `count` levels of X then, and their chances times the discount."""
        level, drift, speed, vol, rate, jump, feedback = (
            getattr(self, f.name).item() for f in fields(self)
        )
        centre = level * np.exp(-speed * years) + drift * gaussian.loading(speed, years)
        spread = vol * np.sqrt(max(level, centre) * gaussian.state_variance(speed, years))
        spread = max(spread, 2e-3 * centre, 1e-8)
        jumps = jump * (25 + 4 * rate * years) * np.exp(feedback * jump * years)
        # Dense where the diffusion ends up, and widening into the tail of the jumps.
        low, high = np.arcsinh([-centre / spread, 40 + jumps / spread])
        nodes = np.append(0, centre + spread * np.sinh(np.linspace(low, high, count)[1:]))

        def transform(s: Numbers) -> Numbers:
            alpha, beta = self.exponents(np.array([years]), weight, -s)
            return np.asarray(np.exp(alpha[0] + beta[0] * level))

        return nodes, node_weights(transform, nodes, 24 + int(2 * centre / spread))

    def step(self, levels: Floats, years: float, rng: np.random.Generator) -> Floats:
        """Draw X after a short time, shaped (paths, names): exact diffusion, with jumps midway."""
        if not (self.jump_rate + self.jump_feedback).any():
            return self._diffuse(levels, years, rng)
        levels = self._diffuse(levels, years / 2, rng)
        jumps = rng.poisson((self.jump_rate + self.jump_feedback * levels) * years)
        return self._diffuse(levels + rng.standard_gamma(jumps) * self.jump_mean, years / 2, rng)

    def step_with(
        self, levels: Floats, years: float, normals: Floats, rng: np.random.Generator
    ) -> Floats:
        """For a single name: X after a step that given standard normals drive.

        So names can be correlated. It is Andersen's quadratic-exponential scheme, which has the
        diffusion's exact mean and variance. Jumps are drawn apart, and decay for half the step.
        """
        drift, speed, vol = self.drift.item(), self.speed.item(), self.vol.item()
        loading, decay = float(gaussian.loading(speed, years)), np.exp(-speed * years)
        mean = np.maximum(levels.astype(float) * decay + drift * loading, 1e-100)
        ratio = np.maximum(vol**2 * loading * (mean - drift * loading / 2) / mean**2, 1e-12)
        inverse = 2 / np.minimum(ratio, 1.5)
        square = inverse - 1 + np.sqrt(inverse * (inverse - 1))
        found = mean / (1 + square) * (np.sqrt(square) + normals) ** 2
        if len(low := np.flatnonzero(ratio > 1.5)):
            alive = 2 / (ratio[low] + 1)
            found[low] = mean[low] / alive * np.maximum(np.log(alive) - log_ndtr(-normals[low]), 0)
        if (self.jump_rate + self.jump_feedback).any():
            jumps = rng.poisson((self.jump_rate + self.jump_feedback * levels) * years)
            found += rng.standard_gamma(jumps) * self.jump_mean * np.sqrt(decay)
        return np.asarray(found)

    def _diffuse(self, levels: Floats, years: float, rng: np.random.Generator) -> Floats:
        """The noncentral chi-square law, as a Poisson mixture so that it holds with no drift."""
        loading = gaussian.loading(self.speed, years)
        kept, added = levels * np.exp(-self.speed * years), self.drift * loading
        scale = np.maximum(self.vol**2 * loading / 2, 1e-15)
        return np.asarray(scale * rng.standard_gamma(added / scale + rng.poisson(kept / scale)))
