"""How each model that can give a primary value to a single name answers to shocks and bumps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...models.arrays import Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES
from ...models.numerics.roots import find_roots
from ...models.products.cds import CdsSchedule, cds_legs
from ...models.rating import FirmClock, RatedNames
from ...models.structural.firm_claims import some_firms
from ..inputs import Inputs
from ..results import Calibration
from . import jacobians
from .firm_assets import assets_after_shock
from .names import BENCHMARK_YEARS
from .shocked_names import ShockedNames, lowered

_MOST_LOG_SCALE = 12.0


class ShockedFit(NamedTuple):
    """Some of the names that were asked for, and each one's `column` in a fit, or None if none."""

    names: Ints
    fit: Calibration | None
    column: Ints


@dataclass(frozen=True)
class Response:
    """Both functions take a calibration as it was fitted, and the columns that are wanted of it."""

    shocked: Callable[[Inputs, Inputs, ShockedNames, Calibration, Ints], Iterator[ShockedFit]]
    """It also takes the market as it was fitted and as it is now, and the shocked names."""
    linearised: Callable[[Inputs, Calibration, Ints], jacobians.Linearised] | None
    spread_risk_to: str
    """What moves in a CS01 under this model."""
    by_tenor: bool = False
    """True if each tenor moves on its own, and the model takes many scenarios in one shock."""


def _bootstrapped_again(
    origin: Inputs, market: Inputs, names: ShockedNames, fit: Calibration, columns: Ints
) -> Iterator[ShockedFit]:
    """From the moved quotes, with negative hazard rates allowed."""
    # Both are kept beside the answer, so that no other object can come to have either id.
    key, every_name = ("curves of", id(fit), id(names.names)), names.names
    curves = origin.once(key, lambda: (every_name.find(fit.subjects), fit, every_name))[0][columns]
    model, valid_to = names.cds_curves(fit.currency, market.discount(fit.currency), curves)
    copies = len(valid_to) // len(columns)
    subjects = fit.subjects.iloc[np.tile(columns, copies)]
    subjects = subjects.assign(recovery=np.tile(names.recovery[curves], copies), valid_to=valid_to)
    every = np.arange(len(valid_to))
    yield ShockedFit(every, Calibration(model, subjects), every)


def _as_quoted(
    _origin: Inputs, _market: Inputs, _names: ShockedNames, fit: Calibration, columns: Ints
) -> Iterator[ShockedFit]:
    """A quoted price has no parameter. The bond moves its own spread."""
    yield ShockedFit(np.arange(len(columns)), fit, columns)


def _assets_moved(
    origin: Inputs, market: Inputs, names: ShockedNames, fit: Calibration, columns: Ints
) -> Iterator[ShockedFit]:
    """The assets move until the firm's five-year spread under the model has moved as the name's."""
    subjects, firms = fit.subjects.iloc[columns], some_firms(fit.model, columns)
    curve, end = names.names.find(subjects), np.array([12 * BENCHMARK_YEARS])
    moves = names.factor[0, names.names.nearest(BENCHMARK_YEARS), curve], names.added[curve]
    assets = assets_after_shock(
        firms, origin.as_of, origin.standard_maturity(end), fit.recovery[columns], *moves
    )
    moved = replace(firms, discount=market.discount(fit.currency), asset_value=assets)
    found, lost = np.flatnonzero(np.isfinite(assets)), np.flatnonzero(np.isnan(assets))
    yield ShockedFit(found, Calibration(moved, subjects), found)
    yield ShockedFit(lost, None, lost)


def _rescaled(
    origin: Inputs, market: Inputs, names: ShockedNames, fit: Calibration, columns: Ints
) -> Iterator[ShockedFit]:
    """The fitted model is kept. Each name takes its new rating, and all its intensities are scaled
    until its five-year spread under that model has moved as the name's spreads have."""
    subjects, discount = fit.subjects.iloc[columns], market.discount(fit.currency)
    curve, recovery = names.names.find(subjects), fit.recovery[columns]
    model = _with_scaled_intensities(fit.model, fit.model.discount, columns, np.ones(len(columns)))
    end = origin.standard_maturity(np.array([12 * BENCHMARK_YEARS]))
    wanted = cds_legs(model, origin.as_of, end).par_spread(recovery)[0]
    wanted = wanted * names.factor[0, names.names.nearest(BENCHMARK_YEARS), curve]
    wanted += names.added[curve]
    recovery = recovery + (names.recovery - names.names.recovery)[curve]
    sound, groups = wanted > 0, np.zeros(len(curve), np.intp)
    if not isinstance(model, HazardCurves):
        model = replace(model, notches=lowered(model.notches, names.notches[curve]))
        sound &= model.scale.find(NOTCHES)[model.notches] >= 0
    if isinstance(model, RatedNames):
        # One chain serves all its names, so only those that are alike can share a scaled one.
        alike = np.column_stack([model.notches, wanted, recovery])
        groups = np.unique(alike, axis=0, return_inverse=True)[1]
    for number in np.unique(groups[sound]):
        group = np.flatnonzero(sound & (groups == number))
        own = group[:1] if isinstance(model, RatedNames) else group
        scale, moved = np.ones(len(own)), names.moved[curve[own]]
        if moved.any():
            fitted = _fit_scales(market, model, discount, own, wanted[own], recovery[own])
            scale = np.where(moved, fitted, 1)
        scaled = _with_scaled_intensities(model, discount, own, np.nan_to_num(scale, nan=1))
        column = np.arange(len(group)) % len(own)
        sound[group] = found = ~np.isnan(scale[column])
        kept = subjects.iloc[own].assign(recovery=recovery[own])
        yield ShockedFit(group[found], Calibration(scaled, kept), column[found])
    yield ShockedFit(np.flatnonzero(~sound), None, np.flatnonzero(~sound))


def _with_scaled_intensities(
    model: Any, discount: DiscountCurve, names: Ints, scale: Floats
) -> Any:
    """Some of a model's names, with their intensities times `scale`. A chain takes the first."""
    if isinstance(model, HazardCurves):
        return HazardCurves(discount, model.knots, model.hazards[:, names] * scale)
    if isinstance(model, FirmClock):
        faster = model.pace.take(names).scaled(scale)
        return FirmClock(discount, model.generator, model.notches[names], faster)
    chain = replace(model.chain, discount=discount, premia=model.chain.premia * scale[0])
    return RatedNames(chain, model.notches[names])


def _fit_scales(
    market: Inputs,
    model: Any,
    discount: DiscountCurve,
    names: Ints,
    spreads: Floats,
    recovery: Floats,
) -> Floats:
    end = market.standard_maturity(np.array([12 * BENCHMARK_YEARS]))
    knots = _with_scaled_intensities(model, discount, names, np.ones(len(names))).knots
    schedule = CdsSchedule.build(market.as_of, end, discount, knots)

    def miss(logs: Floats, which: Ints) -> Floats:
        scaled = _with_scaled_intensities(model, discount, names[which], np.exp(logs))
        legs = schedule.legs(scaled.building_blocks(schedule.years))
        return np.asarray(np.log(legs.par_spread(recovery[which])[0] / spreads[which]))

    bound = _MOST_LOG_SCALE
    return np.exp(find_roots(miss, np.zeros(len(names)), lower=-bound, upper=bound, tolerance=1e-7))


RESPONSES = {
    "isda": Response(_bootstrapped_again, jacobians.in_cds_quotes, "cds_quotes", by_tenor=True),
    "market": Response(_as_quoted, None, "z_spread", by_tenor=True),
    "bond_implied": Response(_rescaled, jacobians.in_par_spreads_at_knots, "par_spreads"),
    "proxy": Response(_rescaled, jacobians.in_par_spreads_at_knots, "par_spreads"),
    "rating_cir": Response(_rescaled, jacobians.in_own_par_spreads, "par_spreads"),
    "merton": Response(_assets_moved, None, "par_spreads"),
    "black_cox": Response(_assets_moved, None, "par_spreads"),
    "jlt": Response(_rescaled, jacobians.in_rating_spreads, "rating_spreads"),
}
