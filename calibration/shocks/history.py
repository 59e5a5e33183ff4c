"""The past moves of all that a book depends on: day by day, or between two dates."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Dates, Ints
from ...models.market.dates import DAY, as_dates
from ..exchange_rates import past_exchange_rates
from ..inputs import Inputs
from ..rate_quotes import past_rates, rate_quotes
from .bond_history import PastBonds, basis_moves
from .moves import BOND_BASIS, FX, MISSING, RATES, SPREADS, VOLATILITY, History, Moves
from .name_history import PastSpreads
from .names import Names
from .pool_history import PastQuotedPools, with_mapped_indices
from .reach import Reach
from .vol_history import volatility_moves
from .window import Calendar, Window

_LONGEST_STEP_DAYS = 5
_LOOK_BACK = 3
"""Business days: how old a quote may be on a date of a historical scenario."""


@dataclass(frozen=True)
class Past:
    """A history of daily moves, and what it had to do without."""

    history: History
    found: dict[str, int]
    """How many days of moves the sources have without which no day is replayed."""
    too_short: list[str]
    """Currencies whose rates are not replayed, so that their positions must be left out."""
    passed_over: dict[str, Dates]
    """By cause, the days whose moves are not replayed."""


class _Quotes:
    """The quotes of a calendar's days."""

    def __init__(self, calendar: Calendar, names: Names, reach: Reach) -> None:
        inputs, days = calendar.inputs, pd.DatetimeIndex(calendar.days)
        self.calendar, self.names = calendar, names
        self.reach = reach = with_mapped_indices(inputs, names, reach)
        self.today = {each: rate_quotes(inputs, each) for each in sorted(reach.currencies)}
        self.rates = {
            each: past_rates(inputs, each, calendar.reach).reindex(days).to_numpy(float) / 100
            for each in self.today
        }
        bonds = (
            PastBonds.read(calendar, names, reach, quotes, self.rates[currency])
            for currency, quotes in self.today.items()
        )
        self.bonds = [each for each in bonds if each]
        curves = np.flatnonzero(reach.curves)
        self.spreads = (
            PastSpreads.read(calendar, names, curves, self.bonds) if len(curves) else None
        )

    def history(self, window: Window) -> History:
        """The moves from each of the window's ends to the next."""
        calendar, moves, issuers = self.calendar, {}, None
        if self.today:
            moves[RATES] = self._rate_moves(window)
        if past := self.spreads:
            moves[SPREADS] = spreads = past.moves(window)
            issuers = (spreads, window.levels(past.levels), past.from_bonds) if self.bonds else None
            moves |= PastQuotedPools(calendar, window, self.names, self.reach, spreads).moves()
        if basis := basis_moves(calendar, window, self.names, self.bonds, issuers):
            moves[BOND_BASIS] = basis
        if self.reach.options:
            moves[VOLATILITY] = volatility_moves(calendar, window, sorted(self.reach.options))
        reporting = calendar.inputs.settings.run.reporting_currency
        if reporting and (foreign := sorted(self.reach.currencies - {reporting})):
            rates = past_exchange_rates(calendar.inputs, calendar.reach)
            rates = rates.reindex(pd.DatetimeIndex(calendar.days)).reindex(columns=foreign)
            levels = window.levels(np.log(rates.to_numpy(float)))
            moves[FX] = Moves.of(pd.DataFrame({"subject": foreign}), levels)
        return History(calendar.days[window.ends[1:]], moves, self.today)

    def _rate_moves(self, window: Window) -> Moves:
        """A curve's tenors are its maturities, and then stand side by side."""
        parts = [
            Moves.of(
                pd.DataFrame({"subject": [currency]}),
                window.levels(levels)[..., None],
                years=self.today[currency].rows["years"].to_numpy(),
            )
            for currency, levels in self.rates.items()
        ]
        counts = [each.values.shape[1] for each in parts]
        return Moves(
            pd.DataFrame({"subject": np.repeat(list(self.rates), counts)}),
            np.hstack([each.values[..., 0] for each in parts]),
            np.hstack([each.sources for each in parts]).repeat(counts, axis=1),
            (),
        )


def daily_moves(
    inputs: Inputs, names: Names, reach: Reach, days: int | tuple[date, date], fewest: int
) -> Past:
    """The last so many one-day moves, or those from one date to another.

    A day counts if every currency's rates and some spread have a move. A currency with under
    `fewest` days does not hold back one that has more.
    """
    if isinstance(days, int):
        most, last = days, as_dates(inputs.as_of)
        first = last - (30 + round(1.5 * days)) * DAY
    else:
        most, first, last = 0, as_dates(days[0]), as_dates(min(days[1], inputs.as_of))
    every = last + np.arange(min(int((first - last) / DAY), -3), 1) * DAY
    every = every[np.is_busday(every)]
    quotes = _Quotes(Calendar(inputs, every), names, reach)
    quoted = {f"{c} rates": ~np.isnan(each).all(axis=1) for c, each in quotes.rates.items()}
    if quotes.spreads:
        quoted["spreads"] = quotes.spreads.quoted
    found = {key: int(_are_near(every, np.flatnonzero(on)).sum()) for key, on in quoted.items()}
    short = [currency for currency in quotes.rates if found[f"{currency} rates"] < fewest]
    short = short if len(short) < len(quotes.rates) else []
    for currency in short:
        del quoted[f"{currency} rates"]
    ends = np.flatnonzero(np.all([every >= first, *quoted.values()], axis=0))
    window = Window(ends if len(ends) else np.zeros(1, np.intp))
    history = quotes.history(window)
    causes = {"follow a gap in the rates or the spreads": ~_are_near(every, window.ends)}
    if quotes.spreads:
        causes["are roll dates, whose quotes are of other contracts"] = quotes.spreads.rolls(window)
        unknown = (history.moves[SPREADS].sources == MISSING).all(axis=1)
        causes["have no move of any spread"] = unknown & ~np.any(list(causes.values()), axis=0)
    kept = np.flatnonzero(~np.any(list(causes.values()), axis=0))[-most:]
    inside = np.arange(len(history)) >= (kept[0] if len(kept) == most > 0 else 0)
    passed = {key: history.days[at & inside] for key, at in causes.items() if (at & inside).any()}
    return Past(history.take(kept), found, short, passed)


def moves_between(inputs: Inputs, names: Names, reach: Reach, first: date, last: date) -> History:
    """The one move from a date's close to a later one's, tenor for tenor."""
    ends = np.busday_offset(as_dates([first, last]), 0, roll="backward")
    days = np.unique(np.busday_offset(ends[:, None], np.arange(-_LOOK_BACK, 1)))
    window = Window(np.searchsorted(days, ends), _LOOK_BACK)
    history = _Quotes(Calendar(inputs, days), names, reach).history(window)
    return replace(history, days=as_dates([last]))


def _are_near(calendar: Dates, days: Ints) -> Bools:
    """Whether there is no more than a holiday between each of these days and the next."""
    return np.asarray((np.diff(days) <= 2) & (np.diff(calendar[days]) <= _LONGEST_STEP_DAYS * DAY))
