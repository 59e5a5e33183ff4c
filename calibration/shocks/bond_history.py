"""Past spreads of names that have no CDS, from the past prices of their bonds."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Dates, Floats, Ints
from ...models.market.bond_schedule import BondSchedule
from ...models.market.dates import as_dates
from ...models.products.bond_analytics import z_spread
from ..inputs import Inputs
from ..intensity.bonds import DayBonds, bonds_by_currency
from ..rate_quotes import RateQuotes
from .names import Names


def bond_spread_levels(
    inputs: Inputs, names: Names, curves: Ints, calendar: Dates, rates: RateQuotes, levels: Floats
) -> tuple[Ints, Any, Any]:
    """Which of `curves` have such a history, their log spreads, and their stretches.

    The last two are shaped (days, those curves). `levels` are each day's quotes of `rates`. A day's
    move is that of the mean Z-spread of a name's fixed-coupon bonds that have a price on both days,
    each to today's workout date. A day with no such move ends a stretch.
    """
    nothing = np.empty(0, np.intp), np.empty((len(calendar), 0)), np.empty((len(calendar), 0))
    bonds = bonds_by_currency(inputs, quoted_only=True).get(rates.rows["currency"].iloc[0])
    if bonds is None or bonds.rows.empty:
        return nothing
    column = pd.Index(curves).get_indexer(pd.Index(names.find(bonds.rows)))
    has_cds = bonds.rows["entity"].isin(inputs.table("cds_quotes")["entity"]).to_numpy()
    usable = bonds.informs_curves & bonds.rows["margin"].isna().to_numpy() & ~has_cds
    if not len(rows := np.flatnonzero(usable & (column >= 0))):
        return nothing
    spreads = _past_spreads(inputs, bonds, rows, calendar, rates, levels)
    ours, issuer = np.unique(column[rows], return_inverse=True)
    logs, stretches = np.full((2, len(calendar), len(ours)), np.nan)
    level, stretch, before = np.zeros(len(ours)), np.zeros(len(ours)), np.full(len(rows), np.nan)
    for day in np.flatnonzero(~np.isnan(spreads).all(axis=1)):
        both = ~np.isnan(spreads[day] + before)
        then, now = (np.bincount(issuer[both], s[both], len(ours)) for s in (before, spreads[day]))
        moved = (then > 0) & (now > 0)
        level[moved] += np.log(now[moved] / then[moved])
        stretch += ~moved
        quoted = np.unique(issuer[~np.isnan(spreads[day])])
        logs[day, quoted], stretches[day, quoted], before = (
            level[quoted],
            stretch[quoted],
            spreads[day],
        )
    return ours, logs, stretches


def _past_spreads(
    inputs: Inputs, bonds: DayBonds, rows: Ints, calendar: Dates, rates: RateQuotes, levels: Floats
) -> Floats:
    """Shaped (days, rows), on the curves that value at risk replays."""
    ids = pd.Index(bonds.rows["bond_id"].iloc[rows])
    past = inputs.history("bond_quotes", (inputs.as_of - calendar[0].item()).days)
    day = pd.Index(calendar).get_indexer(pd.Index(as_dates(past["date"])))
    prices = np.full((len(calendar) + 1, len(rows) + 1), np.nan)
    prices[day, ids.get_indexer(pd.Index(past["bond_id"]))] = past["clean_price"] / 100
    prices, spreads = prices[:-1, :-1], np.full((len(calendar), len(rows)), np.nan)
    days = np.flatnonzero(~np.isnan(prices).all(axis=1) & ~np.isnan(levels).all(axis=1))
    if len(days) < 2:
        return spreads
    moves = pd.DataFrame(levels[days] - [quote.rate for quote in rates.quotes])
    by_length = np.argsort(rates.rows["years"].to_numpy())
    moves = moves[by_length].ffill(axis=1).bfill(axis=1).sort_index(axis=1)
    worst = bonds.to_worst(bonds.prices).take(rows)
    for each, discount in zip(days, rates.moved(moves.to_numpy()), strict=True):
        if discount is not None:
            at = np.flatnonzero(~np.isnan(prices[each]))
            terms = worst.bonds.take(at), worst.end[at], worst.redemption[at]
            schedule = BondSchedule.build(calendar[each].item(), *terms)
            spreads[each, at] = z_spread(schedule, prices[each, at], discount)
    return spreads
