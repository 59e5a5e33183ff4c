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
from ...models.products.floating_coupons import project_coupons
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
        floating = market.for_schedules.once(
            ("asset swap legs", tuple(bonds.rows["bond_id"])),
            lambda: CashFlows.on(*floating_leg(schedule)),
        )
        discount = market.discount(self.currency)
        promised = CashFlows.on(schedule, project_coupons(schedule, discount).payments)
        return promised.values(discount)[bond], floating.values(discount)[bond]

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
        values = Values(
            bonds.face[bond] * (1 + spread * annuity - shortfall), par_spread=shortfall / annuity
        )
        endless = bonds.rows["perpetual"] & ~bonds.rows["is_worked"]
        cause = "an asset swap of an index-linked or a perpetual bond is not valued"
        values.refuse((bonds.rows["is_linked"] | endless).to_numpy(bool)[bond], "no_swap", cause)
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
        cash, (bonds, bond) = self.principal_between(start, end), self.bonds(start)
        if len(at := np.flatnonzero(bond >= 0)):
            schedule, discount, bond = bonds.to_maturity, start.discount(self.currency), bond[at]
            reached = np.minimum(schedule.bonds.settlement(end.as_of), schedule.end)
            first, last = schedule.settlement_years[bond], years_between(start.as_of, reached)[bond]
            spread = self.marked(start).coupon_bp[at] / 1e4 * ACT_360 * (last - first)
            interest = discount.factor(first) / discount.factor(last) - 1 + spread
            cash[at] += bonds.face[bond] * interest
        return cash

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        blank = np.isnan(self.coupon_bp) & (model == self.primary_models[0])
        texts = [
            f"states no spread, so it is struck at today's {level:,.1f} bp and is worth par. Give "
            "its contract's spread as coupon_bp"
            for level in self.marked(market).coupon_bp[blank]
        ]
        findings = doubts(held[blank], "warning", "assumed_swap_spread", texts)
        return Results(findings=[*super().remarks(market, model, held).findings, *findings])
