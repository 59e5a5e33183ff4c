"""`cir` and `ajd` in the daily run."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.affine import AffineIntensity, AffinePriors, JumpDiffusion, fit_affine_intensity
from ...models.arrays import Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.intensity.isda import CdsQuotes
from ...models.market.dates import as_dates, years_between
from ...models.market.short_rates import CoxIngersollRoss, ShortRateError
from ...models.products.cds import cds_legs
from ..inputs import Inputs
from ..isda.quotes import par_quotes
from ..parameter_rows import parameter_rows, published, published_steps, step_values
from ..results import Calibration, Results
from .cds_names import outcome
from .short_rates import fit_short_rate
from .volatility import spread_vols

_SHIFT = "shift_pct to "
_FACTOR = (
    "intensity_pct",
    "drift_pct",
    "speed",
    "vol",
    "jump_rate",
    "jump_mean_pct",
    "jump_feedback",
)
_POOR_FIT_BP, _POOR_FIT_SHARE = 15, 0.25
_LEAST_RISE = 1e-9


def calibrate_cir(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """No jumps and no shift, so the quotes are met only nearly."""
    return _calibrate(inputs, names, "cir", AffinePriors(), shift=False)


def calibrate_ajd(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """With the settings' jumps, loading on the short rate, and shift."""
    settings = inputs.settings.intensity
    try:
        short_rate = _short_rate(inputs, names) if settings.rate_loading else None
    except ShortRateError as error:
        cause = f"intensity.rate_loading needs a CIR short rate. {error}, or set the loading to 0."
        failures = [Finding("error", "fit_failed", s, f"{s}: {cause}") for s in names["subject"]]
        return Calibration(None, names.iloc[:0], failures=failures)
    priors = AffinePriors(
        jump_share=settings.jump_share_pct / 100,
        jump_rate=settings.jump_rate,
        jump_feedback=settings.jump_feedback,
        short_rate=short_rate,
        rate_loading=settings.rate_loading,
    )
    return _calibrate(inputs, names, "ajd", priors, settings.exact_shift)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> AffineIntensity:
    """Either model from its published parameters."""
    table, discount = published(parameters, subjects), inputs.discount(subjects["currency"].iloc[0])
    values = table.reindex(columns=[*_FACTOR, "rate_loading"], fill_value=0.0)
    factor = JumpDiffusion.of(*(values[name] / _unit(name) for name in _FACTOR))
    ends, shifts = published_steps(_SHIFT, table)
    shift = HazardCurves(discount, years_between(inputs.as_of, ends), shifts) if len(ends) else None
    loading = values["rate_loading"].to_numpy()
    short_rate = _short_rate(inputs, subjects) if loading.any() else None
    return AffineIntensity(discount, factor, shift, short_rate, loading)


def _unit(name: str) -> int:
    return 100 if name.endswith("_pct") else 1


def _short_rate(inputs: Inputs, names: pd.DataFrame) -> CoxIngersollRoss:
    model: CoxIngersollRoss = fit_short_rate(inputs, names["currency"].iloc[0], "cir_rate")[0]
    return model


def _calibrate(
    inputs: Inputs, names: pd.DataFrame, name: str, priors: AffinePriors, shift: bool
) -> Calibration:
    settings, quotes = inputs.settings.intensity, par_quotes(inputs, names)
    vols = spread_vols(inputs, names)
    priors = replace(
        priors,
        spread_vol=vols["vol"].to_numpy(),
        speed=settings.speed,
        speed_deviation=settings.speed_deviation,
    )
    fit = fit_affine_intensity(
        inputs.as_of,
        inputs.discount(names["currency"].iloc[0]),
        CdsQuotes(quotes.maturities, quotes.spreads, names["recovery"].to_numpy()),
        priors,
        shift=shift,
    )
    why = "the search found no intensity that gives it"
    subjects, findings, failures = outcome(name, quotes, fit.used, why)
    if subjects.empty:
        return Calibration(None, subjects, failures=failures)
    spreads, used = np.full(fit.used.shape, np.nan), fit.used[:, fit.fitted]
    legs = cds_legs(fit.model, inputs.as_of, quotes.maturities)
    spreads[:, fit.fitted] = np.where(
        used, legs.par_spread(subjects["recovery"].to_numpy()), np.nan
    )
    fits = quotes.fits(spreads)

    values = _values(fit.model, used.sum(axis=0), vols[fit.fitted])
    values["recovery_pct"] = (100 * subjects["recovery"].to_numpy(), "assumed")
    if fit.model.shift is not None:
        values |= step_values(_SHIFT, quotes.maturities, fit.model.shift.hazards, used)
    tables = {"fits": fits, "parameters": parameter_rows(subjects["subject"], values)}
    findings += _poor_fits(name, fits) + _negative_hazards(inputs, fit.model, subjects)
    return Calibration(fit.model, subjects, Results(tables, findings), failures)


def _values(model: AffineIntensity, quotes: Ints, vols: pd.DataFrame) -> dict[str, tuple[Any, Any]]:
    """With too few quotes, a parameter rests on its prior."""
    factor, vol_source = model.factor, vols["source"].to_numpy()
    values: dict[str, tuple[Any, Any]] = {
        "intensity_pct": (100 * factor.level, np.where(quotes > 1, "fitted", "assumed")),
        "drift_pct": (100 * factor.drift, "fitted"),
        "speed": (factor.speed, np.where(quotes > 2, "fitted", "assumed")),
        "vol": (factor.vol, vol_source),
        "spread_vol_pct": (100 * vols["vol"].to_numpy(), vol_source),
    }
    if factor.jump_rate.any():
        values["jump_rate"] = (factor.jump_rate, "assumed")
        values["jump_mean_pct"] = (100 * factor.jump_mean, "assumed")
        values["jump_feedback"] = (factor.jump_feedback, "assumed")
    if model.short_rate is not None:
        values["rate_loading"] = (model.loadings, "assumed")
    return values


def _negative_hazards(
    inputs: Inputs, model: AffineIntensity, subjects: pd.DataFrame
) -> list[Finding]:
    """A shift that reprices the quotes may outweigh the rest of the intensity between them."""
    if model.shift is None:
        return []
    years = np.append(0, np.union1d(model.knots, model.shift.knots + 1 / 12))
    rises = np.diff(model.building_blocks(years).survival, axis=0) > _LEAST_RISE
    rises &= years[1:, None] <= years_between(inputs.as_of, as_dates(subjects["last_quote"]))
    return [
        Finding(
            "warning",
            "negative_hazard",
            subject,
            f"{subject}: to reprice its quotes, ajd needs a negative hazard rate near {start:.1f} "
            "years. Between its quotes, prefer isda.",
        )
        for subject, start, any_rise in zip(
            subjects["subject"], years[rises.argmax(axis=0)], rises.sum(axis=0), strict=True
        )
        if any_rise
    ]


def _poor_fits(model: str, fits: pd.DataFrame) -> list[Finding]:
    miss = fits["error_bp"].abs()
    poor = fits[(miss > _POOR_FIT_BP) & (miss > _POOR_FIT_SHARE * fits["market_bp"])]
    worst = poor.sort_values("error_bp", key=abs, ascending=False).drop_duplicates("subject")
    return [
        Finding(
            "warning",
            "poor_fit",
            row["subject"],
            f"{row['subject']}: {model} gives {row['model_bp']:,.0f} bp for the "
            f"{row['instrument']} quote of {row['market_bp']:,.0f} bp. It cannot take the shape of "
            "this curve.",
        )
        for row in worst.to_dict("records")
    ]
