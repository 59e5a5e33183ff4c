"""Black and Cox's model by Crank-Nicolson on the moving boundary (Pai-Kopriva §3.2 and §3.3)."""

from dataclasses import dataclass, field

import numpy as np
import scipy

from ..arrays import Floats
from ..numerics.pde.grids import GridFromZero, focused_nodes
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import damped_step, step
from .rate_lattice import RateLattice
from .two_factor import Assets, Sweep, TwoFactorModel

_REACH = 14.0
_FINER = 2
"""With no rate axis a finer asset axis is cheap, and a map that is not in logs needs it."""


def moving_boundary_bond(
    asset_values: Floats,
    *,
    asset_vol: float,
    payout: float,
    rate: float,
    face: float,
    covenant: float,
    maturity: float,
    points: int = 160,
) -> Floats:
    """One firm's zero-coupon bond at each asset value, on `points` nodes and as many time steps.

    The barrier is `covenant` discounted from maturity, and the holders take the assets there.
    The map V = A(t) + ε (top - A(t)) holds the barrier A(t) at ε = 0. The error is of second order.
    """
    if not 0 < covenant < face or asset_values.min() < covenant * np.exp(-rate * maturity):
        raise ValueError("The covenant must lie between 0 and the face, and below the assets")
    deviation = asset_vol * np.sqrt(maturity)
    top = max(asset_values.max(), face * np.exp(6 * deviation + abs(rate - payout) * maturity))
    # At maturity the nodes crowd around the payoff's kink, and in log assets so as to resolve
    # the thin layer above the barrier as well.
    lowest, kink, highest = np.log([covenant, face, top])
    levels = np.exp(focused_nodes(lowest, kink, highest, 2 * deviation, points))
    nodes = (levels - covenant) / (top - covenant)

    def assets(years_left: float) -> tuple[Floats, float]:
        barrier = covenant * np.exp(-rate * years_left)
        return barrier + nodes * (top - barrier), barrier

    values = np.minimum(assets(0)[0], face)
    length = maturity / points
    for count in range(points):
        level, barrier = assets((count + 0.5) * length)
        motion = (1 - nodes) * rate * barrier
        operator = _mapped(nodes, level, top - barrier, motion, rate - payout, asset_vol, rate)
        values = (step if count else damped_step)(values, [operator], length)
    return np.asarray(scipy.interpolate.CubicSpline(assets(maturity)[0], values)(asset_values))


@dataclass(frozen=True)
class BlackCoxPde(TwoFactorModel):
    """`BlackCox` by the scheme of `moving_boundary_bond`, solved forward for all maturities.

    The far end of the map keeps its ratio to the barrier, which would otherwise overtake it.
    """

    asset_value: Floats
    asset_vol: Floats
    barrier: Floats
    payout: Floats | float = 0.0
    barrier_drift: float = 0.0
    refinement: int = field(default=4, kw_only=True)

    def _short_rate(self) -> None:
        return None

    def _assets(self) -> Assets:
        return Assets(self.asset_value, self.asset_vol, -self.payout - self.asset_vol**2 / 2, 0.0)

    def _barrier(self, lattice: RateLattice) -> Floats:
        growth = self.barrier_drift * lattice.times - self.discount.log_discount(lattice.times)
        return np.exp(growth)[:, None, None] * self.barrier[:, None]

    def _sweep(self, lattice: RateLattice, asset_steps: int, time_steps: int) -> Sweep:
        times, barriers = lattice.times[: time_steps + 1], self._barrier(lattice)
        start = np.log(self.asset_value / self.barrier)
        start = np.where(start > 0, start, np.nan)
        grid = GridFromZero(start, 2 * start + _REACH * self.asset_vol, _FINER * asset_steps)
        ratios, factors = np.exp(grid.nodes), self.discount.factor(times)[:, None]
        nodes = (ratios - 1) / (ratios[:, -1:] - 1)
        vol, payout = self.asset_vol[:, None], np.reshape(self.payout, (-1, 1))
        mass, defaulted = np.zeros_like(nodes), np.zeros((len(times), len(start)))
        mass[:, grid.steps // 2] = 1
        for i, length in enumerate(np.diff(times)):
            barrier = np.sqrt(barriers[i] * barriers[i + 1])
            rate, level = np.log(factors[i] / factors[i + 1]) / length, barrier * ratios
            motion = (rate + self.barrier_drift) * level
            operator = _mapped(nodes, level, level[:, -1:] - barrier, motion, rate - payout, vol)
            mass = step(mass, [operator.transposed()], length)
            defaulted[i + 1] = mass[:, 0] + 0 * start
        paid_out = np.diff(defaulted, axis=0, prepend=0) * factors * barriers[: len(times), :, 0]
        alive = factors[-1] * mass * (nodes > 0)
        return Sweep(times, defaulted, defaulted, defaulted, paid_out.cumsum(axis=0), grid, alive)


def _mapped(
    nodes: Floats,
    assets: Floats,
    width: Floats | float,
    motion: Floats,
    growth: Floats | float,
    vol: Floats | float,
    rate: float = 0.0,
) -> Tridiagonal:
    """The assets' generator in ε, where the nodes span `width` and move at the speed `motion`."""
    drift = (growth * assets - motion) / width
    # Both ends are then only discounted, which is their boundary condition.
    drift[..., [0, -1]] = 0
    return Tridiagonal.generator(nodes, drift, (vol * assets / width) ** 2, rate)
