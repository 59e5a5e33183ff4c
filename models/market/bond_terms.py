"""The terms of bonds, as arrays with one entry for each bond."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bools, Dates, Floats, Ints
from .bond_conventions import ACT_ACT, CANADIAN, JAPANESE, YieldRule
from .calendars import settlement_calendar
from .dates import as_dates, month_number

DAY_COUNTS = ("ACT/360", "ACT/365F", "30/360", "30E/360", ACT_ACT)
FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)
DATE_SLACK = np.timedelta64(4, "D")
"""A stated date this near a coupon date is that date, moved to a business day."""

_DateLike = ArrayLike | date | list[date]
_SINK_TERMS = ("sink_dates", "sink_amounts", "sink_prices")


@dataclass(frozen=True)
class Bonds:
    """Bonds with a face value of 1, one entry for each. Make them with `Bonds.of`."""

    maturity: Dates
    coupon: Floats
    frequency: Ints
    day_count: NDArray[np.str_]
    accrual_start: Dates
    first_coupon: Dates
    settlement_days: Ints
    currency: NDArray[np.str_]
    last_coupon: Dates = field(default_factory=partial(np.array, "NaT", "datetime64[D]"))
    ex_dividend_days: Ints = field(default_factory=partial(np.array, 0, np.intp))
    yield_rule: NDArray[np.str_] = field(
        default_factory=partial(np.array, YieldRule.STREET.value, np.str_)
    )
    trades_flat: Bools = field(default_factory=partial(np.array, False, np.bool_))
    margin: Floats = field(default_factory=partial(np.array, np.nan, np.float64))
    floor: Floats = field(default_factory=partial(np.array, np.nan, np.float64))
    reset_date: Dates = field(default_factory=partial(np.array, "NaT", "datetime64[D]"))
    index_months: Ints = field(default_factory=partial(np.array, 0, np.intp))
    sink_dates: Dates = field(default_factory=partial(np.array, [], "datetime64[D]"))
    """Shaped (bonds, sinks) like the amounts and prices, and NaT where a bond has fewer."""
    sink_amounts: Floats = field(default_factory=partial(np.array, [], np.float64))
    sink_prices: Floats = field(default_factory=partial(np.array, [], np.float64))

    def __post_init__(self) -> None:
        shapes = {each.name: np.shape(getattr(self, each.name)) for each in fields(self)}
        count = np.broadcast_shapes(*(s for name, s in shapes.items() if name not in _SINK_TERMS))
        for name, shape in shapes.items():
            wanted = (*count, shape[-1]) if name in _SINK_TERMS else count
            if shape != wanted:
                object.__setattr__(self, name, np.broadcast_to(getattr(self, name), wanted))

    @classmethod
    def of(
        cls,
        maturity: _DateLike,
        coupon: ArrayLike,
        *,
        frequency: ArrayLike = 2,
        day_count: ArrayLike = "30/360",
        accrual_start: _DateLike = "NaT",
        first_coupon: _DateLike = "NaT",
        settlement_days: ArrayLike = 1,
        currency: ArrayLike = "USD",
        last_coupon: _DateLike = "NaT",
        ex_dividend_days: ArrayLike = 0,
        yield_rule: ArrayLike = YieldRule.STREET,
        trades_flat: ArrayLike = False,
        margin: ArrayLike = np.nan,
        floor: ArrayLike = np.nan,
        reset_date: _DateLike = "NaT",
        index_months: ArrayLike = 0,
    ) -> Self:
        """Each term is one value or one for each bond. Rates are decimals a year.

        `frequency` is coupons a year, or 0 for a zero-coupon bond. "ACT/ACT" is ICMA's rule. Coupon
        dates count from `first_coupon`, else back from `last_coupon`, else back from maturity.

        A bond with a `margin` pays an index plus that margin, and at least `floor`: from
        `reset_date`, or with none after its current coupon, which is `coupon`. `index_months` is
        the index's term, or 0 for that of the coupons. Over 12 months it is a swap rate.
        """
        return cls(
            np.atleast_1d(as_dates(maturity)),
            np.asarray(coupon, dtype=np.float64),
            np.asarray(frequency, dtype=np.intp),
            np.asarray(day_count, dtype=np.str_),
            as_dates(accrual_start),
            as_dates(first_coupon),
            np.asarray(settlement_days, dtype=np.intp),
            np.asarray(currency, dtype=np.str_),
            as_dates(last_coupon),
            np.asarray(ex_dividend_days, dtype=np.intp),
            np.asarray(yield_rule, dtype=np.str_),
            np.asarray(trades_flat, dtype=np.bool_),
            np.asarray(margin, dtype=np.float64),
            np.asarray(floor, dtype=np.float64),
            as_dates(reset_date),
            np.asarray(index_months, dtype=np.intp),
        )

    def with_sinks(
        self, bond: ArrayLike, dates: _DateLike, amounts: ArrayLike, prices: ArrayLike = 1.0
    ) -> Self:
        """The bonds with a sinking fund: each entry repays that share of a bond's original face.

        A repayment between coupon dates is made on the next one.
        """
        days = as_dates(dates)
        owner = np.broadcast_to(np.asarray(bond, dtype=np.intp), days.shape)
        order = np.argsort(owner, kind="stable")
        slot = np.empty(len(owner), dtype=np.intp)
        slot[order] = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
        shape = len(self), int(slot.max(initial=-1)) + 1
        when, share, price = np.full(shape, as_dates("NaT")), np.zeros(shape), np.ones(shape)
        when[owner, slot], share[owner, slot], price[owner, slot] = days, amounts, prices
        return replace(self, sink_dates=when, sink_amounts=share, sink_prices=price)

    def __len__(self) -> int:
        return len(self.maturity)

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the bonds, in the given order."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    def settlement(self, today: date) -> Dates:
        """When a trade made today settles. A bond that does not yet accrue settles when it does."""
        dates = self.following(np.full(len(self), as_dates(today)), today, self.settlement_days)
        return as_dates(np.fmax(dates, self.accrual_start))

    def following(
        self, dates: Dates, today: date, days: Ints | int = 0, owner: Ints | None = None
    ) -> Dates:
        """Each date moved to a business day of its bond, and then on or back by `days` of them."""
        moved, days = dates.copy(), np.broadcast_to(days, dates.shape)
        last_year = 1971 + int(month_number(np.append(dates, as_dates(today))).max()) // 12
        for currency in np.unique(self.currency):
            calendar = settlement_calendar(str(currency), today.year, -(-last_year // 20) * 20)
            rows = (self.currency == currency)[slice(None) if owner is None else owner]
            # From a holiday, the first business day is one day on, not none.
            closed = (days[rows] > 0) & ~np.is_busday(dates[rows], busdaycal=calendar)
            moved[rows] = np.busday_offset(
                dates[rows], days[rows] - closed, roll="forward", busdaycal=calendar
            )
        return moved

    def faults(self, today: date) -> NDArray[np.str_]:
        """Why each bond has no schedule, or "" where it has one."""
        early = self.sink_dates + DATE_SLACK < self.maturity[:, None]
        checks = {
            "it has no maturity date": np.isnat(self.maturity),
            "it matures on or before its settlement date": self.maturity <= self.settlement(today),
            "its coupon is missing or negative": ~(self.coupon >= 0),
            "its frequency must be 0, 1, 2, 3, 4, 6 or 12": ~np.isin(self.frequency, FREQUENCIES),
            f"its day count must be one of {', '.join(DAY_COUNTS)}": ~np.isin(
                self.day_count, (*DAY_COUNTS, CANADIAN, JAPANESE)
            ),
            "it has a coupon but a frequency of 0": (self.frequency == 0)
            & ((self.coupon > 0) | ~np.isnan(self.margin)),
            "its first coupon is not between the start of accrual and maturity": (
                (self.first_coupon > self.maturity) | (self.first_coupon <= self.accrual_start)
            ),
            "its last_coupon is not between its first coupon and maturity": (
                (self.last_coupon >= self.maturity)
                | (self.last_coupon + DATE_SLACK < self.first_coupon)
                | (self.last_coupon < self.accrual_start)
            ),
            "its reset_date is not between the start of accrual and maturity": (
                (self.reset_date >= self.maturity) | (self.reset_date <= self.accrual_start)
            ),
            "its sinking fund repays the whole face before maturity, or more than the face": (
                (np.sum(self.sink_amounts * early, axis=1) > 1 - 1e-9)
                | (self.sink_amounts.sum(axis=1) > 1 + 1e-4)
            ),
        }
        return np.select(list(checks.values()), list(checks), "")
