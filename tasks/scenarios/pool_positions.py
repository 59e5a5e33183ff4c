"""Positions on one pool, on its members' recalibrated curves.

The factors that fit the pool to its index quotes, and its base correlations, stay as they are.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.inputs import SENIORITIES
from ...models.arrays import Floats
from ...models.market.dates import as_dates, years_between
from ...models.pools.base_correlation import HIGHEST_CORRELATION
from ..credit_events import events_on
from ..family import Calibration
from ..market import Market
from ..pools.copula import build_pool
from ..pools.fitted import CopulaPools
from ..pools.members import Members, curve_index, listed_members
from ..pools.positions import CDO_FREQUENCY
from .moves import Scene
from .parts import Part, price_each_product
from .settlement import defaulted, write_downs

_TERMS = [
    *("product", "currency", "amount", "notional", "entity", "maturity", "coupon_bp"),
    *("attach_pct", "detach_pct", "nth", "correlation_pct"),
]


class OnePool(Part):
    """Those whose primary model is `gaussian_copula`."""

    def prepare(self) -> None:
        market, self.pool = self.market, str(self.rows["pool"].iloc[0])
        pools, parameters, curves = market.once("fitted_pools", lambda: _fitted_pools(market))
        self.members: Members = pools[self.pool].members
        self.parameters: dict[str, float] = parameters[self.pool].to_dict()
        names = self.members.names[["entity"]].assign(currency=self.currency)
        names = names.merge(curves, how="left").fillna({"seniority": SENIORITIES[0]})
        self.member = self.names.find(names)
        self.quoted = ~self.members.names["proxied"].to_numpy()
        self.rows = self.rows[_TERMS].assign(name=0)

    @property
    def skew(self) -> dict[str, float]:
        """The parameters that are correlations."""
        return {key: value for key, value in self.parameters.items() if "correlation" in key}

    def is_touched(self, scene: Scene) -> bool:
        move = scene.move
        struck = move.defaults is not None and self.new_defaults(move.defaults)[0].any()
        skewed = move.correlation or move.skews.get(self.pool, self.skew) != self.skew
        own = self.rows["correlation_pct"].to_numpy()
        skewed = skewed or not np.array_equal(self._marks(scene), own, equal_nan=True)
        return bool(struck or skewed or scene.touches(self.currency, self.member))

    def values(self, scene: Scene, causes: Any) -> Floats:
        move, values = scene.move, np.full(len(self.rows), np.nan)
        members = self._moved_members(scene)
        if isinstance(members, str):
            causes[:] = members
            return values
        if not len(members.pool):
            return np.zeros(len(self.rows))
        points = 100 * move.correlation
        skew = {k: v + points for k, v in move.skews.get(self.pool, self.skew).items()}
        rows = self.rows.assign(correlation_pct=self._marks(scene) + points)
        outside = _is_outside(np.array(list(skew.values()))).any() and bool(points)
        own = rows["correlation_pct"].to_numpy()
        refused = np.where(np.isnan(own), outside, _is_outside(own) & bool(points))
        refused &= (rows["product"] != "cds_index").to_numpy()
        causes[refused] = f"a correlation would lie outside 0 to {HIGHEST_CORRELATION:.1%}"
        factors = {k: v for k, v in self.parameters.items() if k not in self.skew}
        fitted = build_pool(scene.market, members, factors | dict(self.skew if outside else skew))
        fit = Calibration(CopulaPools((fitted,)), rows)
        values[~refused] = price_each_product(scene.market, fit, rows[~refused])
        return values

    def _marks(self, scene: Scene) -> Floats:
        given = scene.move.correlations
        return self.rows["correlation_pct"].to_numpy() if given is None else given[self.at]

    def _moved_members(self, scene: Scene) -> Members | str:
        """Or why there are none. As in a run, a curve is extended from before a negative rate."""
        curves, valid_to = scene.curves(self.currency)
        gone, recovered = np.zeros(len(self.member), bool), np.empty(0)
        if scene.move.defaults is not None:
            gone, recovered = self.new_defaults(scene.move.defaults)
        own = self.member[self.quoted]
        column = np.searchsorted(self.names.quotes[self.currency][0], own)
        hazards = curves.hazards[:, column]
        negative = np.logical_or.accumulate(hazards < 0, axis=0)
        if negative.any():
            hazards = pd.DataFrame(hazards).mask(negative).ffill().to_numpy()
        lost = np.isnan(hazards[0])
        scene.refuse(own[lost], "would have no curve: no hazard rate fits its first quote")
        if refusals := [cause for cause in scene.refused[own] if cause]:
            return f"its pool's member {refusals[0]}"
        if np.isnan(recovered).any():
            return "a member of its pool defaults with no senior recovery"
        scene.cut.update(own[negative.any(axis=0) | ~np.isnat(valid_to[column])].tolist())
        every = np.tile(np.median(hazards, axis=1, keepdims=True), len(self.member))
        every[:, self.quoted] = hazards
        recoveries = np.full(len(self.member), np.median(scene.recovery[own]))
        recoveries[self.quoted] = scene.recovery[own]
        pool = self.members.pool
        pool = replace(
            pool,
            curves=replace(curves, hazards=every[:, ~gone]),
            weights=pool.weights[~gone],
            recoveries=recoveries[~gone],
            lost=pool.lost + float(pool.weights[gone] @ (1 - recovered)),
            recovered=pool.recovered + float(pool.weights[gone] @ recovered),
            defaults=pool.defaults + int(gone.sum()),
        )
        return Members(pool, self.members.names[~gone])

    def new_defaults(self, events: pd.DataFrame) -> tuple[Any, Floats]:
        """Which members the events take, and what those recover."""
        names = self.members.names[["entity"]]
        gone = names["entity"].isin(events["entity"]).to_numpy()
        if not gone.any():
            return gone, np.empty(0)
        found = events_on(events, names[gone].assign(seniority=SENIORITIES[0]))
        return gone, found["recovery_pct"].to_numpy() / 100

    def outstanding(self) -> Floats:
        """The share of each position's notional on which the coupon is paid."""
        members = listed_members(self.market)
        gone, left = defaulted(members[members["pool"] == self.pool]), np.ones(len(self.rows))
        for at in self.rows.groupby("product").indices.values():
            left[at] = write_downs(self.rows.iloc[at], gone).outstanding[-1]
        return left

    def coupons(self, later: Market) -> Floats:
        ends = as_dates(self.rows["maturity"])
        before, after = (
            np.ceil(CDO_FREQUENCY * years_between(day, ends) - 1e-9)
            for day in (self.market.as_of, later.as_of)
        )
        face = self.amounts * self.rows["coupon_bp"].to_numpy() / 1e4
        is_cdo = self.rows["product"] == "cash_flow_cdo"
        paid = np.where(is_cdo, face * (before - after) / CDO_FREQUENCY, super().coupons(later))
        return np.asarray(paid * self.outstanding())


def _is_outside(correlations_pct: Floats) -> Any:
    return (correlations_pct < 0) | (correlations_pct > 100 * HIGHEST_CORRELATION)


def _fitted_pools(market: Market) -> tuple[dict[str, Any], Any, pd.DataFrame]:
    pools = {
        name: fitted
        for fit in market.calibrations("gaussian_copula")
        for name, fitted in zip(fit.subjects["pool"], fit.model.pools, strict=True)
    }
    rows = market.results("parameters", "gaussian_copula")
    parameters = rows.set_index(["subject", "name"])["value"].sort_index()
    return pools, parameters, curve_index(market)[["entity", "currency", "seniority"]]
