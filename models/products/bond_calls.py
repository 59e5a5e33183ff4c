"""Calls and puts on bonds: when each can be exercised, and each way in which a bond may end."""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Dates, Floats, Ints
from ..market.bond_schedule import Bonds, BondSchedule
from ..market.bond_terms import DATE_SLACK
from ..market.dates import as_dates

CALL_NOTICE = np.timedelta64(30, "D")


class ExerciseStyle(StrEnum):
    """When a call or a put may be exercised."""

    AMERICAN = "american"
    """On any day from its date until the bond's next date of that kind, or else maturity."""
    BERMUDAN = "bermudan"
    """On its date. If the bond has no other of that kind, on each later coupon date too."""
    EUROPEAN = "european"
    """On its date."""


@dataclass(frozen=True)
class Calls:
    """Rights to end bonds early at clean prices: one entry for each, with its bond's position."""

    bond: Ints
    dates: Dates
    prices: Floats
    style: ArrayLike = ExerciseStyle.AMERICAN
    is_put: ArrayLike = False
    """Whether the right is the holder's, and not the issuer's."""

    def windows(self, schedule: BondSchedule) -> "ExerciseWindows":
        """What is left of the rights after settlement. `schedule` runs to maturity.

        An American right whose date has passed can be exercised with 30 days' notice.
        """
        is_put = np.broadcast_to(np.asarray(self.is_put, dtype=bool), len(self.bond))
        order = np.lexsort((as_dates(self.dates), is_put, self.bond))
        bond, opens, is_put = self.bond[order], as_dates(self.dates)[order], is_put[order]
        style = np.broadcast_to(self.style, len(order))[order]
        followed = np.diff(2 * bond + is_put, append=-1) == 0
        maturity, settlement = schedule.end[bond], schedule.settlement[bond]
        american = style == ExerciseStyle.AMERICAN
        closes = np.where(american, np.where(followed, np.roll(opens, -1), maturity), opens)
        running = american & (opens <= settlement) & (closes > settlement)
        stated, opens = opens, np.where(running, settlement + CALL_NOTICE, opens)
        closes = np.clip(closes, opens, maturity)
        found = ExerciseWindows(bond, opens, closes, np.asarray(self.prices)[order], is_put)

        lone = np.flatnonzero((style == ExerciseStyle.BERMUDAN) & ~followed & ~np.roll(followed, 1))
        coupons = schedule.take(bond[lone])
        later = coupons.dates > stated[lone][coupons.owner] + DATE_SLACK
        found = found.take(np.append(np.arange(len(bond)), lone[coupons.owner[later]]))
        found.opens[len(bond) :] = found.closes[len(bond) :] = coupons.dates[later]
        ahead = found.opens > schedule.settlement[found.bond]
        return found.take(np.flatnonzero(ahead & (found.opens < schedule.end[found.bond])))


@dataclass(frozen=True)
class ExerciseWindows:
    """The first and last days on which each right can still be exercised."""

    bond: Ints
    opens: Dates
    closes: Dates
    prices: Floats
    is_put: Bools

    def take(self, rows: Ints) -> Self:
        """Some of the windows, in the given order."""
        return replace(self, **{name: each[rows] for name, each in vars(self).items()})


@dataclass(frozen=True)
class Redemptions:
    """Each way in which the issuers may end the bonds: first all at maturity, then at each call."""

    schedule: BondSchedule
    bond: Ints

    @classmethod
    def build(
        cls, today: date, bonds: Bonds, calls: Calls | None = None, redemption: Floats | float = 1.0
    ) -> Self:
        """A put is the holder's choice, so it is never the worst case and is not among them."""
        schedule, every = BondSchedule.build(today, bonds, None, redemption), np.arange(len(bonds))
        if calls is None or not len(calls.bond):
            return cls(schedule, every)
        windows = calls.windows(schedule)
        windows = windows.take(np.flatnonzero(~windows.is_put))
        bond, end = np.append(every, windows.bond), np.append(bonds.maturity, windows.opens)
        price = np.append(schedule.redemption, windows.prices)
        return cls(BondSchedule.build(today, bonds.take(bond), end, price), bond)

    def lowest(self, values: Floats) -> Ints:
        """For each bond, the row of `schedule` with the least of `values`."""
        order = np.lexsort((values, self.bond))
        return order[np.flatnonzero(np.diff(self.bond[order], prepend=-1))]
