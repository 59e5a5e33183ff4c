"""Black and Cox's bond by Crank-Nicolson on the moving boundary (Pai-Kopriva §3.2 and §3.3)."""

import numpy as np
from scipy.interpolate import CubicSpline

from ..arrays import Floats
from ..numerics.pde.grids import focused_nodes
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import damped_step, step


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
        drift = ((rate - payout) * level - (1 - nodes) * rate * barrier) / (top - barrier)
        # Both ends are then only discounted, which is their boundary condition.
        drift[[0, -1]] = 0
        variance = (asset_vol * level / (top - barrier)) ** 2
        operator = Tridiagonal.generator(nodes, drift, variance, rate)
        values = (step if count else damped_step)(values, [operator], length)
    return np.asarray(CubicSpline(assets(maturity)[0], values)(asset_values))
