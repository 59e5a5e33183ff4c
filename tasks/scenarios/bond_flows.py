"""Quoted bonds and their asset swaps. A bond keeps its Z-spread's gap to its issuer's CDS."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.market.dates import years_between
from ...models.market.discount import DiscountCurve
from ...models.products.asset_swap import asset_swap_spread, floating_leg
from ...models.products.bond_analytics import z_spread
from ...models.products.cds import ACT_360
from ...models.risk.cash_flows import CashFlows
from ..intensity.bonds import DayBonds, day_bonds
from ..market import Market
from .moves import Scene
from .parts import Part


@dataclass(frozen=True)
class _Flows:
    """One day's payments of some positions' bonds. `row` is each position's bond, or -1."""

    bonds: DayBonds
    row: Ints
    ways: CashFlows
    promised: CashFlows
    floating: CashFlows

    @classmethod
    def of(cls, market: Market, rows: pd.DataFrame) -> Self:
        bonds = day_bonds(market, rows["bond_id"].to_list())
        row = pd.Index(bonds.rows["bond_id"]).get_indexer(pd.Index(rows["bond_id"]))
        schedules = bonds.ways.schedule, bonds.to_maturity
        ways, promised = (CashFlows.on(each, each.payments) for each in schedules)
        return cls(bonds, row, ways, promised, CashFlows.on(*floating_leg(bonds.to_maturity)))

    def lowest(self, values: Floats) -> Floats:
        """Of each bond's ways to end."""
        return values[self.bonds.ways.lowest(values)]


class QuotedBonds(Part):
    """Those whose primary model is `market`."""

    def prepare(self) -> None:
        self.flows = flows = _Flows.of(self.market, self.rows)
        self.is_swap = (self.rows["product"] == "asset_swap").to_numpy()
        self.assumed = struck_spreads(self.market, self.rows)
        ways, discount = flows.bonds.ways, self.market.discount(self.currency)
        self.z = flows.lowest(z_spread(ways.schedule, flows.bonds.prices[ways.bond], discount))
        self.first = np.unique(flows.row, return_index=True)[1]
        self.issuer = self.curve[self.first]
        worst = flows.bonds.to_worst(flows.bonds.prices)
        self.pillar = self.names.nearest(years_between(self.market.as_of, worst.end))
        self.risky = np.flatnonzero(self.issuer >= 0)
        par = self.names.par[self.pillar[self.risky], self.issuer[self.risky]]
        self.level = np.where(np.isnan(par), np.maximum(self.z[self.risky], 0), par)
        """What a factor applies to: the issuer's CDS spread, else the bond's own."""

    def spreads(self, factor: Floats, added: Floats | float = 0.0) -> Floats:
        """Each bond's Z-spread, given the factor and the addition of each that is `risky`."""
        spreads = self.z.copy()
        spreads[self.risky] += self.level * (factor - 1) + added
        return spreads

    def at_spreads(
        self, flows: _Flows, discount: DiscountCurve, spreads: Floats, struck: Floats
    ) -> Floats:
        """Each position's value, with one spread for each bond of `flows`."""
        dirty = flows.lowest(flows.ways.values(discount, spreads[flows.bonds.ways.bond]))[flows.row]
        if self.is_swap.any():
            annuity, owed = (
                f.values(discount)[flows.row] for f in (flows.floating, flows.promised)
            )
            dirty = np.where(self.is_swap, dirty + 1 + struck / 1e4 * annuity - owed, dirty)
        return np.where(flows.row >= 0, self.amounts * dirty, np.nan)

    def values(self, scene: Scene, causes: Any) -> Floats:
        issuer, flows, market = self.issuer[self.risky], self.flows, scene.market
        spreads = self.spreads(scene.factor[self.pillar[self.risky], issuer], scene.added[issuer])
        steps = market.downgrades and flows.bonds.rows["steps_up"].any()
        if steps or market.as_of != self.market.as_of:
            if day_bonds(market, self.rows["bond_id"].to_list()).rows.empty:
                return np.full(len(self.rows), np.nan)
            flows = _Flows.of(market, self.rows)
            spreads = spreads[flows.row[self.first] >= 0]
        return self.at_spreads(flows, market.discount(self.currency), spreads, self.terms(scene))

    def coupons(self, later: Market) -> Floats:
        return bond_coupons(
            self.market, later.as_of, self.currency, self.rows.assign(coupon_bp=self.assumed)
        )


def struck_spreads(market: Market, rows: pd.DataFrame) -> Floats:
    """Each asset swap's spread in bp, or today's where it states none. NaN for a bond."""
    stated, is_swap = rows["coupon_bp"].to_numpy(), (rows["product"] == "asset_swap").to_numpy()
    if (is_swap & np.isnan(stated)).any():
        flows, discount = _Flows.of(market, rows), market.discount(rows["currency"].iloc[0])
        today = 1e4 * asset_swap_spread(flows.bonds.to_maturity, flows.bonds.prices, discount)
        stated = np.where(np.isnan(stated), today[flows.row], stated)
    return np.where(is_swap, stated, np.nan)


def bond_coupons(market: Market, day: date, currency: str, rows: pd.DataFrame) -> Floats:
    """The coupons that leave the price as settlement moves on to that of a later day.

    An asset swap passes them on. It is valued as if it began at settlement, so it pays the
    floating rate and its spread day by day.
    """
    flows = _Flows.of(market, rows)
    schedule = flows.bonds.to_maturity
    settlement, discount = schedule.bonds.settlement(day), market.discount(currency)
    paid = schedule.total(schedule.coupons * (schedule.dates <= settlement[schedule.owner]))
    first, last = schedule.settlement_years, years_between(market.as_of, settlement)
    floating = (discount.factor(first) / discount.factor(last) - 1)[flows.row]
    floating += rows["coupon_bp"].to_numpy() / 1e4 * ACT_360 * (last - first)[flows.row]
    cash = np.where(rows["product"] == "bond", paid[flows.row], floating)
    return np.asarray(rows["amount"].to_numpy() * cash)
