"""What became of each position between two runs: held, traded, ended, or left without a value."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.exchange_rates import exchange_rates
from ...data.findings import Finding, count, some
from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.market.dates import as_dates
from ..holdings import CLOSED, ENDED, HELD, NOT_TRADED
from ..products import PRODUCTS
from ..valued_book import ValuedBook
from .cash import Cash
from .market_moves import attribute_pnl

_DESCRIBED = ["position_id", "book", "currency", "strategy", "trader"]
_DAILY_MARKS = ("vol_pct", "correlation_pct")


class Side:
    """One day's listed positions as arrays. The entry after the last stands for no position."""

    def __init__(self, book: ValuedBook) -> None:
        self.book, self.cash = book, Cash(book.market)
        listed = self.cash.holdings.listed
        self.rows = listed.reindex(range(len(listed) + 1))
        self.state = self.rows["state"].to_numpy(object)
        self.amount, self.trade_price, self.close_price = (
            self.rows[name].to_numpy(float, na_value=np.nan)
            for name in ("amount", "trade_price", "close_price")
        )
        self.trade_date, self.close_date = (
            as_dates(self.rows[name].to_numpy()) for name in ("trade_date", "close_date")
        )
        is_held = self.state == HELD
        self.in_book: Ints = np.cumsum(is_held) - 1
        self.pv = np.full(len(self.rows), np.nan)
        self.pv[is_held] = book.rows["pv"]
        self.has_value: Bools = ~np.isnan(self.pv)
        self.is_over: Bools = (self.state == ENDED) | (self.state == CLOSED)
        self.lacks_value: Bools = is_held & ~self.has_value


class Period:
    """The rows of `pnl_explain` for some positions, from an earlier book to today's.

    `was` and `now` pair the two sides' rows by position_id, with -1 where one side has none.
    """

    def __init__(self, old: Side, new: Side, chosen: "pd.Index[str]") -> None:
        self.old, self.new = old, new
        self.findings: list[Finding] = []
        self.was, self.now = (
            pd.Index(side.rows["position_id"].iloc[:-1]).get_indexer(chosen) for side in (old, new)
        )
        self.same = _same_contracts(old, new, self.was, self.now)
        a, b = old.amount[self.was], new.amount[self.now]
        on_both_days = self.same & old.has_value[self.was] & new.has_value[self.now] & (a * b > 0)
        self.held = np.where(on_both_days, np.where(np.abs(a) < np.abs(b), a, b), 0)
        """The amount that is held on both days."""
        self.traded_since = new.trade_date[self.now] > old.cash.today
        reporting = new.book.market.settings.run.reporting_currency
        self._old_rates, self._rates = (
            pd.Series(exchange_rates(side.book.market, reporting), dtype=float)
            for side in (old, new)
        )

    def rows(self, returning: bool) -> pd.DataFrame:
        """With `returning`, the positions have had no value since the earlier book."""
        old, new, was, now = self.old, self.new, self.was, self.now
        valued, start = old.has_value[was], old.pv[was]
        is_sold = (new.state[now] == CLOSED) & ~np.isnan(new.close_price[now])
        unpriced = valued & new.lacks_value[now]
        ended = valued & (self.same | (now < 0)) & (new.state[now] != HELD) & ~is_sold
        ended &= self._have_ended()
        was_over = self.same & (old.state[was] == ENDED) & new.has_value[now]
        was_over |= self.same & old.is_over[was] & (old.state[was] == new.state[now])
        amended = valued & new.has_value[now] & ~self.same
        amended &= old.trade_date[was] == new.trade_date[now]
        parts = [
            *self._held(),
            *self._ended(ended),
            *self._rows(amended, trading=(new.pv[now] - start)[amended]),
            *self._closed(valued & ~ended & ~unpriced & ~amended),
            *self._opened(~amended & ~ended & ~was_over),
            *self._reopened(was_over),
            *self._repriced(),
            *self._rows(unpriced, old, True, not_priced=-start[unpriced]),
            *self._rows(valued & returning, old, True, not_priced=start[valued & returning]),
            self._exchange_rate_moves(valued & ~unpriced),
        ]
        return pd.concat(parts)

    def _have_ended(self) -> Bools:
        ended, carried = np.zeros(len(self.old.rows), bool), self.old.cash.on(self._today)
        for product in self.old.cash.holdings.listed_products:
            ended[product.row] = product.has_ended(carried)
        is_dropped = self.new.state[self.now] != ENDED
        is_settled = np.append(self.old.cash.last_coupon_days < self.old.cash.today, False)
        return np.asarray(ended[self.was] & ~(is_dropped & is_settled[self.was]))

    @property
    def _today(self) -> Any:
        return self.new.book.market.as_of

    def _cash(self, at: Bools, until: Dates | None = None) -> tuple[Floats, Floats]:
        """On a notional of 1 since the earlier day: the coupons, and what defaults have paid."""
        old, new, was, now = self.old.cash, self.new.cash, self.was[at], self.now[at]
        last = np.append(new.last_coupon_days, new.today)[now]
        last = last if until is None else np.minimum(last, until)
        first = np.fmin(old.last_coupon_days[was], self.old.close_date[was])
        last = np.where(self.old.is_over[was], np.minimum(first, last), last)
        coupons = old.coupons(was, first, last, new)
        paid, listed = np.zeros(len(was)), (now >= 0) & self.same[at]
        since = self.new.trade_date[now[listed]]
        paid[listed] = new.paid_on_defaults(now[listed], since)
        paid[listed] -= old.paid_on_defaults(was[listed], since)
        return coupons, paid

    def _held(self) -> Iterator[pd.DataFrame]:
        if not (at := self.held != 0).any():
            return
        old, new, was, now = self.old, self.new, self.was[at], self.now[at]
        carried = old.cash.on(self._today)
        causes, broken = attribute_pnl(
            old.book, carried, new.book, old.in_book[was], new.in_book[now]
        )
        coupons, paid = self._cash(at)
        # Carry has the coupons that were due. One that a default cancels is a loss from defaults.
        due = np.where(old.cash.last_coupon_days[was] < old.cash.today, 0, coupons)
        cut = new.cash.last_coupon_days[now] < new.cash.today
        cut &= old.cash.last_coupon_days[was] == old.cash.today
        due[cut] = old.cash.coupons(was[cut], old.cash.today, new.cash.today, new.cash)
        causes["carry"] += due
        causes["defaults"] += paid + coupons - due
        causes |= {"coupons": -coupons, "settlements": -paid}
        yield from self._rows(at, **{cause: self.held[at] * x for cause, x in causes.items()})
        if broken.any():
            message = (
                f"Part of the change in {count(int(broken.sum()), 'position')} "
                f"({some(new.rows['position_id'].iloc[now[broken]])}) is left in the residual: "
                "another model gives the primary value today, or a step between the two days has "
                "no value."
            )
            self.findings.append(Finding("warning", "not_explained", "pnl_explain", message))

    def _ended(self, at: Bools) -> Iterator[pd.DataFrame]:
        """A position that matures or expires pays what is due, and is worth nothing after."""
        was = self.was[at]
        coupons, paid = (self.old.amount[was] * each for each in self._cash(at))
        gain, struck = coupons + paid - self.old.pv[was], paid != 0
        yield from self._rows(
            at, self.old, carry=gain * ~struck, defaults=gain * struck, settlements=-coupons - paid
        )

    def _closed(self, at: Bools) -> Iterator[pd.DataFrame]:
        """What is no longer held leaves at its price, or with none at its last value."""
        old, new, now = self.old, self.new, self.now
        amount = old.amount[self.was] - self.held
        at = at & (amount != 0)
        start = old.pv[self.was] * amount / np.where(at, old.amount[self.was], 1)
        by_trade = self.traded_since & (new.state[now] == HELD)
        price = np.where(by_trade, new.trade_price[now], np.nan)
        price = np.where(
            np.isnan(price) & ~(new.close_date[now] > new.cash.today), new.close_price[now], price
        )
        priced = at & self.same & ~np.isnan(price)
        yield from self._rows(at & ~priced, old, closed_trades=-start[at & ~priced])

        day = np.where(by_trade, new.trade_date[now], np.fmin(new.close_date[now], new.cash.today))
        coupons, paid = (amount[priced] * each for each in self._cash(priced, day[priced]))
        proceeds = amount[priced] * new.cash.dirty_prices(now[priced], day[priced], price[priced])
        yield from self._rows(
            priced,
            trading=proceeds + coupons + paid - start[priced],
            coupons=-coupons,
            settlements=-paid,
            closed_trades=-proceeds,
        )

    def _opened(self, at: Bools) -> Iterator[pd.DataFrame]:
        """What is newly held comes in at its price, or with none at today's value."""
        old, new, now, state = self.old, self.new, self.now, self.new.state[self.now]
        amount = new.amount[now] - self.held
        at = at & (amount != 0)
        end = np.nan_to_num(new.pv[now] * amount / np.where(at, new.amount[now], 1))
        is_booked_late = ((self.was < 0) | (old.state[self.was] == NOT_TRADED)) & (
            len(old.rows) > 1
        )
        sold = (state == CLOSED) & (new.close_date[now] > old.cash.today)
        sold &= ~np.isnan(new.close_price[now])
        has_an_end = new.has_value[now] | sold | ((state == ENDED) & self.traded_since)
        priced = at & has_an_end & (self.traded_since | is_booked_late)
        priced &= ~np.isnan(new.trade_price[now])
        yield from self._rows(at & ~priced, new_trades=end[at & ~priced])

        now, amount, sold = now[priced], amount[priced], sold[priced]
        first = np.fmin(new.trade_date[now], new.cash.today)
        last = np.fmin(new.close_date[now], new.cash.last_coupon_days[now])
        cost = amount * new.cash.dirty_prices(now, first, new.trade_price[now])
        coupons = amount * new.cash.coupons(now, first, np.maximum(first, last), new.cash)
        paid, proceeds = amount * new.cash.paid_on_defaults(now, first), np.zeros(len(now))
        proceeds[sold] = amount[sold] * new.cash.dirty_prices(
            now[sold], new.close_date[now[sold]], new.close_price[now[sold]]
        )
        yield from self._rows(
            priced,
            trading=end[priced] + proceeds + coupons + paid - cost,
            coupons=-coupons,
            settlements=-paid,
            new_trades=cost,
            closed_trades=-proceeds,
        )

    def _reopened(self, at: Bools) -> Iterator[pd.DataFrame]:
        """A default from before a position's end comes to light, or its recovery is corrected."""
        now = self.now[at]
        coupons, paid = (self.new.amount[now] * each for each in self._cash(at))
        gain = np.nan_to_num(self.new.pv[now]) + coupons + paid
        yield from self._rows(at, defaults=gain, settlements=-coupons - paid)

    def _repriced(self) -> Iterator[pd.DataFrame]:
        """The price of an earlier trade is restated."""
        old, new, was, now = self.old, self.new, self.was, self.now
        alike = self.same & (old.amount[was] == new.amount[now]) & (old.state[was] != NOT_TRADED)
        alike &= ~self.traded_since
        dearer = new.amount[now] * (new.trade_price[now] - old.trade_price[was]) / 100
        better = new.amount[now] * (new.close_price[now] - old.close_price[was]) / 100
        dearer, better = np.nan_to_num(dearer), np.nan_to_num(better) * (old.state[was] == CLOSED)
        at = alike & ((dearer != 0) | (better != 0))
        yield from self._rows(
            at, trading=(better - dearer)[at], new_trades=dearer[at], closed_trades=-better[at]
        )

    def _exchange_rate_moves(self, at: Bools) -> pd.DataFrame:
        """On the earlier value. All other causes are converted at today's rate."""
        rows = self.old.rows[_DESCRIBED].iloc[self.was[at]]
        move = rows["currency"].map(self._rates - self._old_rates).to_numpy(float)
        gain = self.old.pv[self.was[at]] * move
        known_today = rows["currency"].isin(self._rates.index).to_numpy()
        rows = rows.assign(cause="fx", pnl=0.0, pnl_reporting=gain)
        return pd.DataFrame(rows[(gain != 0) & known_today])

    def _rows(
        self, at: Bools, side: Side | None = None, at_old_rates: bool = False, /, **causes: Floats
    ) -> Iterator[pd.DataFrame]:
        """One row for each cause that is not zero, described as on `side`, by default today."""
        side = side or self.new
        rows = side.rows[_DESCRIBED].iloc[(self.was if side is self.old else self.now)[at]]
        rates = rows["currency"].map(self._old_rates if at_old_rates else self._rates)
        for cause, pnl in causes.items():
            found = rows.assign(cause=cause, pnl=pnl, pnl_reporting=pnl * rates.to_numpy(float))
            yield found[pnl != 0]


def _same_contracts(old: Side, new: Side, was: Ints, now: Ints) -> Bools:
    """Which pairs have the same terms, whatever their size. Other terms make another trade."""
    product = new.rows["product"].to_numpy(object)[now]
    same = (was >= 0) & (now >= 0) & (old.rows["product"].to_numpy(object)[was] == product)
    for name in set(pd.unique(product[same])) & set(PRODUCTS):
        at = np.flatnonzero(same & (product == name))
        terms = [column for column in PRODUCTS[name].columns() if column not in _DAILY_MARKS]
        a, b = (
            side.rows[terms].iloc[rows[at]].reset_index(drop=True)
            for side, rows in ((old, was), (new, now))
        )
        same[at] = ((a == b).fillna(False) | (a.isna() & b.isna())).all(axis=1)
    return np.asarray(same)
