"""A change of the market, and the market that the pricers see after it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES
from ..agency_ratings import with_notches
from ..curves import CurveSet
from ..market import Kept, Market
from .names import Names

WORST_ALIVE = len(NOTCHES) - 2
MOST_RECOVERY = 0.99


@dataclass(frozen=True)
class Move:
    """What changes. Arrays have an entry for each of the `Names`, and all rates are decimals."""

    factor: Floats | float = 1.0
    """On the spreads. It may also be shaped (maturities, names)."""
    added: Floats | float = 0.0
    """To the spreads, after the factor."""
    recovery: Floats | float = 0.0
    notches: Ints | int = 0
    """Down the rating scale. The spreads that go with it are the factor's to give."""
    refused: Mapping[int, str] = field(default_factory=dict)
    """The names whose move is not known, and why."""
    correlation: float = 0.0
    skews: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Other correlations for some pools, as their `parameters`."""
    correlations: Floats | None = None
    """Instead of each position's own correlation_pct."""
    defaults: pd.DataFrame | None = None
    """Further rows of `credit_events`."""
    discounts: Mapping[str, DiscountCurve | None] = field(default_factory=dict)
    """By currency. None where no curve fits."""
    as_of: date | None = None
    """A later day, with the same quotes for the same contracts."""
    assumed: Floats | None = None
    """Instead of `Revaluer.assumed`."""


@dataclass(frozen=True, kw_only=True)
class MovedMarket(Market):
    """The same inputs on another day, with other discount curves or with downgrades."""

    base: Market
    day: date
    discounts: Mapping[str, DiscountCurve | None]
    downgrades: Mapping[str, int]

    @property
    def as_of(self) -> date:
        return self.day

    @cached_property
    def curves(self) -> CurveSet:
        found = self.base.curves
        moved = {(found.discount_names[k], k): v for k, v in self.discounts.items() if v}
        return replace(found, curves=found.curves | moved)

    def once(self, key: Hashable, work: Callable[[], Kept]) -> Kept:
        """Only the bonds' schedules depend on the day and on the ratings."""
        if isinstance(key, tuple) and key[0] == "day_bonds":
            if self.downgrades:
                return super().once(key, work)
            key = key if self.day == self.base.as_of else (*key, self.day)
        return self.base.once(key, work)

    def table(self, name: str) -> pd.DataFrame:
        return self.base.table(name)

    def history(
        self, name: str, days: int | None = None, only: dict[str, Sequence[str]] | None = None
    ) -> pd.DataFrame:
        key = (
            name,
            days,
            tuple((column, *sorted(those)) for column, those in (only or {}).items()),
        )
        rows = self.base.once(key, lambda: self.base.history(name, days, only)).copy(deep=False)
        if name != "ratings" or not self.downgrades:
            return rows
        today = with_notches(self.table(name)).dropna(subset="notch")
        today = today[today["entity"].isin(list(self.downgrades))]
        notch = lowered(today["notch"].to_numpy(np.intp), today["entity"].map(self.downgrades))
        today = today.assign(rating=np.array(NOTCHES)[notch], date=pd.Timestamp(self.day))
        return pd.concat([rows, today[rows.columns].astype(rows.dtypes)], ignore_index=True)


def lowered(notches: Ints, steps: Any) -> Ints:
    """The scale ends at AAA and at C: a default is an event of its own."""
    return np.clip(notches + np.asarray(steps, np.intp), 0, np.maximum(notches, WORST_ALIVE))


class Scene:
    """One move, with each of its calibrations made once and only when a position needs it."""

    def __init__(self, base: Market, names: Names, move: Move, everything: bool = False) -> None:
        self.names, self.move, size = names, move, len(names)
        self.factor: Floats = np.broadcast_to(move.factor, names.par.shape)
        self.added: Floats = np.broadcast_to(move.added, size)
        self.notches: Ints = np.broadcast_to(move.notches, size)
        self.recovery: Floats = names.rows["recovery"].to_numpy() + move.recovery
        self.everything = everything or move.as_of is not None
        moved = (self.factor != 1).any(axis=0) | (self.added != 0) | (self.notches != 0)
        self.moved: Bools = moved | (np.asarray(move.recovery) != 0)
        """The names whose credit has changed."""
        self.refused = np.full(size + 1, "", dtype=object)
        """Why each name has no curve. The last entry, for -1, is that of no name."""
        self.refused[list(move.refused)] = list(move.refused.values())
        outside = (self.recovery < -1e-12) | (self.recovery > MOST_RECOVERY + 1e-12)
        self.moved |= self.refused[:-1] != ""
        self.refuse(np.flatnonzero(outside), "would recover less than 0 or more than 99%")
        self.recovery = np.where(outside, names.rows["recovery"], np.maximum(self.recovery, 0))
        down = np.flatnonzero(self.notches)
        steps = zip(names.rows["entity"].to_numpy()[down], self.notches[down], strict=True)
        self.market = MovedMarket(
            base._draft,
            base=base,
            day=move.as_of or base.as_of,
            discounts=move.discounts,
            downgrades=dict(steps),
        )
        self.cut: set[int] = set()
        """Members of pools whose curves had to be extended."""
        self._curves: dict[str, tuple[HazardCurves, Dates]] = {}

    def refuse(self, names: Ints, problem: str) -> None:
        """Say why these names cannot be moved, unless that is known."""
        if len(names := names[self.refused[names] == ""]):
            self.refused[names] = self.names.rows["entity"].to_numpy()[names] + f" {problem}"

    def touches(self, currency: str, names: Ints) -> bool:
        """Whether a value in this currency on these names can have changed."""
        moved = self.moved[names[names >= 0]].any()
        return bool(self.everything or currency in self.move.discounts or moved)

    def curves(self, currency: str) -> tuple[HazardCurves, Dates]:
        """`SpreadQuotes.refit` of the currency's quoted names."""
        if currency not in self._curves:
            names, quotes = self.names.quotes[currency]
            spreads = quotes.spreads * self.factor[:, names] + self.added[names]
            gone = (spreads <= 0).any(axis=0) & self.moved[names]
            self.refuse(names[gone], "would have a spread of zero or less")
            self._curves[currency] = quotes.refit(
                self.market.as_of,
                self.market.discount(currency),
                np.where(gone, quotes.spreads, spreads),
                self.recovery[names],
            )
        return self._curves[currency]
