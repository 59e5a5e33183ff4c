"""The exact values of swaps and of credit protection on simulated paths."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats, Ints
from ..products.cds import ACT_360
from .market_paths import NamePaths, RatePaths

_NODES = chebyshev.chebpts1(16)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T


class FutureValues(Protocol):
    """Some positions, each on a notional of 1, on every path."""

    def at(self, step: int, since: float) -> Floats:
        """The value at a step of all that falls due after `since`, shaped (positions, paths).

        What has fallen due between the two counts at its face: in a close-out it is still unpaid.
        """


@dataclass(frozen=True)
class Payments:
    """Riskless amounts, each of one `owner`, that are fixed at `years` and paid at `paid`.

    In between an amount earns the short rate. So a floating coupon is 1 at its period's start, less
    1 at its end.
    """

    owner: Ints
    years: Floats
    amounts: Floats
    paid: Floats

    def on(self, rates: RatePaths, _names: Mapping[int, NamePaths], size: int) -> FutureValues:
        """The values of `size` positions."""
        return _PaymentValues(self, rates, size)


class _PaymentValues:
    def __init__(self, flows: Payments, rates: RatePaths, size: int) -> None:
        self.flows, self.rates = flows, rates
        self.dates, date = np.unique(flows.years, return_inverse=True)
        self.amounts = np.zeros((size, len(self.dates)))
        np.add.at(self.amounts, (flows.owner, date), flows.amounts)

    def at(self, step: int, since: float) -> Floats:
        """Bond prices are smooth in x, so a Chebyshev series in it serves all paths."""
        flows, rates = self.flows, self.rates
        now, states = rates.times[step], rates.states[step]
        later, reach = np.searchsorted(self.dates, now, "right"), np.abs(states).max() + 1e-9
        at_nodes = self.amounts[:, later:] @ rates.bonds(step, self.dates[later:], reach * _NODES)
        values = at_nodes @ _TO_SERIES @ chebyshev.chebvander(states / reach, len(_NODES) - 1).T
        if len(due := np.flatnonzero((flows.years <= now) & (flows.paid > since))):
            growth = rates.discounts_at(flows.years[due]) / rates.discounts[step]
            if len(past := np.flatnonzero(flows.paid[due] < now)):
                growth[past] *= rates.discounts[step] / rates.discounts_at(flows.paid[due[past]])
            owned = (flows.owner[due] == np.arange(len(values))[:, None]) * flows.amounts[due]
            values += owned @ growth
        return np.asarray(values)


@dataclass(frozen=True)
class Protection:
    """Bought protection to `ends`, on each `curve`'s name, for a running `coupon` (Act/360)."""

    curve: Ints
    ends: Floats
    coupon: Floats
    loss: Floats
    dates: Floats
    """The start of the current coupon period, and the coupon dates up to the last end."""

    @property
    def paid(self) -> Floats:
        """The times at which its value jumps by more than a coupon: there are none."""
        return np.empty(0)

    def on(self, rates: RatePaths, names: Mapping[int, NamePaths], size: int) -> FutureValues:
        """The values of `size` positions. Rates and intensities are independent."""
        return _ProtectionValues(self, rates, names, size)


@dataclass(frozen=True)
class _ProtectionValues:
    terms: Protection
    rates: RatePaths
    names: Mapping[int, NamePaths]
    size: int

    def at(self, step: int, since: float) -> Floats:
        terms, now = self.terms, self.rates.times[step]
        values = np.zeros((self.size, self.rates.states.shape[1]))
        for curve in np.unique(terms.curve[terms.ends > since]):
            at = np.flatnonzero(terms.curve == curve)
            name, ends, loss = self.names[curve], terms.ends[at, None], terms.loss[at, None]
            grid = np.union1d(terms.dates[terms.dates < ends.max()], ends)
            grid, premium = grid[grid > since], ACT_360 * terms.coupon[at, None]
            is_paid = (np.isin(grid, terms.dates) & (grid < ends)) | (grid == ends)
            coupons, ahead = premium * self._accrued(grid) * is_paid, grid > now
            if ahead.any():
                times = np.append(now, grid[ahead])
                alive, bonds = np.exp(name.log_survival(step, times)), self.rates.bonds(step, times)
                middles = (times[1:] + times[:-1]) / 2
                cover = (loss - premium * self._accrued(middles)) * (middles < ends)
                struck = -np.diff(alive, axis=0) * (bonds[1:] + bonds[:-1]) / 2
                legs = cover @ struck - coupons[:, ahead] @ (alive * bonds)[1:]
                values[at] = legs * (name.defaults > now)
            if since < now:
                default = np.minimum(name.defaults, 2 * now)
                claims = (default > since) & (default <= np.minimum(now, ends))
                values[at] += claims * (loss - premium * self._accrued(default))
                values[at] -= coupons[:, ~ahead] @ (grid[~ahead, None] < default)
        return values

    def _accrued(self, years: Floats) -> Floats:
        dates = self.terms.dates
        return np.asarray(years - dates[np.maximum(np.searchsorted(dates, years) - 1, 0)])
