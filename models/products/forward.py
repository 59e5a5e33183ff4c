"""What an option needs of a model: the building blocks as they will stand at expiry."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.special import ndtr

from ..arrays import Bools, Floats
from ..building_blocks import BuildingBlocks, SingleNameModel
from ..market.discount import DiscountCurve


@dataclass(frozen=True)
class FutureStates:
    """States in which a name is alive at expiry, one column for each."""

    prices: Floats
    """Today's value of 1 paid at expiry in each state."""
    blocks: BuildingBlocks
    """As seen from expiry, in money of that day."""
    riskless: Floats
    """The riskless zero-coupon bonds at expiry."""

    def option(self, gain: Floats, call: Bools | bool) -> Floats:
        """Today's value of the right to `gain`, shaped (options, states), or to its negative."""
        payoff = np.maximum(np.where(np.reshape(call, (-1, 1)), gain, -gain), 0)
        return np.asarray(payoff @ self.prices)


@runtime_checkable
class DynamicModel(SingleNameModel, Protocol):
    """A model that says how spreads move, and so values options with no volatility given."""

    def future_states(self, name: int, expiry: float, years: Floats) -> FutureStates:
        """One name's states at `expiry`, with the blocks at `years` after it."""


def forward_curve(discount: DiscountCurve, expiry: float) -> DiscountCurve:
    """The discount curve that today's implies for a later day."""
    knots = np.append(discount.knots, max(discount.knots[-1], expiry) + 1)
    knots = knots[knots > expiry + 1e-9]
    start = discount.log_discount(np.array(expiry))
    return DiscountCurve(
        knots - expiry, discount.log_discount(knots) - start, discount.cds_calendar
    )


def forward_states(model: SingleNameModel, expiry: float, years: Floats) -> FutureStates:
    """One state for each name: its forward blocks, at `years` after expiry that start at zero."""
    blocks = model.building_blocks(expiry + years)
    price = blocks.survival_value[0]
    forward = BuildingBlocks(
        blocks.survival / blocks.survival[0],
        blocks.survival_value / price,
        (blocks.default_value - blocks.default_value[0]) / price,
    )
    riskless = forward_curve(model.discount, expiry).factor(years)[:, None]
    return FutureStates(price, forward, riskless)


def black(
    forward: Floats, strike: Floats | float, deviation: Floats | float, call: Bools | bool
) -> Floats:
    """The mean payoff on a lognormal forward, whose logarithm has that standard deviation."""
    if np.any(np.asarray(deviation) < 0) or np.any(np.asarray(strike) < 0):
        raise ValueError("A volatility or a strike must not be negative")
    sign = np.where(call, 1, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        d = np.log(forward / strike) / np.maximum(deviation, 1e-150) + deviation / 2
    return np.asarray(sign * (forward * ndtr(sign * d) - strike * ndtr(sign * (d - deviation))))
