"""Each name's spreads, recovery and rating after a shock."""

from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.dates import years_between
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES
from .names import Names
from .shock import Shock

_WORST_ALIVE = len(NOTCHES) - 2
_MOST_RECOVERY = 0.99


def lowered(notches: Ints, steps: Any) -> Ints:
    """The scale ends at AAA and at C: a default is an event of its own."""
    return np.clip(notches + np.asarray(steps, np.intp), 0, np.maximum(notches, _WORST_ALIVE))


class ShockedNames:
    """Arrays are by curve index."""

    def __init__(self, names: Names, shock: Shock, today: date) -> None:
        self.names, self.shock, self.today = names, shock, today
        self.added: Floats = np.broadcast_to(shock.added, len(names))
        self.notches: Ints = np.broadcast_to(shock.notches, len(names))
        recovery = names.recovery + shock.recovery
        self._impossible = (recovery < -1e-12) | (recovery > _MOST_RECOVERY + 1e-12)
        self.recovery: Floats = np.where(self._impossible, names.recovery, np.maximum(recovery, 0))

    @cached_property
    def factor(self) -> Floats:
        """Shaped (scenarios, maturities, curves)."""
        factor = np.array(self.shock.factor, ndmin=3, copy=None)
        return np.broadcast_to(factor, (len(factor), len(self.names.years), len(self.names)))

    @cached_property
    def moved(self) -> Bools:
        """The names whose credit has changed."""
        moved = (np.array(self.shock.factor, ndmin=3, copy=None) != 1).any(axis=(0, 1))
        moved = moved | (self.added != 0) | (self.notches != 0) | (self.shock.recovery != 0)
        moved[list(self.shock.refused)] = True
        return np.asarray(moved)

    @cached_property
    def refused(self) -> Any:
        """Why each name has no curve, or "". The last entry, for -1, is that of no name."""
        vanished = np.zeros(len(self.names), bool)
        for curves, quotes in self.names.quotes.values() if (self.added < 0).any() else ():
            spreads = quotes.spreads * self.factor[..., curves] + self.added[curves]
            vanished[curves] = (spreads <= 0).any(axis=(0, 1)) & self.moved[curves]
        causes = np.full(len(self.names) + 1, "", dtype=object)
        for marked, problem in (
            (vanished, " would have a spread of zero or less"),
            (self._impossible, " would recover less than 0 or more than 99%"),
        ):
            causes[:-1][marked] = self.names.rows["entity"][marked] + problem
        causes[list(self.shock.refused)] = list(self.shock.refused.values())
        return causes

    def cds_curves(
        self, currency: str, discount: DiscountCurve, curves: Ints
    ) -> tuple[HazardCurves, Dates]:
        """`SpreadQuotes.refit` of some quoted curves. Scenarios stand as so many more names."""
        quoted, quotes = self.names.quotes[currency]
        copies = np.tile(curves, len(self.factor))
        if self.shock.on_forwards:
            return self._forward_curves(currency, discount, copies)
        quotes = quotes.take(np.searchsorted(quoted, copies))
        spreads = quotes.spreads * np.hstack(list(self.factor[..., curves])) + self.added[copies]
        spreads = np.where((spreads <= 0).any(axis=0), quotes.spreads, spreads)
        return quotes.refit(self.today, discount, spreads, self.recovery[copies])

    def _forward_curves(
        self, currency: str, discount: DiscountCurve, copies: Ints
    ) -> tuple[HazardCurves, Dates]:
        """The fitted hazard rates from the market's day on, times each name's first factor."""
        (quoted, quotes), fitted = self.names.quotes[currency], self.names.hazard_curves[currency]
        knots = fitted.knots - years_between(quotes.today, self.today)
        first = min(int(np.searchsorted(knots, 0, "right")), len(knots) - 1)
        hazards = fitted.hazards[first:, np.searchsorted(quoted, copies)]
        factors = self.factor[:, 0, copies[: len(copies) // len(self.factor)]].ravel()
        curves = HazardCurves(discount, np.where(knots > 0, knots, 1.0)[first:], hazards * factors)
        return curves, np.full(len(copies), np.datetime64("NaT", "D"))
