"""`pnl_explain`: the change in each primary value since the run before, one cause at a time."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...data.inputs import POSITIONS
from ...models.arrays import Bools, Floats, Ints
from ..credit_events import SETTLED
from ..family import LeftOut, Results
from ..market import Market
from .holdings import OPTIONS, holdings
from .moves import Move
from .parts import Part
from .pool_positions import OnePool
from .previous import PublishedMarket
from .rates import RateQuotes
from .revaluation import Revaluer

_NOT_TERMS = ("date", "book", "counterparty", "netting_set", "vol_pct", "correlation_pct")
_TERMS = [name for name in POSITIONS.names if name not in _NOT_TERMS]
"""A position with other terms is another trade. Its marks and its book may change."""
_NOISE = 1e-12
"""Of the notional. A step that is smaller is rounding, and stays in the next."""


def explain(market: Market) -> Results:
    """The parts of each position add up to today's primary `pv` less the previous run's."""
    if not market.earlier():
        raise LeftOut("no earlier date has been published")
    version = market.earlier()[-1]
    if not (version.manifest["summary"]["valued"] or len(market.table("positions"))):
        raise LeftOut("there are no positions")
    with tempfile.TemporaryDirectory(dir=market.draft.folder) as folder:
        rows, findings = _explained(PublishedMarket.before(market, Path(folder)), market)
    rows = rows.assign(previous_as_of=pd.Timestamp(version.as_of), previous_run_id=version.run_id)
    return Results({"pnl_explain": rows}, findings)


def _explained(before: Market, today: Market) -> tuple[pd.DataFrame, list[Finding]]:
    old, new = holdings(before), holdings(today)
    pairs = old[_TERMS].reset_index(names="old").merge(new[_TERMS].reset_index(names="new"))
    was, now = pairs["old"].to_numpy(), pairs["new"].to_numpy()
    start, end = old["pv"].to_numpy()[was], new["pv"].to_numpy()[now]
    held, ended = ~np.isnan(start + end), np.isnan(end) & _has_ended(new.iloc[now], today)
    closed, opened = old.drop(was), new.drop(now)
    gap = np.nan_to_num(end) - np.nan_to_num(start)
    parts = [
        _rows(closed, "closed_trades", -closed["pv"].to_numpy()),
        _rows(opened, "new_trades", opened["pv"].to_numpy()),
        _rows(new.iloc[now[ended]], "settlements", gap[ended]),
        _rows(new.iloc[now[~held & ~ended]], "not_priced", gap[~held & ~ended]),
    ]
    findings = []
    if held.any():
        causes, broken = _walk(Revaluer(before), Revaluer.of(today), was[held], now[held])
        book = new.iloc[now[held]]
        parts = [*(_rows(book, cause, pnl) for cause, pnl in causes.items()), *parts]
        if broken.any():
            message = (
                f"Part of the change in {count(int(broken.sum()), 'position')} "
                f"({some(book['position_id'][broken])}) is left in the residual: another model "
                "gives the primary value today, or a step between the two days has no value."
            )
            findings.append(Finding("warning", "not_explained", "pnl_explain", message))
    return pd.concat(parts).sort_values("position_id", kind="stable"), findings


def _walk(
    before: Revaluer, today: Revaluer, was: Ints, now: Ints
) -> tuple[dict[str, Floats], Bools]:
    """From one day's values to the next's. Also marks the positions that had to stop on the way."""
    old, new, day = before.book.iloc[was], today.book.iloc[now], today.market.as_of
    start, end = old["pv"].to_numpy(), new["pv"].to_numpy()
    currencies = {p.currency for p in before.parts} & set(before.market.curves.discount_names)
    same_rates = {each: RateQuotes.of(before.market, each).on(day) for each in currencies}
    carried = Move(as_of=day, discounts=same_rates)
    known = currencies & set(today.market.curves.discount_names)
    rates = replace(carried, discounts=same_rates | {c: today.market.discount(c) for c in known})
    events = today.market.table("credit_events")
    events = events[~events["entity"].isin(before.market.table("credit_events")["entity"])]
    values = before.revalue(rates).pv
    steps = {"carry": before.revalue(carried).pv[was], "rates": values[was]}
    pools = [part for part in before.parts if isinstance(part, OnePool)]
    if len(events):
        struck: list[Part] = [part for part in pools if part.new_defaults(events)[0].any()]
        values = before.revalue(replace(rates, defaults=events), struck, values).pv
    steps["defaults"] = values[was]

    assumed = np.full(len(today.book), np.nan)
    assumed[now] = before.assumed[was]
    skews = {part.pool: part.skew for part in pools}
    marks = today.book["correlation_pct"].to_numpy().copy()
    marks[now] = old["correlation_pct"]
    steps["spreads"] = today.revalue(Move(assumed=assumed, skews=skews, correlations=marks)).pv[now]
    steps["correlation"] = np.where(new["is_pooled"], today.pv[now], steps["spreads"])
    steps["volatility"] = np.where(
        new["product"].isin(OPTIONS), today.pv[now], steps["correlation"]
    )
    # An asset swap that states no spread is struck anew each day.
    anew = (new["product"] == "asset_swap") & new["coupon_bp"].isna()
    steps["new_trades"] = np.where(anew, today.pv[now], steps["volatility"])

    settled = (new["model"] == SETTLED).to_numpy()
    switched = (new["model"].to_numpy() != old["model"].to_numpy()) & ~settled
    for cause in steps.keys() - {"carry", "rates"}:
        steps[cause] = np.where(settled, end, steps[cause])
    steps["spreads"][switched] = np.nan
    causes, reached, broken = {}, start, np.zeros(len(start), bool)
    least = _NOISE * new["notional"].to_numpy()
    for cause, values in {**steps, "residual": end}.items():
        broken |= np.isnan(values)
        taken = ~broken & (np.abs(values - reached) > least) | (cause == "residual")
        causes[cause] = np.where(taken, values - reached, 0)
        reached = np.where(taken, values, reached)
    causes["residual"][np.abs(causes["residual"]) <= least] = 0

    coupons = np.zeros(len(before.book))
    for part in before.parts:
        coupons[part.at] = part.coupons(today.market)
    paid = _paid_out(today.market, new) - _paid_out(before.market, old)
    causes["carry"] += coupons[was]
    causes["defaults"] += paid
    return causes | {"coupons": -coupons[was], "settlements": -paid}, broken


def _paid_out(market: Market, book: pd.DataFrame) -> Floats:
    """What credit events have paid on each position by the market's day."""
    rows = market.results("settlements")
    paid = rows[~rows["in_value"].astype(bool)].groupby("position_id")["amount"].sum()
    return paid.reindex(book["position_id"], fill_value=0.0).to_numpy()


def _has_ended(book: pd.DataFrame, market: Market) -> Bools:
    """A bond is redeemed once a trade in it would settle at maturity, a few days before."""
    today = pd.Timestamp(market.as_of)
    days = np.where(book["bond_id"].notna(), 5, 0).astype("timedelta64[D]")
    expired = book["product"].isin(OPTIONS) & (book["expiry"] < today)
    return np.asarray(expired | (book["maturity"] - days <= today))


def _rows(book: pd.DataFrame, cause: str, pnl: Floats) -> pd.DataFrame:
    rows = book[["position_id", "book", "currency"]].assign(cause=cause, pnl=pnl)
    return rows[np.abs(pnl) > 0]
