"""Short-rate models fitted to each currency's discount curve."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.market.dates import as_dates
from ...models.market.short_rates import (
    BlackDermanToy,
    CoxIngersollRoss,
    HullWhite,
    ShortRateError,
    Vasicek,
    estimate_rate_vol,
)
from ...models.market.short_rates.fitting import Scaling, fit_years
from ..inputs import Inputs
from ..parameter_rows import parameter_rows
from ..rate_quotes import past_rates, rate_quotes
from ..results import Results

SCALINGS: dict[str, Scaling] = {
    "vasicek": "normal",
    "cir_rate": "square_root",
    "hull_white": "normal",
    "black_derman_toy": "lognormal",
}
_BENCHMARK_YEARS = 2.0
"""Shorter rates sit still between a central bank's meetings, and understate the volatility."""
_SHOWN_YEARS = (0, 1, 2, 5)


def rate_history(inputs: Inputs, currency: str) -> pd.DataFrame:
    """The history of the discount curve's quote nearest to two years, with its `years`."""
    years = rate_quotes(inputs, currency).rows["years"].to_numpy()
    nearest = int(np.argmin(np.abs(np.log(years / _BENCHMARK_YEARS))))
    levels = past_rates(inputs, currency, inputs.settings.intensity.history_days)[nearest].dropna()
    return levels.rename("rate_pct").reset_index().assign(years=years[nearest])


def fit_short_rate(
    inputs: Inputs, currency: str, name: str, horizon: float = 30, past: pd.DataFrame | None = None
) -> tuple[Any, str]:
    """One of `SCALINGS`, and the source of its volatility. May raise `ShortRateError`."""
    settings, discount = inputs.settings.intensity, inputs.discount(currency)
    past = rate_history(inputs, currency) if past is None else past
    try:
        vol = estimate_rate_vol(
            as_dates(past["date"]),
            past["rate_pct"].to_numpy() / 100,
            SCALINGS[name],
            tenor_years=past["years"].iloc[0],
            speed=settings.rate_speed,
        )
        source = "estimated"
    except ShortRateError:
        power = {"normal": 0, "square_root": 0.5, "lognormal": 1}[SCALINGS[name]]
        level = float(discount.zero_rate(np.array(_BENCHMARK_YEARS)))
        if power and level <= 0:
            raise ShortRateError("It needs positive rates. Use Hull-White") from None
        vol, source = settings.rate_vol_bp / 1e4 / level**power, "assumed"
    if name == "hull_white":
        return HullWhite(discount, settings.rate_speed, vol), source
    if name == "black_derman_toy":
        return BlackDermanToy.fit(discount, vol, settings.rate_speed, horizon), source
    return (Vasicek if name == "vasicek" else CoxIngersollRoss).fit(discount, vol), source


def analyse_short_rates(inputs: Inputs) -> Results:
    """`parameters` of all four models, and `fits` of the two that cannot reprice the curve."""
    parameters, fits, findings = [], [], []
    for currency in inputs.curves.discount_names:
        past, discount = rate_history(inputs, currency), inputs.discount(currency)
        for name in SCALINGS:
            try:
                model, source = fit_short_rate(
                    inputs, currency, name, max(_SHOWN_YEARS) + 0.1, past
                )
            except ShortRateError as error:
                message = f"{currency} has no {name} short rate. {error}."
                findings.append(
                    Finding("info", "short_rate_left_out", currency, message, model=name)
                )
                continue
            values = {"vol_pct": (100 * model.vol, source), **_values(model)}
            parameters.append(parameter_rows([currency], values).assign(model=name))
            if isinstance(model, Vasicek | CoxIngersollRoss):
                years = fit_years(discount)
                ours, theirs = -1e4 * model.log_bond(years) / years, 1e4 * discount.zero_rate(years)
                rows = {"market_bp": theirs, "model_bp": ours, "error_bp": ours - theirs}
                labels = [f"zero {each:g}Y" for each in years]
                fits.append(
                    pd.DataFrame(rows).assign(subject=currency, model=name, instrument=labels)
                )
    found = {"parameters": parameters, "fits": fits}
    return Results({name: pd.concat(rows) for name, rows in found.items() if rows}, findings)


def _values(model: Vasicek | CoxIngersollRoss | HullWhite | BlackDermanToy) -> dict[str, Any]:
    if isinstance(model, Vasicek | CoxIngersollRoss):
        fitted = {"rate_pct": 100 * model.rate, "speed": model.speed, "mean_pct": 100 * model.mean}
        return {name: (value, "fitted") for name, value in fitted.items()}
    years = np.array(_SHOWN_YEARS, dtype=float)
    medians = model.shift(years) if isinstance(model, HullWhite) else np.exp(model.level(years))
    path = {
        f"median_rate_pct at {year:g}Y": (100 * rate, "fitted")
        for year, rate in zip(years, medians, strict=True)
    }
    return {"speed": (model.speed, "assumed"), **path}
