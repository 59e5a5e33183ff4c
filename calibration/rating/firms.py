"""`rating_cir`, and what it shares with `threshold`: each firm has a state variable of its own."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, count
from ...models.affine import JumpDiffusion
from ...models.arrays import Bools
from ...models.building_blocks import SingleNameModel
from ...models.market.dates import as_dates
from ...models.market.rating_scale import notches
from ...models.products.cds import cds_legs
from ...models.rating import FirmClock, RatingError
from ...models.rating.spectrum import Spectrum
from ..inputs import Inputs
from ..intensity.step_up_terms import has_step_up
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, LeftOut, Results
from .chains import model_generator
from .spreads import name_spreads, rated_curves


def clock_names(inputs: Inputs) -> pd.DataFrame:
    """Rated names with a curve from CDS or from bonds."""
    generator = model_generator(inputs)
    try:
        Spectrum.of(generator.intensities[:-1, :-1])
    except RatingError as error:
        raise LeftOut(str(error)) from None
    curves = name_spreads(inputs, from_bonds=True)[CURVE_KEY].drop_duplicates()
    return most_firms(inputs, rated_curves(inputs, generator.scale).merge(curves))


def calibrate_clock(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Today's pace and its mean, to each name's own curve."""
    settings, quotes = inputs.settings.rating, own_spreads(inputs, names)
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
    return firm_calibration(inputs, names, quotes, values, sound, cause, rebuild_clock)


def rebuild_clock(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> FirmClock:
    """From each published pace, on the day's matrix."""
    table = published(parameters, subjects)
    drift = table["mean_pace"] * table["speed"]
    pace = JumpDiffusion.of(table["pace"], drift, table["speed"], table["vol"])
    return _clock(inputs, subjects, pace)


def _clock(inputs: Inputs, names: pd.DataFrame, pace: JumpDiffusion) -> FirmClock:
    discount = inputs.discount(names["currency"].iloc[0])
    return FirmClock(discount, model_generator(inputs), notches(names["rating"]), pace)


def most_firms(inputs: Inputs, names: pd.DataFrame) -> pd.DataFrame:
    """The held names and the issuers of step-ups, and others up to the settings' number."""
    book, bonds = inputs.table("positions"), inputs.table("bonds")
    issuers = bonds.loc[bonds["bond_id"].isin(book["bond_id"]) | has_step_up(bonds), "entity"]
    wanted = names["entity"].isin({*book["entity"], *issuers})
    room = inputs.settings.rating.most_firms - wanted.sum()
    chosen = names[wanted | ((~wanted).cumsum() <= room)]
    return chosen.assign(passed_over=np.where(np.arange(len(chosen)), 0, len(names) - len(chosen)))


def own_spreads(inputs: Inputs, names: pd.DataFrame) -> pd.DataFrame:
    """The spreads of these names, each with `name`, its row among them."""
    keys = names[[*CURVE_KEY, "subject"]].assign(name=np.arange(len(names)))
    return name_spreads(inputs, from_bonds=True).merge(keys)


def firm_calibration(
    inputs: Inputs,
    names: pd.DataFrame,
    quotes: pd.DataFrame,
    values: dict[str, tuple[Any, Any]],
    sound: Bools,
    cause: str,
    rebuild: Any,
) -> Calibration:
    """The tables of the `sound` names, and a failure with this cause for each of the others."""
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
