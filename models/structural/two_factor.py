"""First passage of the assets under a random short rate: Pai-Kopriva's (5.25), solved forward.

The asset axis is z = ln(assets / barrier), which holds any barrier still, also one that depends
on the short rate. Carrying probabilities forward from today gives every maturity in one sweep.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy

from ..arrays import Floats
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from ..numerics.pde.grids import GridFromZero, extrapolate, subdivide
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import step
from .first_passage import smooth_grid
from .rate_lattice import RateLattice, ShortRate

# The coarsest grid. Times are cubes, so that the first steps can follow the spike at the start.
_ASSET_STEPS, _RATE_STEPS, _STEPS_PER_CUBE_ROOT_YEAR = 24, 6, 7
# The asset axis ends this many years' deviations up, counting this much for the rate's moves.
_REACH, _RATE_ALLOWANCE = 14.0, 0.04
_CEILINGS = np.array([[1], [1], [np.inf]])


@dataclass(frozen=True)
class Assets:
    """d ln V = (rate_loading r + drift) dt + vol dW. Arrays have one entry per firm."""

    value: Floats
    vol: Floats
    drift: Floats
    correlation: Floats | float
    """Between dW and the shocks to the short rate."""
    rate_loading: float = 1.0


@dataclass(frozen=True)
class Sweep:
    """One solution. Curves are shaped (times, firms), and are NaN for a firm at its barrier."""

    times: Floats
    defaulted: Floats
    """The risk-neutral probability of default."""
    lost_value: Floats
    """1 less the survival value over the discount factor."""
    paid: Floats
    """The running sum of the value of 1 paid at default, over the discount factor of that time."""
    recovered: Floats
    """Today's value of the assets that are handed over at default."""
    grid: GridFromZero
    final_prices: Floats
    """Today's value of 1 paid on survival to the last time at each node, shaped (firms, nodes)."""


@dataclass(frozen=True)
class TwoFactorModel(ABC):
    """What the models with a random short rate share. Each supplies its assets and its barrier."""

    discount: DiscountCurve
    refinement: int = field(default=2, kw_only=True)
    """Divides every step of the grid. The cost grows with its cube."""

    @abstractmethod
    def _short_rate(self) -> ShortRate | None: ...

    @abstractmethod
    def _assets(self) -> Assets: ...

    @abstractmethod
    def _barrier(self, lattice: RateLattice) -> Floats:
        """The level of default. It broadcasts to (times, firms, rate nodes)."""

    def _barrier_maturity(self) -> float:
        """A time that the lattice must reach and hold as a node, or zero."""
        return 0.0

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """From two sweeps, with Richardson's extrapolation."""
        times = np.union1d(years, np.append(0, smooth_grid(years)))

        def curves(sweep: Sweep) -> Floats:
            known = np.stack([sweep.defaulted, sweep.lost_value, sweep.paid], axis=1)
            # Probabilities too small to matter would overflow the harmonic means of the slopes.
            known = np.where(np.abs(known) > 1e-100, known, 0)
            between = scipy.interpolate.PchipInterpolator(np.cbrt(sweep.times), known)(
                np.cbrt(times)
            )
            return np.asarray(between + 0 * sweep.defaulted[-1])

        # One more node settles the slopes, so that no value depends on the last time asked for.
        limit = extrapolate(*map(curves, self._sweeps(times[-1], beyond=1)))
        # In the far tail, the extrapolation can undershoot zero by less than the grid's error.
        defaulted, lost_value, paid = np.clip(limit, 0, _CEILINGS).transpose(1, 0, 2)
        defaulted, paid = np.maximum.accumulate(defaulted), np.maximum.accumulate(paid)
        middles = self.discount.factor(np.append(0, (times[1:] + times[:-1]) / 2))[:, None]
        default_value = np.cumsum(middles * np.diff(paid, axis=0, prepend=0), axis=0)
        rows = np.searchsorted(times, years)
        survival_value = self.discount.factor(years)[:, None] * (1 - lost_value[rows])
        return BuildingBlocks(1 - defaulted[rows], survival_value, default_value[rows])

    def _sweeps(self, last: float, beyond: int = 0) -> list[Sweep]:
        """The coarse and the fine solution, to `beyond` nodes past the first at or after `last`."""
        maturity, density = self._barrier_maturity(), _STEPS_PER_CUBE_ROOT_YEAR * self.refinement
        pinned = np.cbrt(maturity) if maturity else 1.0
        gap = pinned / np.ceil(pinned * density)
        count = int(np.ceil(np.cbrt(last) / gap - 1e-9)) + beyond
        roots = gap * np.arange(max(count, round(np.cbrt(maturity) / gap)) + 1)
        sweeps = []
        for parts in (1, 2):
            times, scale = subdivide(roots, parts) ** 3, parts * self.refinement
            rates = RateLattice.build(self._short_rate(), self.discount, times, _RATE_STEPS * scale)
            sweeps.append(self._sweep(rates, _ASSET_STEPS * scale, count * parts))
        return sweeps

    def _sweep(self, lattice: RateLattice, asset_steps: int, time_steps: int) -> Sweep:
        assets, times = self._assets(), lattice.times[: time_steps + 1]
        firms, states = len(assets.value), len(lattice.diffusion)
        shape = (len(lattice.times), firms, states)
        log_barrier = np.log(np.broadcast_to(self._barrier(lattice), shape)[: len(times)])
        start = np.log(assets.value) - log_barrier[0, :, states // 2]
        start = np.where(start > 0, start, np.nan)
        reach = _REACH * np.hypot(assets.vol, _RATE_ALLOWANCE if states > 1 else 0)
        grid = GridFromZero(start, 2 * start + reach, asset_steps)
        nodes = np.repeat(grid.nodes[:, :, None], states, axis=2)
        drift, variance, covariance = _coefficients(assets, lattice, log_barrier)
        inner = np.pad(np.ones((asset_steps - 1, 1)), [(1, 1), (0, 0)])
        along_rate = lattice.motion.transposed()
        slopes = Tridiagonal.slope(nodes, -2).transposed(), lattice.slope.transposed()

        # Probabilities and state prices go side by side: (2, firms, asset nodes, rate nodes).
        mass = np.zeros((2, *nodes.shape))
        mass[:, :, asset_steps // 2, states // 2] = 1
        absorbed = np.zeros((len(times), 2, firms, states))
        alive = np.ones((len(times), firms))
        for i, length in enumerate(np.diff(times)):
            along_assets = Tridiagonal.generator(nodes, drift[i] * inner, variance[i], axis=-2)
            cross = partial(_mixed, slopes, covariance[i]) if covariance[i].any() else None
            half = np.exp(-lattice.interest[i] / 2)
            mass[1] *= half
            mass = step(mass, [along_assets.transposed(), along_rate], length, cross=cross)
            absorbed[i + 1], mass[:, :, 0] = mass[:, :, 0], 0
            mass[1] *= half
            alive[i + 1] = mass[1].sum(axis=(1, 2))

        factors = self.discount.factor(times)[:, None]
        defaulted, paid = absorbed.sum(axis=3).transpose(1, 0, 2)
        paid[1:] /= np.sqrt(factors[1:] * factors[:-1])
        # Absorbed mass has followed the rate for half a step too long, which this takes back.
        level = np.exp((log_barrier[1:] + log_barrier[:-1]) / 2)
        level -= lattice.motion.apply(level) * np.diff(times)[:, None, None] / 2
        recovered = np.pad((absorbed[1:, 1] * level).sum(axis=2), [(1, 0), (0, 0)])
        return Sweep(
            times,
            defaulted.cumsum(axis=0),
            1 - alive / factors,
            paid.cumsum(axis=0),
            recovered.cumsum(axis=0),
            grid,
            mass[1].sum(axis=2),
        )


def _mixed(slopes: tuple[Tridiagonal, Tridiagonal], covariance: Floats, mass: Floats) -> Floats:
    return slopes[0].apply(slopes[1].apply(covariance * mass))


def _coefficients(
    assets: Assets, lattice: RateLattice, log_barrier: Floats
) -> tuple[Floats, Floats, Floats]:
    """The drift and variance of z and its covariance with the rate: (steps, firms, 1, nodes).

    Itô's lemma is applied with the lattice's own differences. Where the barrier is the greater of
    two, they pick up the local time at the kink, which the formal derivatives would miss.
    """
    steps = len(log_barrier) - 1
    lengths = np.diff(lattice.times)[:steps, None, None]
    middle = (log_barrier[1:] + log_barrier[:-1]) / 2
    barrier_drift = np.diff(log_barrier, axis=0) / lengths + lattice.motion.apply(middle)
    barrier_vol = lattice.diffusion * lattice.slope.apply(middle)
    rate = lattice.interest[:steps, None, :] / lengths
    drift = assets.rate_loading * rate + assets.drift[:, None] - barrier_drift
    shared = (assets.correlation * assets.vol)[:, None]
    variance = assets.vol[:, None] ** 2 - 2 * shared * barrier_vol + barrier_vol**2
    covariance = (shared - barrier_vol) * lattice.diffusion
    return drift[:, :, None], variance[:, :, None], covariance[:, :, None]
