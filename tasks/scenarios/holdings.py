"""The book with each position's underlying and primary value, and its totals."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ..family import Calibration, LeftOut
from ..market import Market

ALL = "ALL"
"""The book that holds every position."""
BONDS = ("bond", "asset_swap")
OPTIONS = ("cds_option", "spread_option")


def book_rows(market: Market) -> pd.DataFrame:
    """Every position, with `amount` and its product's underlying.

    `is_single` marks a complete position on one name, and `is_pooled` one on a pool.
    """
    return market.once("book_rows", lambda: _book_rows(market)).copy(deep=False)


def _book_rows(market: Market) -> pd.DataFrame:
    from ..registry import PRODUCTS  # The registry imports this family.

    book = market.table("positions").assign(is_single=False, is_pooled=False)
    parts = [book[~book["product"].isin(list(PRODUCTS))]]
    for name, rows in book.drop(parts[0].index).groupby("product"):
        product = PRODUCTS[str(name)]
        under, whole = (
            product.underlying(market, rows),
            rows[list(product.needs)].notna().all(axis=1),
        )
        rows = rows.assign(**{str(column): under[column].fillna(rows[column]) for column in under})
        whole &= under.notna().all(axis=1)
        parts.append(
            rows.assign(is_single=whole & ("entity" in under), is_pooled=whole & ("pool" in under))
        )
    book = pd.concat(parts).sort_index()
    return book.assign(amount=book["notional"] * np.where(book["side"] == "buy", 1, -1))


def holdings(market: Market) -> pd.DataFrame:
    """`book_rows` with the `model` and the `pv` of each primary value, or empty ones."""
    from ..valuation import mark_primary

    values = mark_primary(market.results("valuations")).query("is_primary")
    columns = ["position_id", "model", "pv"]
    return book_rows(market).merge(values[columns], how="left", on="position_id")


def require_values(book: pd.DataFrame) -> None:
    """An analysis of a book with no value has nothing to say."""
    if book["pv"].isna().all():
        raise LeftOut("no position has a value")


def priced(market: Market, fit: Calibration, rows: pd.DataFrame) -> Floats:
    """`pv` from the pricer of these positions' one product. NaN if refused."""
    from ..registry import PRICERS

    product = rows["product"].iloc[0]
    pricer = next(p for p in PRICERS if p.product == product and isinstance(fit.model, p.interface))
    numbered = rows.assign(position_id=np.arange(len(rows)))
    found, values = pricer.price(market, fit, numbered).tables, np.full(len(rows), np.nan)
    if "valuations" in found:
        values[found["valuations"]["position_id"].to_numpy(np.intp)] = found["valuations"]["pv"]
    return values


class Books:
    """Each book in each of its currencies, after the book ALL in each."""

    def __init__(self, book: pd.DataFrame) -> None:
        own = book[["book", "currency"]]
        both = pd.concat([own.assign(book=ALL), own[own["book"] != ALL]], ignore_index=True)
        self.keys = both.drop_duplicates(ignore_index=True)
        self._total = both.groupby(["book", "currency"], sort=False).ngroup().to_numpy()
        self._position = np.append(np.arange(len(own)), np.flatnonzero(own["book"] != ALL))

    def sum(self, values: Any) -> Floats:
        """Of one number for each position, NaN counting as nothing."""
        weights = np.nan_to_num(np.asarray(values, float))[self._position]
        return np.bincount(self._total, weights, len(self.keys)).astype(np.float64)

    def count(self, marked: Any) -> Ints:
        """Of the positions that are marked."""
        return self.sum(marked).astype(np.intp)
