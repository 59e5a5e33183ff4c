"""A pool after a shock: on its members' moved curves, less those that have defaulted.

The factors that fit the pool to its index quotes, and its base correlations, stay as they are.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data.inputs import SENIORITIES
from ...models.arrays import Bools, Floats, Ints
from ...models.pools.base_correlation import HIGHEST_CORRELATION
from ..credit_events import events_on
from ..inputs import Inputs
from ..pools.fitted import FittedPool
from ..pools.members import Members, curve_index, listed_members
from ..pools.parameters import build_pool
from .names import Names
from .shock import NotRevalued
from .shocked_names import ShockedNames

STANDARD_POOL_MODEL = "gaussian_copula"


def shifted_correlations(correlations_pct: Floats, shift: Floats | float) -> tuple[Floats, Bools]:
    """Correlations after a shift, held from 0 to the model's limit, and which were held."""
    moved = correlations_pct + 100 * shift
    held = np.clip(moved, 0, 100 * HIGHEST_CORRELATION) if np.any(shift) else moved
    return held, np.abs(held - moved) > 0


@dataclass(frozen=True)
class ShockedPool:
    """`fitted` is None once no member is left."""

    fitted: FittedPool | None
    extended: Ints
    """The members whose curves were extended from before a moved quote that did not fit."""
    at_limit: bool


@dataclass(frozen=True)
class StandardPool:
    """A pool as the standard model fitted it."""

    inputs: Inputs
    names: Names
    name: str
    currency: str
    fitted: FittedPool
    _last_defaults: dict[str, Any] = field(default_factory=dict, compare=False)
    """The last events that were asked about, since a grid of shocks repeats them."""

    @cached_property
    def curves(self) -> Ints:
        """The curve index of each live member."""
        members = self.fitted.members.names[["entity"]].assign(currency=self.currency)
        members = members.merge(curve_index(self.inputs), how="left")
        return self.names.find(members.fillna({"seniority": SENIORITIES[0]}))

    @cached_property
    def parameters(self) -> dict[str, float]:
        rows = self.inputs.results("parameters", STANDARD_POOL_MODEL)
        rows = rows[rows["subject"] == self.name]
        return dict(zip(rows["name"], rows["value"], strict=True))

    @property
    def skew(self) -> dict[str, float]:
        """The parameters that are correlations."""
        return {key: value for key, value in self.parameters.items() if "correlation" in key}

    def new_defaults(self, events: pd.DataFrame | None) -> tuple[Bools, Floats]:
        """Which live members these events take, and what each of those recovers."""
        known, found = self._last_defaults.get("found", (None, None))
        if events is None or known is not events:
            found = self._new_defaults(events)
            self._last_defaults["found"] = events, found
        return found[0], found[1]

    def _new_defaults(self, events: pd.DataFrame | None) -> tuple[Bools, Floats]:
        members = self.fitted.members.names[["entity"]]
        gone = members["entity"].isin([] if events is None else events["entity"]).to_numpy()
        if events is None or not gone.any():
            return gone, np.empty(0)
        stated = events_on(events, members[gone].assign(seniority=SENIORITIES[0]))["recovery_pct"]
        own = members["entity"][gone].isin(events.loc[events["recovery_pct"].isna(), "entity"])
        return gone, np.where(own, self.fitted.pool.recoveries[gone], stated / 100)

    def shocked(self, market: Inputs, names: ShockedNames) -> ShockedPool:
        """May raise `NotRevalued`."""
        members, extended = self._shocked_members(market, names)
        if not len(members.pool):
            return ShockedPool(None, extended, False)
        skew = names.shock.skews.get(self.name, self.skew)
        moves, basis = (
            each.get(self.name, {}) for each in (names.shock.correlations, names.shock.index_basis)
        )
        shifts = names.shock.correlation + np.array([moves.get(key, 0) for key in skew])
        levels, at_limit = shifted_correlations(np.array([*skew.values()]), shifts)
        factors = {
            key: value * basis.get(key, 1)
            for key, value in self.parameters.items()
            if "correlation" not in key
        }
        fitted = build_pool(market, members, factors | dict(zip(skew, levels, strict=True)))
        return ShockedPool(fitted, extended, bool(at_limit.any()))

    def _more_recovered(self, events: pd.DataFrame | None) -> float:
        """What events that correct the recorded ones add to the pool's recoveries."""
        if events is None or not self.fitted.pool.defaults:
            return 0.0
        past = defaulted_members(self.inputs, self.name, None, None)
        change = _corrected(past, events) - past["defaulted_recovery_pct"]
        return float(past["share"] @ change / 100)

    def _shocked_members(self, market: Inputs, names: ShockedNames) -> tuple[Members, Ints]:
        """As in a run, a curve is extended from before a negative hazard rate."""
        members, quoted = self.fitted.members, ~self.fitted.members.names["proxied"].to_numpy()
        own = self.curves[quoted]
        if refusals := [cause for cause in names.refused[own] if cause]:
            raise NotRevalued(f"its pool's member {refusals[0]}")
        curves, valid_to = names.cds_curves(self.currency, market.discount(self.currency), own)
        negative, hazards = np.logical_or.accumulate(curves.hazards < 0, axis=0), curves.hazards
        if negative.any():
            hazards = pd.DataFrame(hazards).mask(negative).ffill().to_numpy()
        if len(lost := own[np.isnan(hazards[0])]):
            raise NotRevalued(
                f"its pool's member {self.names.rows['entity'][lost[0]]} would have no curve: no "
                "hazard rate fits its first quote"
            )
        gone, recovered = self.new_defaults(names.shock.defaults)
        if np.isnan(recovered).any():
            raise NotRevalued("a member of its pool defaults with no senior recovery")
        every = np.tile(np.median(hazards, axis=1, keepdims=True), len(quoted))
        recoveries = np.full(len(quoted), np.median(names.recovery[own]))
        every[:, quoted], recoveries[quoted] = hazards, names.recovery[own]
        more = self._more_recovered(names.shock.defaults)
        pool = replace(
            members.pool,
            curves=replace(curves, hazards=every[:, ~gone]),
            weights=members.pool.weights[~gone],
            recoveries=recoveries[~gone],
            lost=members.pool.lost - more + float(members.pool.weights[gone] @ (1 - recovered)),
            recovered=members.pool.recovered + more + float(members.pool.weights[gone] @ recovered),
            defaults=members.pool.defaults + int(gone.sum()),
        )
        return Members(pool, members.names[~gone]), own[negative.any(axis=0) | ~np.isnat(valid_to)]


def standard_pools(inputs: Inputs, names: Names) -> dict[str, StandardPool]:
    """Every pool that the standard model has fitted, by its name."""
    return inputs.once(
        "standard pools",
        lambda: {
            name: StandardPool(inputs, names, name, fit.currency, fitted)
            for fit in inputs.calibrations(STANDARD_POOL_MODEL)
            for name, fitted in zip(fit.subjects["pool"], fit.model.pools, strict=True)
        },
    )


def defaulted_members(
    inputs: Inputs, name: str, pool: StandardPool | None, events: pd.DataFrame | None
) -> pd.DataFrame:
    """A pool's members that have defaulted, in that order, each with its `share` of the pool.

    `is_new` marks those that `events` add. Recorded defaults of one day count by their names.
    """
    rows = listed_members(inputs)
    rows = rows[(rows["pool"] == name) & (rows["weight"] != 0)].set_index("entity", drop=False)
    weights = rows["weight"].fillna(1.0)
    rows = rows.assign(share=weights / weights.sum(), is_new=False).rename_axis(None)
    past = rows.dropna(subset="defaulted_recovery_pct")
    past = past.sort_values(["default", "entity"], na_position="first")
    if pool is None or events is None:
        return past
    past = past.assign(defaulted_recovery_pct=_corrected(past, events)) if len(past) else past
    gone, recovered = pool.new_defaults(events)
    recoveries = pd.Series(100 * recovered, pool.fitted.members.names["entity"][gone])
    days = events.drop_duplicates("entity").set_index("entity")["date"]
    days = days[days.index.isin(recoveries.index)].sort_values(kind="stable")
    new = rows.loc[days.index].assign(default=days, defaulted_recovery_pct=recoveries, is_new=True)
    return pd.concat([past, new])


def _corrected(past: pd.DataFrame, events: pd.DataFrame) -> "pd.Series[float]":
    """The recoveries of defaulted members, as any events of the same name and day restate them."""
    found = events_on(events, past[["entity"]].assign(seniority=SENIORITIES[0]))
    restated = found["recovery_pct"].where(found["date"] == past["default"])
    return restated.fillna(past["defaulted_recovery_pct"])
