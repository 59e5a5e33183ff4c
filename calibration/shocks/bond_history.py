"""Past spreads of quoted bonds: each one's basis to its issuer, and issuers that have no CDS."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Floats, Ints
from ...models.market.bond_schedule import BondSchedule
from ...models.market.dates import years_between
from ...models.products.bond_analytics import price_at_spread, price_from_yield, z_spread
from ...models.products.floating_coupons import project_coupons
from ..intensity.bonds import DayBonds, bonds_by_currency
from ..rate_quotes import RateQuotes
from .moves import LONGEST_GAP, Moves, median_of_others, nearest_known
from .names import Names
from .quoted_bonds import quoted_spreads
from .reach import Reach
from .window import Calendar, Window

_BUMP = 1e-4


@dataclass(frozen=True)
class PastBonds:
    """One currency's bonds that are held at their quotes, or that speak for a name with no CDS."""

    rows: pd.DataFrame
    """`bond_id`, `issuer_type`, whether it is `held`, and the curve that it `speaks_for`, or -1."""
    spreads: Floats
    """Shaped (days, bonds): to today's workout date, on the curves that are replayed."""

    @classmethod
    def read(
        cls, calendar: Calendar, names: Names, reach: Reach, rates: RateQuotes, levels: Floats
    ) -> Self | None:
        """`levels` are each day's quotes of `rates`. None if no bond matters."""
        inputs, terms = calendar.inputs, calendar.inputs.table("bonds")
        with_cds = inputs.table("cds_quotes")["entity"]
        lacks_cds = ~terms["entity"].isin(with_cds) & np.append(reach.curves, 0)[names.find(terms)]
        if not (reach.bonds or lacks_cds.any()):
            return None
        bonds = bonds_by_currency(inputs, quoted_only=True).get(rates.rows["currency"].iloc[0])
        if bonds is None or bonds.rows.empty:
            return None
        rows, curve = bonds.rows, names.find(bonds.rows)
        speaks = bonds.informs_curves & (rows["margin"].isna() & ~rows["entity"].isin(with_cds))
        rows = rows[["bond_id", "issuer_type"]].assign(
            held=rows["bond_id"].isin(reach.bonds) & ~np.isnan(bonds.prices),
            speaks_for=np.where(speaks & reach.curves[curve], curve, -1),
        )
        rows = rows[rows["held"] | (rows["speaks_for"] >= 0)].reset_index(drop=True)
        if rows.empty:
            return None
        return cls(rows, _past_spreads(calendar, bonds.only(set(rows["bond_id"])), rates, levels))

    def issuer_levels(self, curves: Ints) -> tuple[Ints, Any, Any]:
        """Which of `curves` these bonds speak for, with their log spreads and their stretches.

        A day's move is that of the mean spread of the name's fixed-coupon bonds that have a price
        both then and shortly before. A day with a price and no such move starts a stretch.
        """
        speaks_for = self.rows["speaks_for"].to_numpy()
        ours, issuer = np.unique(speaks_for[speaks_for >= 0], return_inverse=True)
        spreads = self.spreads[:, speaks_for >= 0]
        before = pd.DataFrame(spreads).shift().ffill(limit=LONGEST_GAP).to_numpy()
        logs, stretches = np.full((2, len(spreads), len(ours)), np.nan)
        level, stretch = np.zeros((2, len(ours)))
        for day in np.flatnonzero(~np.isnan(spreads).all(axis=1)):
            both = ~np.isnan(spreads[day] + before[day])
            then, now = (
                np.bincount(issuer[both], s[day, both], len(ours)) for s in (before, spreads)
            )
            moved, quoted = (then > 0) & (now > 0), np.unique(issuer[~np.isnan(spreads[day])])
            level[moved] += np.log(now[moved] / then[moved])
            stretch[quoted] += ~moved[quoted]
            logs[day, quoted], stretches[day, quoted] = level[quoted], stretch[quoted]
        return np.searchsorted(curves, ours), logs, stretches


def basis_moves(
    calendar: Calendar,
    window: Window,
    names: Names,
    bonds: list[PastBonds],
    issuers: tuple[Moves, Any, Bools] | None,
) -> Moves | None:
    """The move of each held bond's spread beyond what its issuer's move gave it on that day.

    `issuers` has the names' moves, their log spreads in percent, and which come from bonds.
    """
    columns: list[pd.DataFrame] = []
    levels = []
    for each in (each for each in bonds if each.rows["held"].any()):
        rows = each.rows[each.rows["held"]]
        spreads = window.levels(each.spreads[:, rows.index])
        today = quoted_spreads(calendar.inputs, names, rows["bond_id"])
        bond = today.bonds.get_indexer(pd.Index(rows["bond_id"]))
        if issuers is not None and len(at := np.flatnonzero(today.issuer[bond] >= 0)):
            (moves, logs, from_bonds), bond = issuers, bond[at]
            name = np.searchsorted(moves.columns["curve"], today.issuer[bond])
            cells = np.s_[:, today.maturity[bond], name]
            then = np.where(from_bonds[name], spreads[:, at].clip(0), np.exp(logs[cells]) / 100)
            then = pd.DataFrame(then).ffill().to_numpy()[:-1]
            then = np.where(np.isnan(then), today.level[bond], then)
            spreads[1:, at] -= np.cumsum(then * np.expm1(moves.values[cells]), axis=0)
        kind = rows["issuer_type"] + f" {len(columns)}"
        columns.append(pd.DataFrame({"subject": rows["bond_id"], "kind": kind}))
        levels.append(spreads)
    if not columns:
        return None
    series = pd.concat(columns, ignore_index=True)

    def of_alike(own: Floats) -> Floats:
        medians = np.empty_like(own)
        for at in series.groupby("kind").indices.values():
            medians[:, at] = median_of_others(own[:, at])
        return medians

    return Moves.of(series, np.hstack(levels), None, {"the median of like bonds": of_alike})


def _past_spreads(calendar: Calendar, bonds: DayBonds, rates: RateQuotes, levels: Floats) -> Floats:
    ids, past = pd.Index(bonds.rows["bond_id"]), calendar.rows("bond_quotes")
    past = past[past["bond_id"].isin(ids)]
    prices, yields, spreads, zeros = np.full((4, len(calendar), len(ids)), np.nan)
    cells = past["day"].to_numpy(), ids.get_indexer(pd.Index(past["bond_id"]))
    prices[cells], yields[cells] = past["clean_price"] / 100, past["yield_pct"] / 100
    quoted = ~np.isnan(prices) | ~np.isnan(yields)
    days = np.flatnonzero(quoted.any(axis=1) & ~np.isnan(levels).all(axis=1))
    if len(days) < 2:
        return np.asarray(spreads)
    moves = (levels[days] - [quote.rate for quote in rates.quotes]).T
    moves = nearest_known(moves, rates.rows["years"].to_numpy()).T
    worst = bonds.to_worst(np.nan_to_num(bonds.prices, nan=1))
    lives = years_between(calendar.inputs.as_of, worst.end)
    for day, discount in zip(days, rates.moved(moves), strict=True):
        if discount is None:
            continue
        then, at = calendar.days[day].item(), np.flatnonzero(quoted[day])
        if len(by_yield := at[np.isnan(prices[day, at])]):
            whole = BondSchedule.build(then, worst.bonds.take(by_yield))
            prices[day, by_yield] = price_from_yield(whole, yields[day, by_yield])
        terms = worst.bonds.take(at), worst.end[at], worst.redemption[at]
        schedule = project_coupons(BondSchedule.build(then, *terms), discount)
        spreads[day, at] = z_spread(schedule, prices[day, at], discount)
        zeros[day] = discount.zero_rate(lives)
    per_spread, per_rate = _option_adjustment(bonds, worst)
    return np.asarray(per_spread * spreads + per_rate * (zeros - bonds.discount.zero_rate(lives)))


def _option_adjustment(bonds: DayBonds, worst: BondSchedule) -> tuple[Floats, Floats]:
    """How the OAS moves with the spread to the workout date, and with rates, at today's durations.

    Without it, what rates do to a call would be replayed twice: as rates, and as the basis.
    """
    has_option = bonds.options.has_option & bonds.rows["margin"].isna().to_numpy()
    if not has_option.any():
        return np.ones(len(has_option)), np.zeros(len(has_option))
    discount, oas = bonds.discount, np.nan_to_num(bonds.oas)
    spread = np.nan_to_num(z_spread(worst, bonds.prices, discount))
    low, high = (price_at_spread(worst, spread + x, discount) for x in (-_BUMP, _BUMP))
    plain = np.log((low + worst.accrued) / (high + worst.accrued)) / (2 * _BUMP)
    in_spread = bonds.options.spread_duration(discount, oas)
    in_rates = bonds.options.effective_duration(discount, oas)
    return (
        np.where(has_option, plain / in_spread, 1),
        np.where(has_option, (plain - in_rates) / in_spread, 0),
    )
