"""The book's primary values on a changed market."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ..credit_events import SETTLED
from ..market import Market
from ..pools.members import listed_members
from .bond_flows import QuotedBonds
from .holdings import holdings, require_values
from .moves import Move, Scene
from .names import Names
from .parts import Part
from .pool_positions import OnePool
from .settlement import pool_payments, settled_values, struck, with_events
from .single_names import OnCdsCurves, OnOtherModels
from .swap_flows import Swaps

_TOLERANCE = 1e-7
"""Of the notional: how nearly the unchanged market must give the run's own value."""


class Settled(Part):
    """Those that a credit event has ended. Only what is paid later still moves, with rates."""

    def prepare(self) -> None:
        self.struck = struck(self.rows, self.market.table("credit_events"))
        self.in_value = ~(self.struck["settlement_date"] <= pd.Timestamp(self.market.as_of))

    def values(self, scene: Scene, causes: Any) -> Floats:
        values = settled_values(scene.market, self.struck, self.in_value)["pv"]
        return values.reindex(self.rows.index, fill_value=0.0).to_numpy()

    def coupons(self, later: Market) -> Floats:
        return np.zeros(len(self.rows))


_PARTS: dict[str, tuple[type[Part], str]] = {
    "isda": (OnCdsCurves, "product"),
    "bond_implied": (OnOtherModels, "product"),
    "rating_cir": (OnOtherModels, "product"),
    "jlt": (OnOtherModels, "product"),
    "market": (QuotedBonds, "model"),
    "riskless": (Swaps, "model"),
    "gaussian_copula": (OnePool, "pool"),
    SETTLED: (Settled, "model"),
}
"""By primary model: what revalues its positions, and a column that each part has one value of."""


@dataclass(frozen=True)
class Revalued:
    """One entry for each position. Where `pv` is NaN, `causes` says why."""

    pv: Floats
    paid: Floats
    """What the move's defaults pay on positions on pools, which is no part of `pv`."""
    causes: Any
    cut: list[str]
    """Members of pools whose curves were extended from before a quote that did not fit."""


class Revaluer:
    """Only the primary models are made again, for the names that the book needs, in memory."""

    def __init__(self, market: Market) -> None:
        book = holdings(market)
        require_values(book)
        self.market, self.names = market, Names.of(market, book)
        self.book = book.assign(curve=np.where(book["is_single"], self.names.find(book), -1))
        self.parts: list[Part] = []
        self.assumed = np.full(len(book), np.nan)
        """An option's volatility or an asset swap's spread, as stated or as the run took it."""
        for (model, _), rows in self.book.groupby(["model", "currency"]):
            if str(model) in _PARTS:
                kind, column = _PARTS[str(model)]
                self.parts += [kind(market, self.names, part) for _, part in rows.groupby(column)]
        for part in self.parts:
            self.assumed[part.at] = part.assumed
        self.causes = np.full(len(book), "", dtype=object)
        still, published = Scene(market, self.names, Move(), everything=True), book["pv"].to_numpy()
        again = self._revalue(still, self.parts, np.full(len(book), np.nan)).pv
        same = np.abs(again - published) <= _TOLERANCE * book["notional"].to_numpy()
        self.causes[~same] = "its primary value cannot be made again from the day's quotes"
        self.causes[np.isnan(published)] = "it has no value today"
        self.pv = np.where(same, again, np.nan)

    @staticmethod
    def of(market: Market) -> "Revaluer":
        """The one that a run's analyses share. Call it when every position has been valued."""
        return market.once("revaluer", lambda: Revaluer(market))

    def revalue(
        self, move: Move, parts: list[Part] | None = None, kept: Floats | None = None
    ) -> Revalued:
        """After the move. Unless they default, positions outside `parts` keep today's or `kept`."""
        scene = Scene(self.market, self.names, move)
        found = self._revalue(
            scene, self.parts if parts is None else parts, self.pv if kept is None else kept
        )
        unknown = np.isnan(self.pv)
        found.causes[np.isnan(found.pv) & (found.causes == "")] = "its pricer gives it no value"
        found.causes[unknown], found.pv[unknown] = self.causes[unknown], np.nan
        return found

    def _revalue(self, scene: Scene, parts: list[Part], kept: Floats) -> Revalued:
        move, pv, paid = scene.move, kept.copy(), np.zeros(len(kept))
        causes = np.full(len(pv), "", dtype=object)
        for part in parts:
            own = causes[part.at]
            if part.currency in move.discounts and move.discounts[part.currency] is None:
                own[:] = f"no {part.currency} discount curve fits the moved rates"
            elif part.is_touched(scene) or (move.assumed is not None and part.assumes):
                pv[part.at] = part.values(scene, own)
            causes[part.at] = own
        refused = scene.refused[self.book["curve"].to_numpy()]
        causes = np.where(refused == "", causes, refused)
        if move.defaults is not None:
            self._default(scene, move.defaults, pv, paid, causes)
        pv[causes != ""] = np.nan
        cut = self.names.rows["entity"].iloc[sorted(scene.cut)].to_list() if scene.cut else []
        return Revalued(pv, paid, causes, cut)

    def _default(
        self, scene: Scene, events: pd.DataFrame, pv: Floats, paid: Floats, causes: Any
    ) -> None:
        book = self.book[self.book["pv"].notna() & (self.book["model"] != SETTLED)]
        rows = struck(book, events)
        rows = rows.assign(coupon_bp=rows["coupon_bp"].fillna(pd.Series(self.assumed)))
        ended = settled_values(scene.market, rows, in_value=True)
        pv[rows.index], causes[rows.index] = (
            ended["pv"],
            ended["cause"].where(ended["pv"].isna(), ""),
        )
        if book["is_pooled"].any():
            members = with_events(listed_members(self.market), events)
            payments = pool_payments(book, members, members["is_new"])
            np.add.at(paid, payments.index.to_numpy(), payments["amount"].to_numpy())
