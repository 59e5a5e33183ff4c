"""A short-rate model on the rate axis of a PDE, shifted so that the grid reprices the curve."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ..arrays import Floats
from ..market.discount import DiscountCurve
from ..market.short_rates import BlackDermanToy, CoxIngersollRoss, HullWhite, Vasicek, gaussian
from ..numerics.pde.grids import GridFromZero
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import step

ShortRate = Vasicek | CoxIngersollRoss | HullWhite | BlackDermanToy

# The grid spans this many standard deviations of the rate's state, as it is after so many years.
_DEVIATIONS, _YEARS = 4.0, 12.0


@dataclass(frozen=True)
class RateLattice:
    """The state of the short rate on a grid whose central node is today's state."""

    times: Floats
    motion: Tridiagonal
    """The state's generator, without discounting."""
    slope: Tridiagonal
    diffusion: Floats
    """The state's coefficient of dW at each node, and zero at the ends."""
    interest: Floats
    """The short rate times the length of the step, shaped (steps, nodes)."""

    @classmethod
    def build(
        cls, model: ShortRate | None, discount: DiscountCurve, times: Floats, steps: int
    ) -> Self:
        """`steps` even intervals of the state. With no model, one node: the forward rate."""
        lengths, curve = np.diff(times), -np.diff(discount.log_discount(times))
        if model is None or model.vol == 0:
            still = Tridiagonal(np.zeros((3, 1)))
            return cls(times, still, still, np.zeros(1), curve[:, None])
        states, drift, diffusion = _dynamics(model, steps)
        diffusion[[0, -1]] = 0
        motion = Tridiagonal.generator(states, drift, diffusion**2)
        if isinstance(model, BlackDermanToy):
            if times[-1] > model.ends[-1]:
                model = BlackDermanToy.fit(model.discount, model.vol, model.speed, times[-1])
            rates = np.array(
                [model.step_rate(start, end, states) for start, end in pairwise(times)]
            )
        else:
            rates = states
        interest = rates * lengths[:, None]

        forward, prices = motion.transposed(), np.eye(steps + 1)[steps // 2]
        for row, length, wanted in zip(interest, lengths, curve, strict=True):
            half = np.exp(-row / 2)
            prices = half * step(half * prices, [forward], length)
            row += wanted + np.log(prices.sum())
            prices /= prices.sum()
        return cls(times, motion, Tridiagonal.slope(states), diffusion, interest)

    def bond_prices(self, maturity: float) -> Floats:
        """The price of 1 due at one of `times`, and 1 from then on, shaped (times, nodes)."""
        prices = np.ones((len(self.times), len(self.diffusion)))
        for i in range(int(np.abs(self.times - maturity).argmin()) - 1, -1, -1):
            half = np.exp(-self.interest[i] / 2)
            length = self.times[i + 1] - self.times[i]
            prices[i] = half * step(half * prices[i + 1], [self.motion], length)
        return prices


def _dynamics(model: ShortRate, steps: int) -> tuple[Floats, Floats, Floats]:
    """The state's nodes, with its drift and diffusion on them."""
    reach = _DEVIATIONS * model.vol * np.sqrt(gaussian.state_variance(model.speed, _YEARS))
    if isinstance(model, CoxIngersollRoss):
        # The root of the rate has half the volatility, at any level.
        middle = np.array([max(model.rate, 1e-6)])
        upper = (np.sqrt(max(model.rate, model.mean)) + reach / 2) ** 2
        states = GridFromZero(middle, np.maximum(upper, 2.1 * middle), steps).nodes[0]
        return states, model.drift(states), model.diffusion(states)
    states = np.linspace(-reach, reach, steps + 1)
    return states, -model.speed * states, np.full(steps + 1, model.vol)
