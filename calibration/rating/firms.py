"""`rating_cir` and `threshold`, in which each firm has a state variable of its own."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...models.affine import AffineIntensity, JumpDiffusion
from ...models.arrays import Bools, Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.market.dates import as_dates
from ...models.market.rating_scale import notches
from ...models.numerics.roots import find_roots
from ...models.products.cds import CdsSchedule, cds_legs
from ...models.rating import FirmClock, RatingError, Threshold
from ...models.rating.spectrum import Spectrum
from ...models.rating.threshold import band_edges, intensity_from_assets, notch_ratio
from ..inputs import Inputs
from ..intensity.step_up_terms import has_step_up
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, LeftOut, Results
from .chains import model_generator
from .migration import day_migration
from .spreads import name_spreads, nearest_five_years, rated_curves

_LEAST_EDFS, _MOST_POWER = 6, 30
_QUIET = 0.3
"""A lognormal volatility of the intensity that is well below that of any traded spread."""


def clock_names(inputs: Inputs) -> pd.DataFrame:
    """Rated names with a curve from CDS or from bonds."""
    generator = model_generator(inputs)
    try:
        Spectrum.of(generator.intensities[:-1, :-1])
    except RatingError as error:
        raise LeftOut(str(error)) from None
    curves = name_spreads(inputs, from_bonds=True)[CURVE_KEY].drop_duplicates()
    return _bounded(inputs, rated_curves(inputs, generator.scale).merge(curves))


def calibrate_clock(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Today's pace and its mean, to each name's own curve."""
    settings, quotes = inputs.settings.rating, _quotes(inputs, names)
    table = quotes.pivot(index="maturity", columns="name", values="spread_bp")
    pace = JumpDiffusion.of(np.ones(len(names)), 1, settings.clock_speed, settings.clock_vol)
    model, sound = _clock(inputs, names, pace).fitted(
        inputs.as_of, as_dates(table.index), table.to_numpy() / 1e4, names["recovery"].to_numpy()
    )
    values = {
        "pace": (model.pace.level, "fitted"),
        "mean_pace": (model.pace.drift / model.pace.speed, "fitted"),
        "speed": (settings.clock_speed, "assumed"),
        "vol": (settings.clock_vol, "assumed"),
    }
    cause = "no pace of migration gives its spreads. Check them against its rating"
    return _calibration(inputs, names, quotes, values, sound, cause, rebuild_clock)


def rebuild_clock(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> FirmClock:
    """From each published pace, on the day's matrix."""
    table = published(parameters, subjects)
    drift = table["mean_pace"] * table["speed"]
    pace = JumpDiffusion.of(table["pace"], drift, table["speed"], table["vol"])
    return _clock(inputs, subjects, pace)


def threshold_names(inputs: Inputs) -> pd.DataFrame:
    """Rated names with an asset volatility under kmv, and a curve or else a vendor's EDF."""
    generator = model_generator(inputs)
    try:
        notch_ratio(generator)
    except RatingError as error:
        raise LeftOut(str(error)) from None
    firms = inputs.results("firm_values", "kmv")[["entity", "asset_vol_pct"]]
    names = rated_curves(inputs, generator.scale).merge(firms)
    names = names.merge(inputs.table("kmv")[["entity", "edf_pct"]], how="left")
    quotes = nearest_five_years(name_spreads(inputs, from_bonds=True))
    names = names.merge(quotes[[*CURVE_KEY, "maturity", "spread_bp"]], how="left")
    usable = names["spread_bp"].notna() | names["edf_pct"].between(0, 100, inclusive="neither")
    return _bounded(inputs, names[usable])


def calibrate_threshold(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """The assets give the intensity's dynamics, and the name's benchmark spread its level."""
    discount = inputs.discount(names["currency"].iloc[0])
    rate, vol = float(discount.zero_rate(np.array(5.0))), names["asset_vol_pct"].to_numpy() / 100
    estimate = _leverage_powers(inputs, names)
    power = np.where(np.isnan(estimate), inputs.settings.rating.leverage_power, estimate)
    edf = names["edf_pct"].where(names["edf_pct"].between(0, 100, inclusive="neither"))
    real_world = -np.log1p(-edf.to_numpy() / 100)
    level, at = real_world.copy(), np.flatnonzero(names["spread_bp"].notna())
    if len(at):
        maturities, row = np.unique(as_dates(names["maturity"].iloc[at]), return_inverse=True)
        target, recovery = names[["spread_bp", "recovery"]].to_numpy(dtype=float)[at].T
        model = AffineIntensity(discount, intensity_from_assets(0.01, vol, rate))
        schedule = CdsSchedule.build(inputs.as_of, maturities, discount, model.knots)

        def miss(logs: Floats, which: Ints) -> Floats:
            factor = intensity_from_assets(np.exp(logs), vol[at[which]], rate, power[at[which]])
            legs = schedule.legs(replace(model, factor=factor).building_blocks(schedule.years))
            spreads = legs.pick(row[which], np.arange(len(which))).par_spread(recovery[which])
            return np.asarray(np.log(1e4 * spreads / target[which]))

        level[at] = np.exp(find_roots(miss, np.log(target / 1e4), upper=5.0, tolerance=1e-10))
    fitted = names["spread_bp"].notna().to_numpy()
    values = {
        "intensity_pct": (100 * level, np.where(fitted, "fitted", "assumed")),
        "premium_over_edf": (level / real_world, np.where(fitted, "fitted", "assumed")),
        "asset_vol_pct": (100 * vol, "estimated"),
        "leverage_power": (power, np.where(np.isnan(estimate), "assumed", "estimated")),
        "asset_drift_pct": (100 * rate, "fitted"),
        "notch_ratio": (notch_ratio(model_generator(inputs)), "estimated"),
    }
    names = names.drop(columns=["maturity", "spread_bp", "edf_pct", "asset_vol_pct"])
    cause = "no intensity gives its spread. Check the spread and its asset volatility"
    quotes, sound = _quotes(inputs, names), np.isfinite(level)
    fit = _calibration(inputs, names, quotes, values, sound, cause, rebuild_threshold)
    if (quiet := power * vol < _QUIET).any():
        message = (
            f"Under threshold the intensities of {some(names['subject'][quiet])} all but only "
            "fall, because their assets are so steady, as a bank's are. It understates their long "
            "spreads and their downgrades: prefer rating_cir, or raise rating.leverage_power."
        )
        findings = [
            *fit.results.findings,
            Finding("warning", "steady_assets", "threshold", message),
        ]
        return replace(fit, results=Results(fit.results.tables, findings))
    return fit


def rebuild_threshold(
    inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame
) -> Threshold:
    """From each published intensity and its tie to the assets."""
    table, scale = published(parameters, subjects), day_migration(inputs).generator.scale
    factor = intensity_from_assets(
        table["intensity_pct"] / 100,
        table["asset_vol_pct"] / 100,
        table["asset_drift_pct"].iloc[0] / 100,
        table["leverage_power"],
    )
    rated = notches(subjects["rating"])
    edges = band_edges(scale, rated, factor.level, table["notch_ratio"].iloc[0])
    return Threshold(inputs.discount(subjects["currency"].iloc[0]), factor, scale, edges, rated)


def _clock(inputs: Inputs, names: pd.DataFrame, pace: JumpDiffusion) -> FirmClock:
    discount = inputs.discount(names["currency"].iloc[0])
    return FirmClock(discount, model_generator(inputs), notches(names["rating"]), pace)


def _bounded(inputs: Inputs, names: pd.DataFrame) -> pd.DataFrame:
    book, bonds = inputs.table("positions"), inputs.table("bonds")
    issuers = bonds.loc[bonds["bond_id"].isin(book["bond_id"]) | has_step_up(bonds), "entity"]
    wanted = names["entity"].isin({*book["entity"], *issuers})
    room = inputs.settings.rating.most_firms - wanted.sum()
    chosen = names[wanted | ((~wanted).cumsum() <= room)]
    return chosen.assign(passed_over=np.where(np.arange(len(chosen)), 0, len(names) - len(chosen)))


def _quotes(inputs: Inputs, names: pd.DataFrame) -> pd.DataFrame:
    keys = names[[*CURVE_KEY, "subject"]].assign(name=np.arange(len(names)))
    return name_spreads(inputs, from_bonds=True).merge(keys)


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


def _calibration(
    inputs: Inputs,
    names: pd.DataFrame,
    quotes: pd.DataFrame,
    values: dict[str, tuple[Any, Any]],
    sound: Bools,
    cause: str,
    rebuild: Any,
) -> Calibration:
    failures = [
        Finding("error", "fit_failed", subject, f"{subject} has no curve: {cause}.")
        for subject in names["subject"][~sound]
    ]
    findings = []
    if left := int(names["passed_over"].sum()):
        message = f"Not fitted, and not held: {count(left, 'name')} beyond rating.most_firms."
        findings.append(Finding("info", "names_capped", "rating.most_firms", message))
    parameters = parameter_rows(names["subject"], values)
    names = names.assign(last_quote=quotes.groupby("name")["maturity"].max())[sound]
    if names.empty:
        return Calibration(None, names, failures=failures)
    parameters = parameters[parameters["subject"].isin(names["subject"])]
    model: SingleNameModel = rebuild(inputs, names, parameters)
    tables, quotes = {"parameters": parameters}, quotes[sound[quotes["name"]]]
    if len(quotes):
        maturities, row = np.unique(as_dates(quotes["maturity"]), return_inverse=True)
        spreads = cds_legs(model, inputs.as_of, maturities).par_spread(names["recovery"].to_numpy())
        ours = 1e4 * spreads[row, (np.cumsum(sound) - 1)[quotes["name"]]]
        tables["fits"] = quotes[["subject", "maturity"]].assign(
            instrument="cds " + quotes["tenor"],
            market_bp=quotes["spread_bp"],
            model_bp=ours,
            error_bp=ours - quotes["spread_bp"],
        )
    return Calibration(
        model, names.drop(columns="passed_over"), Results(tables, findings), failures
    )
