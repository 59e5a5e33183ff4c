"""The cash of listed positions: coupons, what defaults pay, and the price of a trade.

Every amount is on a notional of 1, and `at` are rows of `Holdings.listed`.
"""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

import numpy as np

from ...calibration.market import Market
from ...models.arrays import Dates, Floats, Ints
from ...models.market.dates import as_dates
from ..holdings import Holdings
from ..product import Product, day_of, grouped
from ..values import Settlement


class Cash:
    """What one market knows of the cash of the positions that it lists."""

    def __init__(self, market: Market) -> None:
        self.market, self.holdings = market, Holdings.of(market)
        self.today = as_dates(market.as_of)

    def on(self, day: date) -> Market:
        """The market with its quotes as they are, on another day."""
        market = self.market
        if day == market.as_of:
            return market
        return market.once(("rolled", day), lambda: market.rolled_to(day))

    def products(self, at: Ints) -> Iterator[tuple[Ints, Product]]:
        """These rows as products, each with its places in `at`."""
        place = np.full(len(self.holdings.listed), -1)
        place[at] = np.arange(len(at))
        for product in self.holdings.listed_products if len(at) else ():
            if (ours := place[product.row] >= 0).any():
                yield place[product.row][ours], product.take(ours)

    def coupons(self, at: Ints, first: Dates, last: Dates, later: "Cash") -> Floats:
        """What falls due after the close of `first` and by that of `last`, redemption included.

        If `last` is the earlier, as when a default is reported late, the cash is taken back.
        """
        cash = np.zeros(len(at))
        first, last = (np.broadcast_to(each, len(at)) for each in (first, last))
        for places, product in self.products(at):
            for alike in grouped(first[places], last[places]):
                start, end = day_of(first[places[alike]]), day_of(last[places[alike]])
                ours, these = places[alike], product.take(alike)
                if start < end:
                    cash[ours] = these.cash_between(self.on(start), later.on(end))
                elif start > end:
                    cash[ours] = -these.cash_between(self.on(end), self.on(start))
        return np.nan_to_num(cash)

    def dirty_prices(self, at: Ints, days: Dates, clean_pct: Floats) -> Floats:
        """What changes hands in trades at these prices: on what is outstanding, with accrued."""
        cash = clean_pct / 100
        for places, product in self.products(at):
            for alike in grouped(days[places]):
                market, traded = self.on(day_of(days[places[alike]])), product.take(alike)
                cash[places[alike]] *= traded.outstanding(market, days[places[alike]])
                cash[places[alike]] += traded.accrued(market)
        return cash

    @cached_property
    def _settlements(self) -> list[tuple[Product, Settlement]]:
        products = self.holdings.listed_products if self.market.has("credit_events") else []
        return [(each, each.on_default(self.market)) for each in products]

    @cached_property
    def last_coupon_days(self) -> Dates:
        """By listed row: today, or the day of the default that ended its coupons."""
        days = np.full(len(self.holdings.listed), self.today)
        for product, settled in self._settlements:
            ended = settled.payments[settled.ended[settled.payments["at"]]]
            defaults = as_dates(ended["date"].to_numpy())
            struck = product.take(ended["at"].to_numpy())
            days[struck.row] = struck.last_paying_days(self.market, defaults)
        return days

    def paid_on_defaults(self, at: Ints, since: Dates) -> Floats:
        """All that has left each value by today, for the defaults from `since` to its close.

        A defaulted position that is closed is sold with its claim, so that pays it nothing.
        """
        listed, paid = self.holdings.listed, np.zeros(len(self.holdings.listed))
        first = np.full(len(listed), as_dates("NaT"))
        first[at] = since
        for product, settled in self._settlements:
            payments = settled.payments[~settled.payments["in_value"]]
            row, ended = product.row[payments["at"]], settled.ended[payments["at"]]
            days, closed = (
                as_dates(each.to_numpy()) for each in (payments["date"], listed["close_date"])
            )
            counts = ~(days > closed[row]) & (ended | ~(days < first[row]))
            counts &= ~(ended & (as_dates(payments["paid_on"].to_numpy()) > closed[row]))
            np.add.at(paid, row[counts], payments["cash"].fillna(0).to_numpy()[counts])
        return paid[at]
