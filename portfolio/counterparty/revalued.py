"""The future values of any product: its own pricer on a grid of later markets, interpolated."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import scipy

from ...calibration.shocks.scenarios import default_events
from ...calibration.shocks.shock import Shock
from ...models.arrays import Floats, Ints
from ...models.counterparty.market_paths import NamePaths, RatePaths
from ...models.market.dates import years_between
from ..valued_book import Part

_YEARS = np.array([0, 0.5, 1.5, 3, 5, 7.5, 10, 15, 20, 30, 50])
_LAST_DAYS = 7
"""A contract is last valued so long before it matures, and an option on the day of its expiry."""
_ONE_NAME, _POOL = (0, 0.02, 0.1, 0.25, 0.45, 0.65, 0.8, 0.92, 0.98, 1), (0, 0.1, 0.5, 0.9, 1)
"""The quantiles of the paths' hazard rates at which a position is valued."""
_DEFAULTS = np.array([0, 1, 3, 7, 15, 31, 63])
_LEAST_SCALE = 0.02
"""Of the forward hazard rates. A shift can take an intensity below zero, where no pricer goes."""


@dataclass(frozen=True)
class _Credit:
    """The state of some positions' names on each path, shaped (times, positions or 1, paths)."""

    scales: Any
    """The hazard rate that is left, over what today's forward curves have left."""
    defaults: Any
    """How many names have defaulted."""
    order: list[str]
    """A pool's members, the riskiest first."""


class RevaluedPositions:
    """Positions of one part that share a last day. `is_valued` marks those with every value.

    The grid has a few days, scales of the forward hazard rates, and numbers of defaults in a pool.
    The effect of the short rate is added to it, and so is accrued interest.
    """

    def __init__(self, part: Part, rates: RatePaths, names: Mapping[int, NamePaths]) -> None:
        self.part, self.rates = part, rates
        self.end = float(years_between(part.market.as_of, part.factors.last_day[0]))
        last = max(round(365 * self.end) - _LAST_DAYS * (not part.product.is_option), 0)
        days = np.round(365 * _YEARS)
        days = np.union1d(days[days < 0.8 * last], [0, last // 2 * (last < 365), last])
        self.years, self.credit = days / 365, _credit(part, rates, names)
        live = rates.times <= self.end
        scales = np.quantile(self.credit.scales[live][-1], _POOL if part.pool else _ONE_NAME)
        ends = [self.credit.scales[live].min(), self.credit.scales[live].max()]
        self.scales = _distinct(np.concatenate([ends[:1], scales[1:-1], ends[1:]]))
        most = int(self.credit.defaults[live].max()) if part.pool else 0
        self.counts = np.append(_DEFAULTS[most > _DEFAULTS], most)
        self.deviation = 2 * float(rates.states[live].std(axis=1).max()) + 1e-6
        found = [self._on_day(int(day)) for day in days]
        values, self.by_rate = (np.array(each) for each in zip(*found, strict=True))
        self.paid = self._paid()
        self._accrues = not np.isnan(part.surviving_value(part.market).accrued).all()
        self.is_valued = np.isfinite(values).all(axis=(0, 1, 2)) & np.isfinite(self.paid).all(
            axis=0
        )
        self.is_valued &= np.isfinite(self.by_rate).all(axis=(0, 1))
        self.values = np.nan_to_num(values)

    def _on_day(self, day: int) -> tuple[Floats, Floats]:
        """Clean values by (counts, scales, positions), and the gains from a low and a high rate."""
        origin, currency = self.part.market, self.part.product.currency
        market = origin.ahead(origin.as_of + timedelta(day))
        events = {n: default_events(market, self.credit.order[:n]) for n in self.counts[1:]}

        def value(scale: float = 1.0, count: int = 0, state: float = 0.0) -> Floats:
            discounts = {currency: self.rates.curve(day / 365, state)}
            shock = Shock(scale, defaults=events.get(count), discounts=discounts)
            values = self.part.surviving_value(market.shocked(shock))
            return np.asarray(values.pv - np.nan_to_num(values.accrued))

        table = np.array([[value(scale, count) for scale in self.scales] for count in self.counts])
        moved = [value(state=each) for each in (-self.deviation, self.deviation)]
        return table, np.array(moved) - value()

    def _paid(self) -> Floats:
        """What each count of defaults pays, shaped (counts, positions). One name has 0 and 1."""
        market, product = self.part.market, self.part.product
        groups = [self.credit.order[:count] for count in self.counts[1:]]
        if not self.part.pool:
            groups = [sorted(set(self.part.underlyings) - {""})]
        shocked = (market.shocked(Shock(defaults=default_events(market, each))) for each in groups)
        return np.array([np.zeros(len(product)), *(product.on_default(m).unpaid for m in shocked)])

    def at(self, step: int, since: float) -> Floats:
        """As `FutureValues`. Accrued interest is that of `since`, from when nothing is paid."""
        rates, credit, size = self.rates, self.credit, len(self.part.row)
        if since >= self.end:
            return np.zeros((size, rates.states.shape[1]))
        step = min(step, int(np.searchsorted(rates.times, self.end, "right")) - 1)
        weights = _shares(rates.times[step : step + 1], self.years)[:, 0]
        table, (low, high) = (np.tensordot(weights, x, 1) for x in (self.values, self.by_rate))
        state = rates.states[step] / self.deviation
        by_rate = np.outer(high - low, state / 2) + np.outer(high + low, state**2 / 2)
        if self._accrues:
            market = self.part.market
            day = market.as_of + timedelta(round(365 * since))
            by_rate += self.part.product.accrued(market.ahead(day))[:, None]
        now, then = credit.defaults[step], credit.defaults[np.searchsorted(rates.times, since)]
        if not self.part.pool:
            scales = credit.scales[step]
            own = [self._in_scale(table[0, :, at], scales[at]) for at in range(size)]
            return np.asarray((own + by_rate) * (now == 0) + self.paid[1, :, None] * (now > then))
        shares, before = _shares(now[0], self.counts), _shares(then[0], self.counts)
        values = self._in_scale(table.transpose(1, 0, 2), credit.scales[step, 0])
        found = np.einsum("pcn,cp->np", values, shares)
        return np.asarray(found + by_rate + self.paid.T @ (shares - before))

    def _in_scale(self, values: Floats, scales: Floats) -> Floats:
        """From values with the grid's scales on their first axis to the same for each path."""
        if len(self.scales) == 1:
            return values.repeat(len(scales), axis=0)
        return np.asarray(scipy.interpolate.PchipInterpolator(self.scales, values)(scales))


def _distinct(scales: Floats) -> Floats:
    return np.asarray(scales[np.diff(scales, prepend=-1) > 1e-3], float)


def _shares(points: Any, nodes: Any) -> Floats:
    """The weight of each node in a linear interpolation, shaped (nodes, points)."""
    return np.array([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))])


def _credit(part: Part, rates: RatePaths, names: Mapping[int, NamePaths]) -> _Credit:
    """A pool's scale counts its survivors' expected loss against that of the grid's survivors."""
    factors, times = part.factors, rates.times[:, None]
    if not part.pool:
        shape = (len(times), len(part.row), rates.states.shape[1])
        scales, defaults = np.ones(shape, np.float32), np.zeros(shape, np.int8)
        for at in np.flatnonzero(factors.curves >= 0):
            name = names[factors.curves[at]]
            own, forward = name.hazards_ahead(factors.spread_years[at])
            scales[:, at] = own / np.maximum(forward, 1e-12)[:, None]
            defaults[:, at] = name.defaults <= times
        return _Credit(np.maximum(scales, _LEAST_SCALE), defaults, [])
    entities = part.market.names.rows["entity"].to_numpy()[factors.members]
    left, forwards = np.zeros(rates.states.shape), []
    count: Ints = np.zeros(rates.states.shape, np.intp)
    for curve, entity, weight in zip(factors.members, entities, factors.weights, strict=True):
        # A member that stands on its pool's median curve has no paths, and counts in neither sum.
        own, forward = np.zeros(1), np.zeros(len(times))
        if curve in names:
            own, forward = names[curve].hazards_ahead(factors.spread_years.max())
            # An index that is known only by its quotes does not default as a whole.
            gone = (names[curve].defaults <= times) & (entity != part.pool)
            own, count = own * ~gone, count + gone
        left += weight * own
        forwards.append(weight * forward)
    order = np.argsort(-np.array(forwards)[:, 0] / factors.weights, kind="stable")
    kept = np.pad(np.array(forwards)[order[::-1]].cumsum(axis=0)[::-1], ((0, 1), (0, 0)))
    kept = kept[count, np.arange(len(times))[:, None]]
    scales = np.divide(left, kept, out=np.ones_like(left), where=kept > 0)
    return _Credit(
        np.maximum(scales, _LEAST_SCALE)[:, None], count[:, None], entities[order].tolist()
    )
