"""The seam between single-name models and products (Lando, On Cox Processes, §3)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from .arrays import Floats
from .market.discount import DiscountCurve
from .numerics.decay import mean_decay


@dataclass(frozen=True)
class BuildingBlocks:
    """What a model says of each name up to each time, shaped (years, names). All risk-neutral."""

    survival: Floats
    """The probability of no default."""
    survival_value: Floats
    """Today's value of 1 paid at that time if there has been no default."""
    default_value: Floats
    """Today's value of 1 paid at the moment of default, if that comes by that time."""


@runtime_checkable
class SingleNameModel(Protocol):
    """A batch of names in one currency."""

    @property
    def discount(self) -> DiscountCurve:
        """The riskless curve that the model agrees with."""

    @property
    def knots(self) -> Floats:
        """Times at which a hazard rate may jump, for products to add to their grids."""

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """The blocks at ascending times, which may start at zero and lie far apart."""


def independent_blocks(
    log_survival: Callable[[Floats], Floats], discount: DiscountCurve, years: Floats, grid: Floats
) -> BuildingBlocks:
    """The blocks of names whose default is independent of interest rates.

    `log_survival` maps times to (times, names). The hazard rate is taken as flat between
    neighbours among `years`, `grid` and the curve's knots. That is exact for a piecewise-flat
    hazard rate with its knots in `grid`, and of second order in the step for a smooth one.
    """
    inner = np.concatenate([[0.0], grid, discount.knots])
    times = np.union1d(years, inner[inner <= years.max(initial=0)])
    log_alive = log_survival(times)
    log_value = log_alive + discount.log_discount(times)[:, None]
    value = np.exp(log_value)
    paid = -np.diff(log_alive, axis=0) * value[:-1] * mean_decay(-np.diff(log_value, axis=0))
    default_value = np.concatenate([np.zeros_like(value[:1]), np.cumsum(paid, axis=0)])
    rows = np.searchsorted(times, years)
    return BuildingBlocks(np.exp(log_alive[rows]), value[rows], default_value[rows])
