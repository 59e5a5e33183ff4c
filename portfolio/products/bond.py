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
    """Its value is the dirty price for standard settlement. Its notional is the original face."""

    name = "bond"

    def at_prices(self, market: Market, bonds: DayBonds, bond: Ints, clean: Floats) -> Values:
        accrued = bonds.to_maturity.accrued[bond]
        return Values(bonds.face[bond] * (clean + accrued), bonds.face[bond] * accrued)

    def cash_between(self, start: Market, end: Market) -> Floats:
        """A payment leaves the price when settlement reaches it, or its ex-dividend date."""
        bonds, bond = self.bonds(start)
        coupons = np.where(
            bonds.rows["trades_flat"], 0, bonds.to_maturity.coupons_paid_by(end.as_of)
        )
        paid: Floats = np.append(bonds.face * coupons, 0)[bond]
        return paid + self.principal_between(start, end)
