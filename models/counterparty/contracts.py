"""Promised payments on a grid of times and short rates."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..market.short_rates import HullWhite
from ..numerics.pde.stepping import step
from ..products.swap import Swap
from ..structural.rate_lattice import RateLattice

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True)
class RateGrid:
    """Hull and White's state x on a grid that reprices the curve. Today's x is the central node."""

    short_rate: HullWhite
    lattice: RateLattice
    states: Floats
    prices: Floats
    """Today's value of 1 paid at each time and node."""

    @classmethod
    def build(
        cls, short_rate: HullWhite, dates: ArrayLike, steps_a_year: float = 24, intervals: int = 80
    ) -> Self:
        """`dates` are the years that must be on the grid. `intervals` of x must be even."""
        if intervals % 2:
            raise ValueError("The number of intervals must be even, so that today is on a node")
        ends = np.union1d(np.round(np.asarray(dates, float), 12), 0)
        counts = np.ceil(np.diff(ends) * steps_a_year - 1e-9).clip(1).astype(int)
        times = np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), ends)
        lattice = RateLattice.build(short_rate, short_rate.discount, times, intervals)
        first = lattice.interest[0] / times[1]
        prices, forward = [np.eye(len(first))[len(first) // 2]], lattice.motion.transposed()
        for half, length in zip(np.exp(-lattice.interest / 2), np.diff(times), strict=True):
            prices.append(half * step(half * prices[-1], [forward], length))
        return cls(short_rate, lattice, first - first[len(first) // 2], np.array(prices))

    @property
    def times(self) -> Floats:
        return self.lattice.times

    @property
    def middles(self) -> Floats:
        return np.asarray((self.times[1:] + self.times[:-1]) / 2)

    def rows(self, years: Floats) -> Ints:
        """The places of these dates in `times`."""
        rows = np.abs(self.times - years[:, None]).argmin(axis=1)
        if np.abs(self.times[rows] - years).max() > 1e-9:
            raise ValueError("Build the grid with every payment date")
        return np.asarray(rows)


@dataclass(frozen=True)
class Contract:
    """What the desk is promised. Add contracts to net them, and multiply one by its notional.

    Each array is shaped (variants, times, nodes). Variants, such as coupons, are solved together.
    """

    payments: Floats
    premiums: Floats
    """Paid only while the reference name is alive."""
    protection: Floats
    """Paid on the reference name's default, in the step that ends at each time."""
    correction: Floats
    """What the value at each time has beyond that of `payments`, where they depend on the path."""

    @classmethod
    def of_payments(cls, grid: RateGrid, years: Floats, amounts: Floats) -> Self:
        """`amounts` broadcast to (variants, years, nodes)."""
        variants = len(amounts) if amounts.ndim == 3 else 1
        payments = np.zeros((variants, *grid.prices.shape))
        payments[:, grid.rows(years)] = amounts
        return cls(payments, 0 * payments, 0 * payments, 0 * payments)

    @classmethod
    def swap(cls, grid: RateGrid, swap: Swap) -> Self:
        """The desk pays fixed. Floating interest so far is its expectation given the rate then.

        That keeps the path out of the state, and leaves the value on each reset date exact.
        """
        rate, times, rows = grid.short_rate, grid.times, grid.rows(swap.ends)
        coupons = _growth(grid, swap, rows, np.arange(len(rows))) - 1
        # The floating leg is worth the growth so far, less a bond that matures with it.
        live = np.arange(rows[-1])
        now, leg = times[live, None], np.zeros_like(grid.prices)
        grown = _growth(grid, swap, live, np.searchsorted(rows, live, side="right"))
        first = np.exp(rate.log_bond(now, np.maximum(swap.starts[0], now), grid.states))
        last = np.exp(rate.log_bond(now, swap.ends[-1], grid.states))
        leg[live] = np.where(now < swap.starts[0], first, grown) - last
        due, value = cls.of_payments(grid, swap.ends, coupons).payments[0], leg[-1].copy()
        for i in live[::-1]:
            half, length = np.exp(-grid.lattice.interest[i] / 2), times[i + 1] - times[i]
            value = half * step(half * (value + due[i + 1]), [grid.lattice.motion], length)
            leg[i] -= value
        net = coupons - swap.fixed_rate * swap.accruals[:, None]
        return replace(cls.of_payments(grid, swap.ends, net), correction=leg[None])

    @classmethod
    def cds(
        cls,
        grid: RateGrid,
        dates: Floats,
        coupons: ArrayLike,
        loss: Floats | float = 0.6,
    ) -> Self:
        """The desk buys protection. `dates` bound the periods, and `coupons` accrue in years.

        `loss`, paid on default less the accrued coupon, may be shaped (steps, nodes).
        """
        rates = np.array(coupons, float, ndmin=1)[:, None, None]
        premiums = cls.of_payments(grid, dates[1:], -rates * np.diff(dates)[:, None]).payments
        middles = grid.middles
        accrued = middles - dates[np.searchsorted(dates, middles) - 1]
        covered = (middles > dates[0]) & (middles < dates[-1])
        protection = np.zeros_like(premiums)
        protection[:, 1:] = covered[:, None] * (loss - rates * accrued[:, None])
        return cls(0 * premiums, premiums, protection, 0 * premiums)

    def __add__(self, other: "Contract") -> "Contract":
        return Contract(
            self.payments + other.payments,
            self.premiums + other.premiums,
            self.protection + other.protection,
            self.correction + other.correction,
        )

    def __mul__(self, amount: float) -> "Contract":
        return Contract(*(amount * each for each in vars(self).values()))


def _growth(grid: RateGrid, swap: Swap, rows: Ints, periods: Ints) -> Floats:
    """The mean growth of 1 from each period's start to a time in it, given x then."""
    rate, now, prices = grid.short_rate, grid.times[rows], grid.prices[rows]
    start = np.clip(swap.starts[periods], 0, now)
    half = (now - start)[:, None] / 2
    back = half * (1 + _NODES)
    covariance = half * rate.state_variance(now[:, None] - back) * np.exp(-rate.speed * back)
    slope = covariance @ _WEIGHTS / np.maximum(rate.state_variance(now), 1e-300)
    shape = np.exp(slope[:, None] * grid.states)
    past = np.where(swap.starts[periods] < 0, swap.past_growth, 1)
    scale = past * rate.discount.factor(start) / (prices * shape).sum(axis=1)
    return np.asarray(scale[:, None] * shape)
