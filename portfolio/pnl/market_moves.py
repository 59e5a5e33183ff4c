"""From one day's value of a contract to the next's, by moving one part of the market at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.shocks.shock import Shock
from ...models.arrays import Bools, Floats, Ints
from ..valuation import SETTLED
from ..valued_book import ValuedBook

_NOISE = 1e-12
"""Of the notional. A step that is smaller is rounding, and stays in the next."""
_MARK_CAUSES = ("correlation", "volatility", "new_trades")


def attribute_pnl(
    before: ValuedBook, carried: Market, today: ValuedBook, was: Ints, now: Ints
) -> tuple[dict[str, Floats], Bools]:
    """The change in value by cause, on a notional of 1, and which positions stop on the way.

    `carried` is the earlier market on today's date. `was` and `now` are the books' rows.
    """
    before, today = before.only(was), today.only(now)
    known = before.currencies & set(today.market.curves.discount_names)
    rates = carried.shocked(Shock(discounts={each: today.market.discount(each) for each in known}))
    values = {"carry": before.revalue(carried).pv, "rates": before.revalue(rates).pv}
    values["defaults"] = values["rates"]
    if len(events := _new_or_corrected_events(before.market, today.market)):
        struck = before.revalue(rates.shocked(Shock(defaults=events)))
        values["defaults"] = struck.pv - struck.paid
    steps = {cause: pv[was] / before.amount[was] for cause, pv in values.items()}
    for cause, pv in _on_todays_quotes(before, today, was, now).items():
        steps[cause] = pv / today.amount[now]

    start = before.rows["pv"].to_numpy()[was] / before.amount[was]
    end = today.rows["pv"].to_numpy()[now] / today.amount[now]
    old_model, model = before.rows["model"].to_numpy()[was], today.rows["model"].to_numpy()[now]
    settled = (model == SETTLED) | (old_model == SETTLED)
    for cause, pv in steps.items():
        on_the_way = np.where(np.isnan(pv), start, pv) if cause in ("carry", "rates") else end
        steps[cause] = np.where(settled, on_the_way, pv)
    steps["spreads"][(model != old_model) & ~settled] = np.nan

    causes, reached, broken = {}, start, np.zeros(len(start), bool)
    for cause, pv in {**steps, "residual": end}.items():
        broken |= np.isnan(pv)
        taken = (~broken | (cause == "residual")) & (np.abs(pv - reached) > _NOISE)
        causes[cause] = np.where(taken, pv - reached, 0)
        reached = np.where(taken, pv, reached)
    return causes, broken


def _new_or_corrected_events(before: Market, today: Market) -> pd.DataFrame:
    terms, events = ["entity", "seniority", "recovery_pct"], today.table("credit_events")
    known = events.merge(before.table("credit_events")[terms], how="left", indicator=True)
    return events[events["entity"].isin(known.loc[known["_merge"] != "both", "entity"])]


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
