"""`threshold`: an intensity that is tied to the firm's assets, and fixed bands for the ratings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.findings import Finding, some
from ...models.affine import AffineIntensity, JumpDiffusion
from ...models.arrays import Floats, Ints
from ...models.market.dates import as_dates
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import notches
from ...models.numerics.least_squares import fit_least_squares
from ...models.products.cds import CdsSchedule
from ...models.products.rating_claims import own_states
from ...models.rating import RatingError, Threshold
from ...models.rating.threshold import default_rate_line, fixed_band_edges, intensity_from_assets
from ..inputs import Inputs
from ..parameter_rows import published
from ..results import CURVE_KEY, Calibration, LeftOut, Results
from .chains import model_generator
from .firms import firm_calibration, most_firms, own_spreads
from .migration import day_migration
from .spreads import name_spreads, nearest_five_years, rated_curves

_LEAST_EDFS, _MOST_POWER = 6, 30
_QUIET = 0.3
"""A lognormal volatility of the intensity that is well below that of any traded spread."""
_BAND_YEARS, _LEAST_SPEED = 5.0, 0.02
_PRIOR_WEIGHT = 0.02
"""A drift of e times the assets' costs as much as a miss of 2% on one quote."""


def threshold_names(inputs: Inputs) -> pd.DataFrame:
    """Rated names with an asset volatility under kmv, and a curve or else a vendor's EDF."""
    generator = model_generator(inputs)
    try:
        default_rate_line(generator)
    except RatingError as error:
        raise LeftOut(str(error)) from None
    firms = inputs.results("firm_values", "kmv")[["entity", "asset_vol_pct"]]
    names = rated_curves(inputs, generator.scale).merge(firms)
    names = names.merge(inputs.table("kmv")[["entity", "edf_pct"]], how="left")
    quotes = nearest_five_years(name_spreads(inputs, from_bonds=True))
    names = names.merge(quotes[[*CURVE_KEY, "spread_bp"]], how="left")
    usable = names["spread_bp"].notna() | names["edf_pct"].between(0, 100, inclusive="neither")
    return most_firms(inputs, names[usable])


def calibrate_threshold(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """One spread gives the level, and a curve the drift too. The assets give the rest."""
    settings, discount = inputs.settings.rating, inputs.discount(names["currency"].iloc[0])
    rate, vol = float(discount.zero_rate(np.array(5.0))), names["asset_vol_pct"].to_numpy() / 100
    estimate, quotes = _leverage_powers(inputs, names), own_spreads(inputs, names)
    power = np.where(np.isnan(estimate), settings.leverage_power, estimate)
    edf = names["edf_pct"].where(names["edf_pct"].between(0, 100, inclusive="neither"))
    real_world, tenors = (
        -np.log1p(-edf.to_numpy() / 100),
        np.bincount(quotes["name"], None, len(names)),
    )
    mean = (names["spread_bp"] / 1e4 / (1 - names["recovery"])).to_numpy(float)
    tied = intensity_from_assets(np.where(tenors > 0, mean, real_world), vol, rate, power)
    terms = np.array([tied.level, tied.drift, tied.speed, tied.vol])
    if len(at := np.flatnonzero(tenors)):
        recovery = names["recovery"].to_numpy()[at]
        terms[:, at] = _fit_spreads(inputs, discount, tied.take(at), quotes, recovery)

    quoted, from_assets = np.where(tenors > 0, "fitted", "assumed"), "estimated"
    drift_source, bands = (
        np.where(tenors > 1, "fitted", from_assets),
        np.where(tenors > 0, "assumed", "estimated"),
    )
    junk, ratio = default_rate_line(model_generator(inputs))
    values = {
        "intensity_pct": (100 * terms[0], quoted),
        "drift_pct": (100 * terms[1], drift_source),
        "speed": (terms[2], drift_source),
        "vol": (terms[3], from_assets),
        "premium_over_edf": (terms[0] / real_world, quoted),
        "asset_vol_pct": (100 * vol, "estimated"),
        "leverage_power": (power, np.where(np.isnan(estimate), "assumed", "estimated")),
        "asset_drift_pct": (100 * rate, "fitted"),
        "junk_intensity_pct": (
            np.where(tenors > 0, settings.junk_intensity_pct, 100 * junk),
            bands,
        ),
        "notch_ratio": (np.where(tenors > 0, settings.notch_ratio, ratio), bands),
        "band_years": (np.where(tenors > 0, _BAND_YEARS, 1.0), "assumed"),
    }
    names = names.drop(columns=["spread_bp", "edf_pct", "asset_vol_pct"])
    cause = "no intensity gives its spreads. Check them and its asset volatility"
    sound = np.asarray(np.isfinite(terms).all(axis=0))
    fit = firm_calibration(inputs, names, quotes, values, sound, cause, rebuild_threshold)
    findings = [*fit.results.findings, *_doubts(fit, names["subject"][power * vol < _QUIET])]
    return replace(fit, results=Results(fit.results.tables, findings))


def rebuild_threshold(
    inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame
) -> Threshold:
    """From each published intensity and its bands."""
    table, scale = published(parameters, subjects), day_migration(inputs).generator.scale
    level, drift = table["intensity_pct"] / 100, table["drift_pct"] / 100
    factor = JumpDiffusion.of(level, drift, table["speed"], table["vol"])
    junk, ratio, years = table[["junk_intensity_pct", "notch_ratio", "band_years"]].to_numpy().T
    edges = fixed_band_edges(scale, factor, junk / 100, ratio, years)
    discount = inputs.discount(subjects["currency"].iloc[0])
    return Threshold(discount, factor, scale, edges, notches(subjects["rating"]))


def _fit_spreads(
    inputs: Inputs,
    discount: DiscountCurve,
    tied: JumpDiffusion,
    quotes: pd.DataFrame,
    recovery: Floats,
) -> Floats:
    """Level, drift, speed and volatility, shaped (4, names), or NaN where the search fails.

    `tied` is the assets' intensity at each name's mean level. With one quote it is scaled as a
    whole. With a curve its volatility stays, and its drift is a weak prior.
    """
    table = quotes.pivot(index="maturity", columns="name", values="spread_bp")
    wanted, has_curve = np.log(table.to_numpy() / 1e4), table.count().to_numpy() > 1
    model = AffineIntensity(discount, tied)
    schedule = CdsSchedule.build(inputs.as_of, as_dates(table.index), discount, model.knots)

    def terms(x: Floats, which: Ints) -> Floats:
        own, (level, drift, speed) = tied.take(which), np.exp(x.T)
        by_curve = own.drift * drift, np.maximum(own.speed, _LEAST_SPEED) * speed, own.vol
        by_level = own.drift * level, own.speed, own.vol * np.sqrt(level)
        return np.vstack([own.level * level, np.where(has_curve[which], by_curve, by_level)])

    def residuals(x: Floats, which: Ints) -> Floats:
        trial = replace(model, factor=JumpDiffusion.of(*terms(x, which)))
        spreads = schedule.legs(trial.building_blocks(schedule.years)).par_spread(recovery[which])
        misses = np.where(np.isnan(wanted[:, which]), 0, np.log(spreads) - wanted[:, which])
        return np.vstack(
            [misses, _PRIOR_WEIGHT * x.T[1:], _PRIOR_WEIGHT * x[:, 0] * has_curve[which]]
        ).T

    fit = fit_least_squares(residuals, np.zeros((len(recovery), 3)), tolerance=1e-7)
    return np.where(fit.converged, terms(fit.x, np.arange(len(recovery))), np.nan)


def _doubts(fit: Calibration, steady: "pd.Series[str]") -> list[Finding]:
    findings = []
    if len(steady):
        message = (
            f"Under threshold the intensities of {some(steady)} hardly vary, because their assets "
            "are so steady, as a bank's are. It understates the chance that their ratings move: "
            "prefer rating_cir, or raise rating.leverage_power."
        )
        findings.append(Finding("warning", "steady_assets", "threshold", message))
    if fit.model is not None:
        apart = fit.model.bands != own_states(fit.model, np.arange(len(fit.subjects)))
        if apart.any():
            message = (
                f"Under threshold the intensities of {some(fit.subjects['subject'][apart])} lie in "
                "the band of another rating, to which they are taken to move at once. "
                "rating.junk_intensity_pct and rating.notch_ratio set the bands."
            )
            findings.append(Finding("info", "outside_band", "threshold", message))
    return findings


def _leverage_powers(inputs: Inputs, names: pd.DataFrame) -> Floats:
    """Minus the slope of a vendor's log EDF on log(assets / default point) (Huge, Fig. 2.11)."""
    if inputs.table("kmv").empty:
        return np.full(len(names), np.nan)
    only = {"entity": names["entity"].to_list()}
    past = inputs.history("kmv", inputs.settings.intensity.history_days, only)
    past = past.query("edf_pct > 0 and edf_pct < 100 and default_point > 0 and asset_value > 0")
    logs = pd.DataFrame(
        {
            "x": np.log(past["asset_value"] / past["default_point"]),
            "y": np.log(-np.log1p(-past["edf_pct"] / 100)),
        }
    )
    logs -= logs.groupby(past["entity"]).transform("mean")
    sums = logs.mul(logs["x"], axis=0).assign(n=1).groupby(past["entity"]).sum()
    power = -sums["y"] / sums["x"].where(sums["x"] > 1e-8)
    power = power[(sums["n"] >= _LEAST_EDFS) & power.between(0.1, _MOST_POWER)]
    return power.reindex(names["entity"]).to_numpy(dtype=float)
