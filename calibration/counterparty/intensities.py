"""The affine intensity with which each name is simulated."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...models.affine import JumpDiffusion
from ...models.arrays import Floats, Ints
from ...models.counterparty.market_paths import Intensity
from ...models.numerics.decay import mean_decay
from ..intensity.volatility import spread_vols
from ..market import Market
from ..shocks.names import BENCHMARK_YEARS

_CURVE_MODELS = ("isda", "bond_implied", "proxy", "jlt")
_AFFINE_MODELS = ("ajd", "cir")
_LEAST_SURVIVAL, _LONGEST_YEARS = 1e-300, 101


def intensities(market: Market, curves: Ints) -> dict[int, Intensity]:
    """By curve index. A name that no model gives a survival curve is absent.

    Its factor is the day's fitted one. With none it is a square-root process that starts from the
    name's mean hazard rate and reverts to it, with the volatility of the name's spread.
    """
    survivals, fitted = (
        _first_fit(market, curves, each) for each in (_CURVE_MODELS, _AFFINE_MODELS)
    )
    unfitted = market.names.rows.iloc[[curve for curve in survivals if curve not in fitted]]
    vols: Any = spread_vols(market, unfitted)["vol"] if len(unfitted) else {}
    speed, found = market.settings.intensity.speed, {}
    for curve, (model, column) in survivals.items():
        log_survival = _log_survival(market, model, column)
        if curve in fitted:
            factor = fitted[curve][0].factor.take(np.array([fitted[curve][1]]))
        else:
            hazard = (
                max(-log_survival(np.array([float(BENCHMARK_YEARS)])).item(), 0) / BENCHMARK_YEARS
            )
            vol = vols[curve] * np.sqrt(hazard) / mean_decay(np.array(speed * BENCHMARK_YEARS))
            factor = JumpDiffusion.of(hazard, speed * hazard, speed, vol)
        found[curve] = Intensity(factor, log_survival)
    return found


def _first_fit(market: Market, curves: Ints, models: tuple[str, ...]) -> dict[int, tuple[Any, int]]:
    """By curve index: the fit of the first of these models that has it, and its column there."""
    found: dict[int, tuple[Any, int]] = {}
    wanted = set(curves.tolist())
    for model in models:
        for fit in market.calibrations(model) if len(found) < len(wanted) else ():
            for column, curve in enumerate(market.names.find(fit.subjects).tolist()):
                if curve in wanted:
                    found.setdefault(curve, (fit.model, column))
    return found


def _log_survival(market: Market, model: Any, column: int) -> Callable[[Floats], Floats]:
    """It is linear between the model's knots and the quarters, as a hazard curve's is exactly."""
    years = np.union1d(np.arange(0, _LONGEST_YEARS, 0.25), model.knots)
    survival = market.once(("survival", id(model)), lambda: model.building_blocks(years).survival)
    logs = np.log(np.maximum(survival[:, column], _LEAST_SURVIVAL))
    return lambda times: np.interp(times, years, logs)
