"""Positions in bonds and asset swaps, at the quoted price and under any single-name model."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.market.bond_schedule import BondSchedule
from ...models.products.asset_swap import asset_swap_spread, asset_swap_value
from ..family import Calibration, Results
from ..market import Market
from .bond_values import model_prices
from .bonds import QuotedPrices, day_bonds


def mark_to_market(_market: Market, names: pd.DataFrame) -> Calibration:
    """There is nothing to fit."""
    return Calibration(QuotedPrices(), names)


def price_bonds(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """The dirty price for standard settlement, times the face amount."""
    held, schedule = _priced(market, fit, positions)
    accrued = held["amount"] * schedule.accrued
    values = held[["position_id"]].assign(
        pv=held["amount"] * held["fair"] + accrued, accrued=accrued
    )
    return Results({"valuations": values.dropna(subset="pv")})


def price_asset_swaps(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """The bond and the swap together. With no `coupon_bp`, the swap is struck at today's quote."""
    held, schedule = _priced(market, fit, positions)
    discount = market.discount(fit.subjects["currency"].iloc[0])
    fair, stated = held["fair"].to_numpy(), held["coupon_bp"].to_numpy() / 1e4
    today = asset_swap_spread(schedule, held["price"].to_numpy(), discount)
    spread = np.where(np.isnan(stated), today, stated)
    values = held[["position_id"]].assign(
        pv=held["amount"] * asset_swap_value(schedule, fair, discount, spread),
        par_spread_bp=1e4 * asset_swap_spread(schedule, fair, discount),
    )
    findings = [
        Finding(
            "error",
            "no_swap_spread",
            each,
            f"{each} states no spread, and its bond has no quote to take one from. Give coupon_bp.",
        )
        for each in held.loc[np.isnan(spread), "position_id"]
    ]
    if isinstance(fit.model, QuotedPrices):
        assumed = np.isnan(stated) & ~np.isnan(today)
        findings += [
            Finding(
                "warning",
                "assumed_swap_spread",
                each,
                f"{each} states no spread, so it is struck at today's {1e4 * level:,.1f} bp and is "
                "worth par. Give its contract's spread as coupon_bp.",
            )
            for each, level in zip(held.loc[assumed, "position_id"], today[assumed], strict=True)
        ]
    return Results({"valuations": values.dropna(subset="pv")}, findings)


def _priced(
    market: Market, fit: Calibration, positions: pd.DataFrame
) -> tuple[pd.DataFrame, BondSchedule]:
    """The positions whose bonds have schedules, with the quoted `price` and the model's, `fair`."""
    bonds = day_bonds(market, positions["bond_id"].to_list())
    rows = bonds.rows[["bond_id", "price"]].reset_index(names="bond")
    held = positions.merge(rows, on="bond_id")
    fair: Floats = bonds.prices
    if len(held) and not isinstance(fit.model, QuotedPrices):
        names = held.groupby("bond")["name"].first().to_numpy()
        fair = model_prices(market, fit, bonds, names)["fair"].to_numpy()
    row = held["bond"].to_numpy()
    return held.assign(fair=fair[row]), bonds.to_maturity.take(row)
