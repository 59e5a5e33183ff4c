"""The par asset swap."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ...calibration.intensity.bonds import DayBonds
from ...calibration.market import Market
from ...calibration.results import Results
from ...models.arrays import Floats, Ints
from ...models.market.dates import years_between
from ...models.products.asset_swap import floating_leg
from ...models.products.cds import ACT_360
from ...models.risk.cash_flows import CashFlows
from ..product import doubts
from ..values import Values
from .on_bond import OnBond


@dataclass(frozen=True)
class AssetSwap(OnBond):
    """A bond, with its coupons swapped for the floating rate plus `coupon_bp`.

    With no spread it is struck anew at each day's quote. The swap goes on after a default.
    """

    name = "asset_swap"
    optional = {"coupon_bp": ""}
    marks = {"coupon_bp": "new_trades"}

    coupon_bp: Floats

    def _legs(self, market: Market, bonds: DayBonds, bond: Ints) -> tuple[Floats, Floats]:
        """The riskless value of the bond's payments, and the value of a spread of 1."""
        schedule = bonds.to_maturity
        legs = market.for_schedules.once(
            ("asset swap legs", tuple(bonds.rows["bond_id"])),
            lambda: (
                CashFlows.on(schedule, schedule.payments),
                CashFlows.on(*floating_leg(schedule)),
            ),
        )
        promised, annuity = (leg.values(market.discount(self.currency))[bond] for leg in legs)
        return promised, annuity

    def marked(self, market: Market) -> Self:
        if not (blank := np.isnan(self.coupon_bp)).any():
            return self
        bonds, bond = self.bonds(market.origin)
        promised, annuity = self._legs(market.origin, bonds, bond)
        today = (promised - (bonds.prices + bonds.to_maturity.accrued)[bond]) / annuity
        return replace(self, coupon_bp=np.where(blank, 1e4 * today, self.coupon_bp))

    def at_prices(self, market: Market, bonds: DayBonds, bond: Ints, clean: Floats) -> Values:
        spread = self.marked(market).coupon_bp / 1e4
        promised, annuity = self._legs(market, bonds, bond)
        shortfall = promised - clean - bonds.to_maturity.accrued[bond]
        values = Values(1 + spread * annuity - shortfall, par_spread=shortfall / annuity)
        cause = "it states no spread, and its bond has no quote to take one from. Give coupon_bp"
        return values.refuse(np.isnan(spread), "no_swap_spread", cause)

    def surviving_value(self, market: Market) -> Values:
        values, (bonds, bond) = Values.blank(len(self)), self.bonds(market)
        if self.currency in market.curves.discount_names and len(at := np.flatnonzero(bond >= 0)):
            worthless = -bonds.to_maturity.accrued[bond[at]]
            values.pv[at] = self.take(at).at_prices(market, bonds, bond[at], worthless).pv
        cause = (
            "its name has defaulted, and the swap that goes on needs a discount curve, a coupon_bp "
            "and sound terms of the bond"
        )
        return values.refuse(np.isnan(values.pv), "not_settled", cause)

    def cash_between(self, start: Market, end: Market) -> Floats:
        """It is valued as if it began at settlement, so its floating leg is paid day by day."""
        bonds, bond = self.bonds(start)
        schedule, discount = bonds.to_maturity, start.discount(self.currency)
        first = schedule.settlement_years[bond]
        last = years_between(start.as_of, schedule.bonds.settlement(end.as_of))[bond]
        spread = self.marked(start).coupon_bp / 1e4 * ACT_360 * (last - first)
        return np.asarray(discount.factor(first) / discount.factor(last) - 1 + spread)

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        blank = np.isnan(self.coupon_bp) & (model == self.primary_models[0])
        texts = [
            f"states no spread, so it is struck at today's {level:,.1f} bp and is worth par. Give "
            "its contract's spread as coupon_bp"
            for level in self.marked(market).coupon_bp[blank]
        ]
        findings = doubts(held[blank], "warning", "assumed_swap_spread", texts)
        return Results(findings=[*super().remarks(market, model, held).findings, *findings])
