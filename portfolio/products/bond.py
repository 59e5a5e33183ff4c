"""A bond, held outright."""

from dataclasses import dataclass

import numpy as np

from ...calibration.intensity.bonds import DayBonds
from ...calibration.market import Market
from ...models.arrays import Floats, Ints
from ..values import Values
from .on_bond import OnBond


@dataclass(frozen=True)
class Bond(OnBond):
    """Its value is the dirty price for standard settlement."""

    name = "bond"

    def at_prices(self, market: Market, bonds: DayBonds, bond: Ints, clean: Floats) -> Values:
        accrued = bonds.to_maturity.accrued[bond]
        return Values(clean + accrued, accrued)

    def cash_between(self, start: Market, end: Market) -> Floats:
        """A coupon leaves the price when settlement reaches it."""
        bonds, bond = self.bonds(start)
        schedule = bonds.to_maturity
        reached = schedule.dates <= schedule.bonds.settlement(end.as_of)[schedule.owner]
        return np.asarray(schedule.total(schedule.coupons * reached)[bond])
