"""Single-name positions on a notional of 1, as functions of a model that is about to be moved."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.market.dates import as_dates, years_between
from ...models.market.discount import DiscountCurve
from ...models.products.asset_swap import asset_swap_spread, asset_swap_value
from ...models.products.cds import CdsSchedule, cds_legs
from ...models.products.cds_options import black_cds_option
from ...models.products.downgrade_put import downgrade_put
from ...models.products.spread_options import black_spread_option
from ..family import Calibration
from ..intensity.bond_values import model_prices
from ..intensity.bonds import DayBonds, day_bonds
from ..intensity.volatility import spread_vols
from ..market import Market
from .book import BOND_PRODUCTS


@dataclass(frozen=True)
class UnitValues:
    """Each position's value under a model and its names' recoveries."""

    under: Callable[[Any, Floats], Floats]
    defaulted: Floats
    """What each is worth, with what is then paid, if its name defaults now."""


def cds_values(market: Market, fit: Calibration, held: pd.DataFrame) -> UnitValues:
    """At a default the buyer pays the premium that has accrued."""
    maturities, row = np.unique(as_dates(held["maturity"]), return_inverse=True)
    name, coupon = held["name"].to_numpy(), held["coupon_bp"].to_numpy() / 1e4
    recovers = (held["product"] == "cds").to_numpy()

    def under(model: SingleNameModel, recovery: Floats) -> Floats:
        legs = cds_legs(model, market.as_of, maturities).pick(row, name)
        return legs.value(coupon, recovers * recovery[name])

    accrual = CdsSchedule.build(market.as_of, maturities, fit.model.discount).accrual[row, 0]
    recovery = fit.subjects["recovery"].to_numpy()[name]
    return UnitValues(under, 1 - recovers * recovery - coupon * accrual)


def option_values(market: Market, _fit: Calibration, held: pd.DataFrame) -> UnitValues:
    """At a fixed Black volatility. A default makes an option void."""
    vol = (held["vol_pct"] / 100).fillna(spread_vols(market, held)["vol"]).to_numpy()
    payer = (held["option_type"] != "receiver").fillna(True).to_numpy(bool)
    name, strike = held["name"].to_numpy(), held["strike_bp"].to_numpy() / 1e4
    groups: Any = held.groupby(["product", "expiry", "maturity"]).indices

    def under(model: SingleNameModel, recovery: Floats) -> Floats:
        values = np.empty(len(held))
        for (product, expiry, maturity), at in groups.items():
            black: Any = black_cds_option if product == "cds_option" else black_spread_option
            dates = market.as_of, pd.Timestamp(expiry).date(), pd.Timestamp(maturity).date()
            values[at] = black(model, *dates, strike[at], vol[at], recovery, payer[at], name[at])
        return values

    return UnitValues(under, np.zeros(len(held)))


def put_values(market: Market, fit: Calibration, held: pd.DataFrame) -> UnitValues:
    """After a default a downgrade put is sure to pay at its maturity."""
    years = years_between(market.as_of, as_dates(held["maturity"]))
    terms = years, held["trigger_rating"].to_list(), held["name"].to_numpy()
    return UnitValues(
        lambda model, _: downgrade_put(model, *terms), fit.model.discount.factor(years)
    )


def bond_values(market: Market, fit: Calibration, held: pd.DataFrame) -> UnitValues:
    """Bonds with no quote, at the model's price."""
    bonds = HeldBonds.of(market, held)
    names = np.zeros(len(bonds.terms.rows), np.intp)
    names[bonds.row] = held["name"]

    def under(model: SingleNameModel, recovery: Floats) -> Floats:
        moved = Calibration(model, fit.subjects.assign(recovery=recovery))
        prices = model_prices(market, moved, bonds.terms, names)["fair"].to_numpy()
        return bonds.values(prices, model.discount)

    recovery = fit.subjects["recovery"].to_numpy()[names]
    return UnitValues(under, bonds.defaulted(recovery, fit.model.discount))


@dataclass(frozen=True)
class HeldBonds:
    """Positions in bonds and asset swaps of one currency. Prices are clean, and by bond."""

    terms: DayBonds
    row: Ints
    """Each position's bond."""
    swap_spreads: Floats
    """NaN for a bond that is held outright."""

    @classmethod
    def of(cls, market: Market, held: pd.DataFrame) -> Self:
        """An asset swap that states no spread keeps today's."""
        bonds = day_bonds(market, held["bond_id"].unique().tolist())
        row = pd.Index(bonds.rows["bond_id"]).get_indexer(pd.Index(held["bond_id"]))
        spreads = np.full(len(held), np.nan)
        if (swapped := (held["product"] == "asset_swap").to_numpy()).any():
            at, discount = row[swapped], market.discount(held["currency"].iloc[0])
            today = asset_swap_spread(bonds.to_maturity.take(at), bonds.prices[at], discount)
            stated = held["coupon_bp"].to_numpy()[swapped] / 1e4
            spreads[swapped] = np.where(np.isnan(stated), today, stated)
        return cls(bonds, row, spreads)

    def values(self, prices: Floats, discount: DiscountCurve) -> Floats:
        """Of each position."""
        values = (prices + self.terms.to_maturity.accrued)[self.row]
        if (swapped := ~np.isnan(self.swap_spreads)).any():
            at, spreads = self.row[swapped], self.swap_spreads[swapped]
            schedule = self.terms.to_maturity.take(at)
            values[swapped] = asset_swap_value(schedule, prices[at], discount, spreads)
        return np.asarray(values)

    def defaulted(self, recovery: Floats, discount: DiscountCurve) -> Floats:
        """A bond recovers a share of its face and loses its accrued interest. A swap goes on."""
        return self.values(recovery - self.terms.to_maturity.accrued, discount)


UNIT_VALUES: dict[tuple[str, ...], Callable[[Market, Calibration, pd.DataFrame], UnitValues]] = {
    ("cds", "binary_cds"): cds_values,
    ("cds_option", "spread_option"): option_values,
    ("downgrade_put",): put_values,
    BOND_PRODUCTS: bond_values,
}
