"""Intensities with a common and an own part (Huge §3.5 to §3.7; Chen and Filipović §5.1)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..affine.jump_diffusion import JumpDiffusion
from ..arrays import Floats, Ints
from ..intensity.hazard_curves import HazardCurves
from ..market.discount import DiscountCurve
from ..numerics.fourier import node_weights
from ..numerics.riccati import Numbers, square_root_exponents
from ..numerics.roots import find_roots
from ..products.pool import Pool
from .recursion import Lattice, MixtureModel

_CLOCK_YEARS = 5.0
_CHECKED_YEARS = np.array(
    [0.02, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8.5, 10, 15, 30]
)
_INSTANT = 1e-5


@dataclass(frozen=True)
class AffinePool(MixtureModel):
    """Name i defaults at the rate loadings[i] * (X + rate_loading * y) plus a rate of its own.

    X follows `common`, and y the `short_rate`. A name's own jump-diffusion is independent of all
    else, so it matters only through its survival curve, which is what its CDS curve leaves over.
    Make one with `AffinePool.with_share`, or from each name's process with `AffinePool.of`.
    """

    pool: Pool
    common: JumpDiffusion
    loadings: Floats
    clock: HazardCurves | None = None
    """X and its weight run at this one curve's rate, in place of the calendar's."""
    sectors: Ints | None = None
    sector_share: float = 0.0
    """This share of X's level, drift and jumps is a separate factor in each of the `sectors`."""
    short_rate: JumpDiffusion | None = None
    rate_loading: float = 0.0
    together: float = 0.0
    """All names default at once, at this share of the lowest hazard rate among them."""
    fineness: float = 1.0

    @classmethod
    def with_share(
        cls,
        pool: Pool,
        common: JumpDiffusion,
        share: float,
        *,
        sectors: Ints | None = None,
        sector_share: float = 0.0,
        short_rate: JumpDiffusion | None = None,
        rate_loading: float = 0.0,
        together: float = 0.0,
    ) -> Self:
        """Loadings at which X explains at most `share` of each hazard rate, so none turns negative.

        X runs on the clock of the pool's mean hazard rate, so that it can follow a steep curve.
        """
        if not all(0 <= each <= 1 for each in (share, together)) or not 0 <= sector_share < 1:
            raise ValueError("A share is a decimal from 0 to 1, and that of the sectors is below 1")
        if rate_loading < 0 or (rate_loading and short_rate is None):
            raise ValueError("A rate_loading must not be negative, and needs a short_rate")
        if sector_share and sectors is None:
            raise ValueError("A sector_share needs sectors")
        mean = replace(pool.curves, hazards=pool.curves.hazards @ pool.weights[:, None])
        total = max(-mean.log_survival(np.array([_CLOCK_YEARS])).item(), 1e-300)
        clock = replace(mean, hazards=mean.hazards * _CLOCK_YEARS / total)
        none = np.zeros(len(pool))
        model = cls(
            pool, common, none, clock, sectors, sector_share, short_rate, rate_loading, together
        )
        knots = pool.curves.knots[:-1]
        years = np.concatenate([_CHECKED_YEARS, knots, knots + 2 * _INSTANT])
        hazards = pool.hazards(years)
        room = share * (hazards - together * hazards.min(axis=1, keepdims=True))

        def excess(log_loading: Floats, which: Ints) -> Floats:
            used = model.common_hazards(years, np.exp(log_loading))
            return np.asarray(np.log((used / room[:, which]).max(axis=0)))

        with np.errstate(divide="ignore"):
            guess = np.log(room.min(axis=0))
        found = find_roots(excess, guess, tolerance=1e-7)
        if (np.isnan(found) & np.isfinite(guess)).any():
            raise ValueError("The common factor needs a positive level")
        return replace(model, loadings=np.nan_to_num(np.exp(found)))

    @classmethod
    def of(
        cls,
        discount: DiscountCurve,
        own: JumpDiffusion,
        common: JumpDiffusion,
        loadings: Floats | float = 1.0,
        recoveries: Floats | float = 0.4,
        horizon: float = 10.0,
    ) -> Self:
        """Equal weights, and the curves that these processes give up to `horizon`."""
        weights = np.ones(len(own.level)) * loadings
        knots = np.linspace(0, horizon, round(8 * horizon) + 1)
        logs = own.log_discount(knots) + common.log_discount(knots, weights)
        curves = HazardCurves(discount, knots[1:], -np.diff(logs, axis=0) / knots[1])
        return cls(Pool.of(curves, recoveries), common, weights)

    def common_hazards(self, years: Floats, loadings: Floats) -> Floats:
        """The hazard rates that the shared factors give at these loadings: (years, loadings)."""
        logs = self._log_transform(np.append(years - _INSTANT, years), loadings, 1.0, True)
        return np.asarray((logs[: len(years)] - logs[len(years) :]) / _INSTANT)

    def clock_time(self, years: Floats) -> Floats:
        """How long X has run by each time."""
        return years if self.clock is None else -self.clock.log_survival(years)[:, 0]

    def log_spared(self, years: Floats) -> Floats:
        """The log of the chance that the names have not all defaulted at once."""
        lowest = self.together * self.pool.curves.hazards.min(axis=1, keepdims=True)
        return replace(self.pool.curves, hazards=lowest).log_survival(years)[:, 0]

    def log_own_survival(self, years: Floats) -> Floats:
        """What each name's curve leaves to its own intensity, shaped (years, names)."""
        shared = self._log_transform(years, self.loadings, 1.0, True)
        return np.asarray(
            self.pool.curves.log_survival(years) - shared - self.log_spared(years)[:, None]
        )

    def states(self, year: float) -> tuple[Floats, Floats]:
        """Values of the integral of the factors that all names share. The last is infinite."""
        weights, alive, _ = self._survival(year)
        return weights, 1 - alive

    def default_densities(self, year: float) -> Floats:
        """The shared intensity in a state is taken in proportion to its integral there."""
        weights, alive, nodes = self._survival(year)
        years = np.array([year])
        shared = self.common_hazards(years, self.loadings)[0][:, None]
        mean = (alive * nodes) @ weights / np.maximum(alive @ weights, 1e-300)
        relative = nodes / np.maximum(mean, 1e-300)[:, None]
        return np.asarray(alive * (self.pool.hazards(years).T + shared * (relative - 1)))

    def joint_defaults(self, years: Floats, names: Ints) -> Floats:
        """In closed form."""
        loading = self.loadings[names]
        sums = (loading[:, None] + loading).ravel()

        def gain(share: float, with_rate: bool) -> Floats:
            each = self._log_transform(years, loading, share, with_rate)
            both = self._log_transform(years, sums, share, with_rate)
            return np.asarray(
                both.reshape(-1, len(names), len(names)) - each[:, None] - each[..., None]
            )

        logs = gain(1 - self.sector_share, True) - self.log_spared(years)[:, None, None]
        if self.sectors is not None and self.sector_share:
            logs += gain(self.sector_share, False) * (
                self.sectors[names, None] == self.sectors[names]
            )
        own = self.pool.default_probabilities(years)[:, names]
        joint = own[:, None] * own[..., None] + (1 - own[:, None]) * (
            1 - own[..., None]
        ) * np.expm1(logs)
        joint[:, np.arange(len(names)), np.arange(len(names))] = own
        return np.asarray(joint)

    def joint_survival(self, first: Floats, second: Floats, names: tuple[int, int]) -> Floats:
        """The chance that two names outlive these times, shaped (first, second).

        This is Chen and Filipović's (2.8) and (2.9), for a pool with no sector factor and no rate.
        """
        if self.sector_share or self.rate_loading:
            raise ValueError("Joint default times need a pool with no sector factor and no rate")
        s, t = (grid.ravel() for grid in np.meshgrid(first, second, indexing="ij"))
        (a, b), early, late = names, np.minimum(s, t), np.maximum(s, t)
        logs = (
            self.log_own_survival(s)[:, a] + self.log_own_survival(t)[:, b] + self.log_spared(late)
        )
        begun, factor = self.clock_time(early), self.common
        terms = factor.drift, factor.speed, factor.vol, factor.jump_rate, factor.jump_mean
        last, both = self.loadings[np.where(s > t, a, b)], self.loadings[a] + self.loadings[b]
        alone, slope = square_root_exponents(self.clock_time(late) - begun, *terms, weight=last)
        alpha, beta = square_root_exponents(begun, *terms, weight=both, start=slope)
        return np.asarray(
            np.exp(logs + alone + alpha + beta * factor.level).reshape(len(first), -1)
        )

    def _law(self, year: float, lattice: Lattice) -> Floats:
        """Given the common state the sectors are independent, each a mixture over its factor."""
        if self.sectors is None or not self.sector_share:
            return super()._law(year, lattice)
        weights, alive, _ = self._survival(year)
        nodes, inner = self._integral(year, self.sector_share, False)
        spared = np.exp(-self.loadings[:, None] * nodes)
        spared /= (spared @ inner)[:, None]
        law = np.ones((1, len(weights)))
        for sector in np.unique(self.sectors):
            names = np.flatnonzero(self.sectors == sector)
            chances = 1 - (alive[names, :, None] * spared[names, None]).reshape(len(names), -1)
            part = lattice.laws(chances, names).reshape(-1, len(weights), len(inner)) @ inner
            size = len(law) + len(part) - 1
            spectrum = np.fft.rfft(law, size, axis=0) * np.fft.rfft(part, size, axis=0)
            law = np.fft.irfft(spectrum, size, axis=0)[: lattice.cells]
        return np.asarray(law @ weights)

    def _survival(self, year: float) -> tuple[Floats, Floats, Floats]:
        """The own part is set against the states themselves, so each curve is met exactly."""
        years = np.array([year])
        nodes, weights = self._integral(year, 1 - self.sector_share, True)
        spared = np.exp(self.log_spared(years).item())
        alive = np.pad(np.exp(-self.loadings[:, None] * nodes), ((0, 0), (0, 1)))
        weights = np.append(spared * weights, 1 - spared)
        alive *= (np.exp(self.pool.curves.log_survival(years)[0]) / (alive @ weights))[:, None]
        return weights, alive, np.append(nodes, 0)

    def _integral(self, year: float, share: float, with_rate: bool) -> tuple[Floats, Floats]:
        """Nodes and weights for the factors' integral, from its Laplace transform."""
        years = np.array([year])
        if not self.loadings.any() or self.clock_time(years)[0] == 0:
            return np.zeros(1), np.ones(1)

        def transform(s: Numbers) -> Numbers:
            logs = self._log_transform(years, s.ravel(), share, with_rate)
            return np.asarray(np.exp(logs).reshape(s.shape))

        # Even where defaults are few, and widening to where every name is sure to have defaulted.
        scale = 1 / (len(self.pool) + 10) / self.loadings.mean()
        top = np.arcsinh(12 / np.quantile(self.loadings[self.loadings > 0], 0.1) / scale)
        nodes = scale * np.sinh(np.linspace(0, top, 2 * self._half_nodes + 1))
        weights = node_weights(transform, nodes, 16)
        # Richardson's step against every other node removes the error of the linear pieces.
        right = (nodes[1::2] - nodes[:-1:2]) / np.diff(nodes[::2])
        moved = weights[1::2] / 3
        weights[1::2] += moved
        weights[:-1:2] -= moved * (1 - right)
        weights[2::2] -= moved * right
        return nodes, weights

    @cached_property
    def _half_nodes(self) -> int:
        return int(self.fineness * (12 + 1.8 * np.sqrt(len(self.pool))))

    def _log_transform(self, years: Floats, s: Numbers, share: float, with_rate: bool) -> Numbers:
        """log E[exp(-s * the integral)], shaped (years, s), as it prices a payment at each time."""
        alpha, beta = self.common.exponents(self.clock_time(years), s)
        logs = share * (alpha + beta * self.common.level)
        if with_rate and self.short_rate is not None and self.rate_loading:
            alpha, beta = self.short_rate.exponents(years, 1 + self.rate_loading * s)
            logs = logs + alpha + beta * self.short_rate.level - self.short_rate.log_discount(years)
        return np.asarray(logs)
