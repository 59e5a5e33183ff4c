"""The past days' moves of some names' spreads and rates, on today's quotes' grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.market.dates import DAY, Tenor, as_dates
from ..exchange_rates import past_exchange_rates
from ..inputs import Inputs
from ..rate_quotes import RateQuotes, past_rates, rate_quotes
from ..spread_history import spread_history
from .bond_history import bond_spread_levels
from .names import Names

_NAMES_PER_QUERY = 1000
_LONGEST_STEP_DAYS = 5


@dataclass(frozen=True)
class History:
    """One row for each day that is replayed, oldest first."""

    days: Dates
    curves: Ints
    """The curve index of each name that is replayed."""
    spreads: Any
    """The logarithm of each spread's factor, shaped (days, maturities, names)."""
    own: Bools
    """Whether the move is the name's own, shaped (days, names). If not, it is the median's."""
    rates: dict[str, tuple[RateQuotes, Floats]]
    """By currency: today's quotes, and their moves as decimals, shaped (days, quotes)."""
    found: dict[str, int]
    """How many days of moves each source has."""
    too_short: list[str]
    """Currencies whose rates are not replayed, so that their positions must be left out."""
    exchange_rates: pd.DataFrame
    """By foreign currency, the factor on its worth in the reporting one, or NaN if unknown."""

    def factors(self, days: slice, names: Names) -> Floats:
        """`Shock.factor` for some of the days."""
        logs = self.spreads[days]
        factors = np.ones((*logs.shape[:2], len(names)))
        factors[..., self.curves] = np.exp(logs.astype(float))
        return factors


def past_moves(
    inputs: Inputs, names: Names, curves: Ints, currencies: set[str], most: int, fewest: int
) -> History:
    """The last `most` days on which the spreads and every currency's rates have a one-day move.

    A day on which the standard contracts roll is passed over: its quotes are of other contracts.
    A currency with under `fewest` days does not hold back one that has more.
    """
    reach = 30 + round(1.5 * most)
    calendar = as_dates(inputs.as_of) + np.arange(-reach, 1) * DAY
    calendar = calendar[np.is_busday(calendar)]
    quotes = {currency: rate_quotes(inputs, currency) for currency in sorted(currencies)}
    days = pd.DatetimeIndex(calendar)
    levels = {c: past_rates(inputs, c, reach).reindex(days).to_numpy() / 100 for c in quotes}
    spreads, stretches = _spread_levels(inputs, names, curves, reach, calendar)
    source = "CDS spreads"
    for currency, each in quotes.items():
        at, logs, runs = bond_spread_levels(inputs, names, curves, calendar, each, levels[currency])
        if not np.isnan(logs).all():
            spreads[..., at], stretches[:, at], source = logs[:, None], runs, "CDS and bond spreads"
    quoted = {f"{c} rates": ~np.isnan(each).all(axis=1) for c, each in levels.items()}
    if len(curves):
        quoted[source] = ~np.isnan(stretches).all(axis=1)
    found = {label: len(_steps(calendar, days)[0]) for label, days in quoted.items()}
    short = [currency for currency in quotes if found[f"{currency} rates"] < fewest]
    short = short if len(short) < len(quotes) else []
    for currency in short:
        del quoted[f"{currency} rates"]
    first, last = _steps(calendar, np.all([np.ones(len(calendar), bool), *quoted.values()], axis=0))
    moves = spreads[last] - spreads[first]
    moves.transpose(0, 2, 1)[stretches[last] != stretches[first]] = np.nan
    own = ~np.isnan(moves).all(axis=1)
    kept = np.flatnonzero(own.any(axis=1) | (not len(curves)))[-most:]
    moves, own, first, last = moves[kept], own[kept], first[kept], last[kept]
    for day, known in zip(moves, own, strict=True):
        day[:, known] = _nearest_known(day[:, known], names.years)
        if not known.all():
            day[:, ~known] = np.median(day[:, known], axis=1, keepdims=True)
    rates = {}
    for currency, each in quotes.items():
        change = (levels[currency][last] - levels[currency][first]).T
        rates[currency] = (
            each,
            np.nan_to_num(_nearest_known(change, each.rows["years"].to_numpy())).T,
        )
    past = past_exchange_rates(inputs, reach).reindex(days)
    fx = pd.DataFrame(
        past.to_numpy(float)[last] / past.to_numpy(float)[first], columns=past.columns
    )
    return History(calendar[last], curves, moves, own, rates, found, short, fx)


def _steps(calendar: Dates, quoted: Any) -> tuple[Any, Any]:
    """Pairs of neighbouring days with quotes, with no more than a holiday between them."""
    days = np.flatnonzero(quoted)
    near = (np.diff(days) <= 2) & (np.diff(calendar[days]) <= _LONGEST_STEP_DAYS * DAY)
    return days[:-1][near], days[1:][near]


def _nearest_known(moves: Any, years: Floats) -> Any:
    """Each NaN takes the move of the nearest maturity in its column that has one."""
    filled = moves.copy()
    for row in np.flatnonzero(np.isnan(moves).any(axis=1)):
        for other in np.argsort(np.abs(years - years[row]), kind="stable")[1:]:
            filled[row] = np.where(np.isnan(filled[row]), moves[other], filled[row])
    return filled


def _spread_levels(
    inputs: Inputs, names: Names, curves: Ints, reach: int, calendar: Dates
) -> tuple[Any, Any]:
    """Log spreads shaped (days, maturities, names), and each curve's `stretch` on each day.

    A quote stands at the nearest of today's maturities: by its tenor, or else by its maturity.
    """
    levels = np.full((len(calendar) + 1, len(names.years), len(curves)), np.nan, np.float32)
    stretches = np.full((len(calendar) + 1, len(curves)), np.nan, np.float32)
    entities = names.rows["entity"].iloc[curves].unique()
    for start in range(0, len(entities), _NAMES_PER_QUERY):
        chosen = list(entities[start : start + _NAMES_PER_QUERY])
        rows = spread_history(inputs, reach, {"entity": chosen})
        spread = rows["spread_bp"].to_numpy()
        months = {
            tenor: round(12 * Tenor.parse(tenor).years) for tenor in rows["tenor"].dropna().unique()
        }
        ends = {tenor: inputs.standard_maturity(each) for tenor, each in months.items()}
        lengths = {tenor: (end - as_dates(inputs.as_of)) / DAY for tenor, end in ends.items()}
        left = (rows["maturity"] - pd.Timestamp(inputs.as_of)).dt.days.astype(float)
        years = rows["tenor"].map(lengths).astype(float).fillna(left).to_numpy() / 365
        pillar, name = (
            names.nearest(years),
            pd.Index(curves).get_indexer(pd.Index(names.find(rows))),
        )
        day = pd.Index(calendar).get_indexer(pd.Index(as_dates(rows["date"])))
        # Of two tenors at one maturity the nearer is written last, and stays.
        at = np.argsort(-np.abs(years - names.years[pillar]), kind="stable")
        at = at[name[at] >= 0]
        levels[day[at], pillar[at], name[at]] = np.log(spread[at] / 100)
        stretches[day[at], name[at]] = rows["stretch"].to_numpy(float)[at]
    return levels[:-1], stretches[:-1]
