"""Positions on one name: on its recalibrated CDS curve, or under a model that stands in for it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.dates import as_dates
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES
from ...models.numerics.roots import find_roots
from ...models.products.cds import CdsSchedule, cds_legs
from ...models.rating import FirmClock, RatedNames
from ..family import CURVE_KEY, Calibration
from ..intensity.volatility import spread_vols
from ..market import Market
from .bond_flows import bond_coupons, struck_spreads
from .holdings import BONDS, OPTIONS
from .moves import Scene, lowered
from .names import BENCHMARK_YEARS
from .parts import Part, price_each_product

_MOST_LOG_PACE = 12.0
_TERMS = ("product", "maturity", "coupon_bp", "amount")
_MORE_TERMS = {
    **dict.fromkeys(OPTIONS, ("expiry", "strike_bp", "option_type")),
    **dict.fromkeys(BONDS, ("bond_id",)),
    "downgrade_put": ("trigger_rating",),
}
"""What the pricers read. Rows are copied for each move, so the other columns are left behind."""


class SingleNames(Part):
    """Positions of one product. An option keeps its volatility, and an asset swap its spread."""

    def prepare(self) -> None:
        self.product: str = self.rows["product"].iloc[0]
        if self.product in OPTIONS:
            estimated = 100 * spread_vols(self.market, self.rows)["vol"]
            self.assumed = self.rows["vol_pct"].fillna(estimated).to_numpy()
        elif self.product == "asset_swap":
            self.assumed = struck_spreads(self.market, self.rows)
        self.priced_rows = self.rows[[*_TERMS, *_MORE_TERMS.get(self.product, ())]]

    def with_terms(self, terms: Floats) -> pd.DataFrame:
        """The rows with nothing left to assume."""
        if self.product in OPTIONS:
            return self.priced_rows.assign(vol_pct=terms)
        if self.product == "asset_swap":
            return self.priced_rows.assign(coupon_bp=terms)
        return self.priced_rows

    def coupons(self, later: Market) -> Floats:
        if self.product in BONDS:
            return bond_coupons(
                self.market, later.as_of, self.currency, self.with_terms(self.assumed)
            )
        pays = self.product in ("cds", "binary_cds")
        return super().coupons(later) if pays else np.zeros(len(self.rows))


class OnCdsCurves(SingleNames):
    """Those whose primary model is `isda`."""

    def values(self, scene: Scene, causes: Any) -> Floats:
        names, (curves, valid_to) = self.names.quotes[self.currency][0], scene.curves(self.currency)
        held, name = np.unique(np.searchsorted(names, self.curve), return_inverse=True)
        subjects = pd.DataFrame(
            {"recovery": scene.recovery[names[held]], "currency": self.currency}
        )
        fit = Calibration(replace(curves, hazards=curves.hazards[:, held]), subjects)
        rows = self.with_terms(self.terms(scene)).assign(name=name)
        values = price_each_product(scene.market, fit, rows)
        beyond = as_dates(rows["maturity"]) > valid_to[held][name]
        causes[beyond] = "no hazard rate fits its name's moved quotes up to its maturity"
        return values


class OnOtherModels(SingleNames):
    """Those that `bond_implied`, `rating_cir` or `jlt` value.

    The fitted model is kept. Each name takes its new rating, and all its intensities are scaled
    so that its five-year spread under that model moves as the name's spreads do.
    """

    def prepare(self) -> None:
        super().prepare()
        self.batches = []
        for fit in self.market.calibrations(self.rows["model"].iloc[0]):
            columns = fit.subjects[CURVE_KEY].reset_index(names="column")
            column = self.rows[CURVE_KEY].merge(columns, how="left")["column"].to_numpy(float)
            if len(at := np.flatnonzero(~np.isnan(column))):
                held, first, name = np.unique(
                    column[at].astype(np.intp), return_index=True, return_inverse=True
                )
                subjects = fit.subjects.iloc[held].assign(curve=self.curve[at[first]])
                model = _paced(fit.model, fit.model.discount, held, np.ones(len(held)))
                end = self.market.standard_maturity(np.array([12 * BENCHMARK_YEARS]))
                legs = cds_legs(model, self.market.as_of, end)
                subjects["spread"] = legs.par_spread(subjects["recovery"].to_numpy())[0]
                self.batches.append((model, subjects, at, name))

    def values(self, scene: Scene, causes: Any) -> Floats:
        values, rows = np.full(len(self.rows), np.nan), self.with_terms(self.terms(scene))
        for model, subjects, at, name in self.batches:
            for group, fit in self._moved(scene, model, subjects):
                ours = np.isin(name, group)
                if fit is None:
                    causes[at[ours]] = "its model has no curve for its name's new rating and spread"
                    continue
                column = np.searchsorted(group, name[ours]) % len(fit.subjects)
                part = rows.iloc[at[ours]].assign(name=column)
                values[at[ours]] = price_each_product(scene.market, fit, part)
        return values

    def _moved(
        self, scene: Scene, model: Any, subjects: pd.DataFrame
    ) -> Iterator[tuple[Ints, Calibration | None]]:
        """Groups of names, each with its model. Under `jlt` a group is of names that are alike."""
        curve, market = subjects["curve"].to_numpy(), scene.market
        discount, row = market.discount(self.currency), self.names.nearest(BENCHMARK_YEARS)
        wanted = subjects["spread"].to_numpy() * scene.factor[row, curve] + scene.added[curve]
        change = scene.recovery[curve] - self.names.rows["recovery"].to_numpy()[curve]
        recovery, sound = subjects["recovery"].to_numpy() + change, wanted > 0
        if not isinstance(model, HazardCurves):
            model = replace(model, notches=lowered(model.notches, scene.notches[curve]))
            sound &= model.scale.find(NOTCHES)[model.notches] >= 0
        groups = np.zeros(len(curve), np.intp)
        if isinstance(model, RatedNames):
            alike = np.column_stack([model.notches, wanted, recovery])
            groups = np.unique(alike, axis=0, return_inverse=True)[1]
        yield np.flatnonzero(~sound), None
        for number in np.unique(groups[sound]):
            group = np.flatnonzero(sound & (groups == number))
            own = group[:1] if isinstance(model, RatedNames) else group
            pace = np.ones(len(own))
            if scene.moved[curve[own]].any():
                build = partial(_paced, model, discount)
                pace = _fit_pace(market, build, own, wanted[own], recovery[own])
                pace = np.where(scene.moved[curve[own]], pace, 1)
            moved = _paced(model, discount, own, np.nan_to_num(pace, nan=1))
            yield group, Calibration(moved, subjects.iloc[own].assign(recovery=recovery[own]))
            yield group[np.broadcast_to(np.isnan(pace), len(group))], None


def _paced(model: Any, discount: DiscountCurve, names: Ints, pace: Floats) -> Any:
    """Some of a model's names, with their intensities times `pace`. A chain takes the first."""
    if isinstance(model, HazardCurves):
        return HazardCurves(discount, model.knots, model.hazards[:, names] * pace)
    if isinstance(model, FirmClock):
        faster = model.pace.take(names).scaled(pace)
        return FirmClock(discount, model.generator, model.notches[names], faster)
    chain = replace(model.chain, discount=discount, premia=model.chain.premia * pace[0])
    return RatedNames(chain, model.notches[names])


def _fit_pace(
    market: Market,
    build: Callable[[Ints, Floats], Any],
    names: Ints,
    spreads: Floats,
    recovery: Floats,
) -> Floats:
    model = build(names, np.ones(len(names)))
    end = market.standard_maturity(np.array([12 * BENCHMARK_YEARS]))
    schedule = CdsSchedule.build(market.as_of, end, model.discount, model.knots)

    def miss(logs: Floats, which: Ints) -> Floats:
        legs = schedule.legs(build(names[which], np.exp(logs)).building_blocks(schedule.years))
        return np.asarray(np.log(legs.par_spread(recovery[which])[0] / spreads[which]))

    bound = _MOST_LOG_PACE
    return np.exp(find_roots(miss, np.zeros(len(names)), lower=-bound, upper=bound, tolerance=1e-7))
