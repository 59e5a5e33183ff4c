"""The positions that one primary model values in one currency."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.market.dates import DAY, as_dates
from ...models.risk.cash_flows import period_starts
from ..family import Calibration
from ..market import Market
from .holdings import priced
from .moves import Scene
from .names import Names


class Part(ABC):
    """`rows` are of `holdings`, on the book's index, and `curve` is each one's name or -1."""

    def __init__(self, market: Market, names: Names, rows: pd.DataFrame) -> None:
        self.market, self.names, self.rows = market, names, rows
        self.currency: str = rows["currency"].iloc[0]
        self.at: Ints = rows.index.to_numpy()
        self.curve: Ints = rows["curve"].to_numpy()
        self.amounts: Floats = rows["amount"].to_numpy()
        self.assumed = np.full(len(rows), np.nan)
        """What the day's run had to assume of each position's terms."""
        self.prepare()

    @abstractmethod
    def prepare(self) -> None:
        """Work out once what every move needs."""

    @abstractmethod
    def values(self, scene: Scene, causes: Any) -> Floats:
        """Each position's `pv` after the move. Where it has none, `causes` may be told why."""

    def is_touched(self, scene: Scene) -> bool:
        """False if the move leaves every value as it is."""
        return scene.touches(self.currency, self.curve)

    def coupons(self, later: Market) -> Floats:
        """The cash that has left each value by a later market's day: here, a standard premium."""
        ends = as_dates(self.rows["maturity"])
        first, last = (
            period_starts(np.full(len(ends), as_dates(market.as_of)), ends)
            for market in (self.market, later)
        )
        years = (last - first) / DAY / 360
        return np.asarray(-self.amounts * self.rows["coupon_bp"].to_numpy() / 1e4 * years)

    @property
    def assumes(self) -> bool:
        return not np.isnan(self.assumed).all()

    def terms(self, scene: Scene) -> Floats:
        """`assumed`, or the move's instead."""
        given = scene.move.assumed
        if given is None:
            return self.assumed
        return np.where(np.isnan(given[self.at]), self.assumed, given[self.at])


def price_each_product(market: Market, fit: Calibration, rows: pd.DataFrame) -> Floats:
    """The `pv` of rows with `name`, in their order. NaN for one that has ended."""
    values = np.full(len(rows), np.nan)
    live = (rows["maturity"] > pd.Timestamp(market.as_of)).to_numpy()
    products = rows["product"].to_numpy()
    for product in set(products[live]):
        at = live & (products == product)
        values[at] = priced(market, fit, rows if at.all() else rows[at])
    return values
