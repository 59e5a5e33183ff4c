"""`pnl_explain`: the change in each primary value since the run before, one cause at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.results import LeftOut, Results
from ..calibration.shocks.shock import Shock
from ..data.findings import Finding, count, some
from ..models.arrays import Bools, Floats, Ints
from .products import PRODUCTS
from .valued_book import ValuedBook

_NOISE = 1e-12
"""Of the notional. A step that is smaller is rounding, and stays in the next."""
_MARK_CAUSES = ("correlation", "volatility", "new_trades")


def explain_pnl(today: ValuedBook) -> Results:
    """The parts of each position add up to today's primary `pv` less the previous run's."""
    if not (earlier := today.market.earlier()):
        raise LeftOut("no earlier date has been published")
    run_id, inputs = list(earlier.items())[-1]
    if today.rows.empty and not inputs.has("positions"):
        raise LeftOut("there are no positions")
    rows, findings = _explained(ValuedBook.of(inputs), today)
    rows = rows.assign(previous_as_of=pd.Timestamp(inputs.as_of), previous_run_id=run_id)
    return Results({"pnl_explain": rows}, findings)


def _same_contracts(before: ValuedBook, today: ValuedBook) -> tuple[Ints, Ints]:
    """The rows of the positions that both days hold. One with other terms is another trade."""
    pairs = [np.empty((0, 2), np.intp)]
    for name, old in before.rows.groupby("product"):
        kind = PRODUCTS.get(str(name))
        terms = (
            [c for c in kind.columns() if c not in ("vol_pct", "correlation_pct")] if kind else []
        )
        terms = ["position_id", "product", "side", "notional", *terms]
        both = old[terms].reset_index(names="old").merge(today.rows[terms].reset_index(names="new"))
        pairs.append(both[["old", "new"]].to_numpy())
    was, now = np.concatenate(pairs).T
    return was, now


def _explained(before: ValuedBook, today: ValuedBook) -> tuple[pd.DataFrame, list[Finding]]:
    old, new, (was, now) = before.rows, today.rows, _same_contracts(before, today)
    start, end = old["pv"].to_numpy()[was], new["pv"].to_numpy()[now]
    held, ended = ~np.isnan(start + end), np.isnan(end) & _has_ended(before, today.market)[was]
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
        causes, broken = _attribute_pnl(before, today, was[held], now[held])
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


def _attribute_pnl(
    before: ValuedBook, today: ValuedBook, was: Ints, now: Ints
) -> tuple[dict[str, Floats], Bools]:
    """From one day's values to the next's. It also marks the positions that stop on the way."""
    old, new = before.rows.iloc[was], today.rows.iloc[now]
    start, end = old["pv"].to_numpy(), new["pv"].to_numpy()
    carried = before.market.rolled_to(today.market.as_of)
    known = before.currencies & set(today.market.curves.discount_names)
    rates = carried.shocked(Shock(discounts={each: today.market.discount(each) for each in known}))
    steps = {"carry": before.revalue(carried).pv[was], "rates": before.revalue(rates).pv[was]}
    events = today.market.table("credit_events")
    events = events[~events["entity"].isin(before.market.table("credit_events")["entity"])]
    steps["defaults"] = steps["rates"]
    if len(events):
        struck = before.revalue(rates.shocked(Shock(defaults=events)))
        steps["defaults"] = (struck.pv - struck.paid)[was]
    steps |= _on_todays_quotes(before, today, was, now)

    settled = np.zeros(len(today.rows), bool)
    for part in today.parts:
        settled[part.row] = part.is_settled
    for cause in steps.keys() - {"carry", "rates"}:
        steps[cause] = np.where(settled[now], end, steps[cause])
    steps["spreads"][(new["model"].to_numpy() != old["model"].to_numpy()) & ~settled[now]] = np.nan
    causes, reached, broken = {}, start, np.zeros(len(start), bool)
    least = _NOISE * new["notional"].to_numpy()
    for cause, values in {**steps, "residual": end}.items():
        broken |= np.isnan(values)
        taken = ~broken & (np.abs(values - reached) > least) | (cause == "residual")
        causes[cause] = np.where(taken, values - reached, 0)
        reached = np.where(taken, values, reached)
    causes["residual"][np.abs(causes["residual"]) <= least] = 0

    coupons = np.zeros(len(before.rows))
    for part in before.parts:
        coupons[part.row] = before.amount[part.row] * part.cash_until(today.market)
    paid = _paid_out(today.market, new) - _paid_out(before.market, old)
    causes["carry"] += coupons[was]
    causes["defaults"] += paid
    return causes | {"coupons": -coupons[was], "settlements": -paid}, broken


def _on_todays_quotes(
    before: ValuedBook, today: ValuedBook, was: Ints, now: Ints
) -> dict[str, Floats]:
    """Today's values at yesterday's skews and marks, then with each kind of mark as of today."""
    marks: dict[str, pd.Series] = {}
    for part in (part for part in before.parts if not part.is_settled):
        for column in part.product.marks:
            found = pd.Series(getattr(part.product.marked(before.market), column), part.row)
            marks[column] = pd.concat([marks[column], found]) if column in marks else found
    source = np.full(len(today.rows), -1)
    source[now] = was
    market = today.market.shocked(Shock(skews=before.market.skews()))
    steps, values = {}, today.base.pv.copy()
    for number, cause in enumerate(("spreads", *_MARK_CAUSES)):
        for part in (part for part in today.parts if part.product.marks and not part.is_settled):
            if number and cause not in part.product.marks.values():
                continue
            product, row = part.product, source[part.row]
            for column, its_cause in product.marks.items():
                if its_cause in _MARK_CAUSES[number:] and column in marks:
                    kept, own = marks[column].reindex(row).to_numpy(), getattr(product, column)
                    kept = np.where(np.isin(row, marks[column].index), kept, own).astype(own.dtype)
                    product = product.with_term(column, kept)
            if product is part.product:
                values[part.row] = today.base.pv[part.row]
            else:
                pv = replace(part, product=product).value(market)[0].pv
                values[part.row] = np.where(
                    np.isnan(today.base.pv[part.row]), np.nan, today.amount[part.row] * pv
                )
        steps[cause] = values[now]
    return steps


def _paid_out(market: Market, book: pd.DataFrame) -> Floats:
    """What credit events have paid on each position by the market's day."""
    rows = market.results("settlements")
    paid = rows[~rows["in_value"].astype(bool)].groupby("position_id")["amount"].sum()
    return paid.reindex(book["position_id"], fill_value=0.0).to_numpy()


def _has_ended(before: ValuedBook, market: Market) -> Bools:
    """A bond is redeemed once a trade in it would settle at maturity, a few days before."""
    book, today = before.rows, pd.Timestamp(market.as_of)
    days = np.where(book["bond_id"].notna(), 5, 0).astype("timedelta64[D]")
    ended = np.array(book["maturity"] - days <= today)
    for part in before.parts:
        ended[part.row] |= part.factors.last_day < np.datetime64(market.as_of)
    return ended


def _rows(book: pd.DataFrame, cause: str, pnl: Floats) -> pd.DataFrame:
    rows = book[["position_id", "book", "currency"]].assign(cause=cause, pnl=pnl)
    return rows[np.abs(pnl) > 0]
