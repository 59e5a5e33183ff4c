"""The rows of `positions` as products, and a finding for each cell that would not count."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..data.findings import Finding, count, place, some
from ..data.inputs import POSITIONS
from .product import Product
from .products import PRODUCTS

_OF_ANY_POSITION = (
    *("position_id", "product", "side", "notional", "date", "book"),
    *("counterparty", "netting_set", "strategy", "trader"),
    *("trade_date", "trade_price", "close_date", "close_price"),
)


HELD, NOT_TRADED, CLOSED, ENDED = "held", "not_traded", "closed", "ended"
_NOTES = {
    NOT_TRADED: "with a later trade_date, and not yet in the book",
    CLOSED: "closed, and no longer in the book",
    ENDED: "matured or expired, and no longer in the book",
}


class Holdings:
    """A market's positions, with their implied terms, `curve`, and the signed `amount`.

    `listed` has every row, with its `state`. `rows` has those that are held, and `products` those
    of them whose terms are complete, one for each currency and pool.
    """

    def __init__(self, market: Market) -> None:
        stated = market.table("positions").reset_index(drop=True)
        rows = stated.assign(
            amount=stated["notional"] * np.where(stated["side"] == "buy", 1, -1), curve=-1
        )
        self.findings: list[Finding] = []
        groups = {
            PRODUCTS[str(name)]: at
            for name, at in rows.groupby("product").groups.items()
            if name in PRODUCTS
        }
        for kind, at in groups.items():
            implied = kind.implied_terms(market, stated.loc[at])
            self.findings += _cells_that_do_not_count(kind, stated.loc[at], implied)
            for column in map(str, implied):
                rows.loc[at, column] = implied[column].fillna(stated.loc[at, column])
            rows.loc[at, "curve"] = kind.curve_indices(market, rows.loc[at])
        # A position on a bond that is not known has no currency, and must still be in some total.
        rows = rows.fillna({"currency": POSITIONS["currency"].default})
        self.listed_products: list[Product] = []
        for kind, at in groups.items():
            complete = rows.loc[at].dropna(subset=[*kind.needs(market), *kind.underlying])
            alike = [each.name for each in fields(kind) if each.type is str]
            self.listed_products += [kind.of(group) for _, group in complete.groupby(alike)]
        self.listed = rows.assign(state=_states(market, rows, self.listed_products))
        is_held = (self.listed["state"] == HELD).to_numpy()
        self.rows, row = rows[is_held].reset_index(drop=True), np.cumsum(is_held) - 1
        held = (each.take(is_held[each.row]) for each in self.listed_products)
        self.products = [each.with_term("row", row[each.row]) for each in held if len(each)]
        for state, ids in self.listed[~is_held].groupby("state")["position_id"]:
            message = f"{count(len(ids), 'position')} {_NOTES[str(state)]}: {some(ids)}."
            self.findings.append(Finding("info", f"position_{state!s}", "positions", message))

    @staticmethod
    def of(market: Market) -> "Holdings":
        """The holdings that all of a market's measures share."""
        return market.origin.once("holdings", lambda: Holdings(market.origin))


def _states(market: Market, rows: pd.DataFrame, products: list[Product]) -> Any:
    """A position outlives its maturity while a default still owes it something."""
    today, ended = pd.Timestamp(market.as_of), np.zeros(len(rows), bool)
    for product in products:
        if len(over := product.take(product.has_ended(market))):
            is_owed = over.on_default(market).unpaid != 0 if market.has("credit_events") else False
            ended[over.row] = np.logical_not(is_owed)
    closed = np.where(rows["close_date"] <= today, CLOSED, np.where(ended, ENDED, HELD))
    return np.where(rows["trade_date"] > today, NOT_TRADED, closed)


def _cells_that_do_not_count(
    kind: type[Product], rows: pd.DataFrame, implied: pd.DataFrame
) -> Iterator[Finding]:
    """Cells that the product does not read or that other terms overrule, and meaningful blanks."""
    used = kind.columns()
    for column in POSITIONS.columns:
        cells, name = rows[column.name], column.name
        if name in implied:
            for row, other in _listed(
                rows,
                cells.notna() & implied[name].notna() & (cells != implied[name]),
                implied[name],
            ):
                problem = (
                    f"{name} is {_shown(row[name])}, but its other terms make it {_shown(other)}, "
                    "which is used. Correct it, or leave it blank"
                )
                yield _finding("term_overruled", row, name, problem)
        elif name not in (*used, *_OF_ANY_POSITION):
            filled = cells.notna() & (cells != column.default).fillna(True)
            if name == "trigger_rating":
                filled &= rows["counterparty"].isna()
            for row, cell in _listed(rows, filled, cells):
                problem = (
                    f"{name} is {_shown(cell)}, but a {kind.name} has no such term, so it is not "
                    "used. Check the product, or leave it blank"
                )
                yield _finding("term_not_used", row, name, problem)
        elif meaning := kind.optional.get(name):
            for row, _ in _listed(rows, cells.isna(), cells):
                yield _finding(
                    "term_assumed", row, name, f"{name} is blank, so {meaning}. Fill it in"
                )


def _listed(
    rows: pd.DataFrame, marked: "pd.Series[bool]", cells: "pd.Series[Any]"
) -> Iterator[tuple[Any, Any]]:
    if marked.any():
        yield from zip(rows[marked].to_dict("records"), cells[marked], strict=True)


def _shown(cell: Any) -> str:
    if isinstance(cell, pd.Timestamp):
        return str(cell.date())
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def _finding(code: str, row: Any, column: str, problem: str) -> Finding:
    each, file, line = row["position_id"], row["file"], int(row["line"])
    message = f"{place(file, line)} ({each}): {problem}."
    return Finding("warning", code, each, message, file, line, column)
