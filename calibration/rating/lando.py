"""`lando` in the daily run, with the sensitivity of each rating's spread to the short rate."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.market.short_rates import HullWhite
from ...models.market.short_rates.fitting import MIN_OBSERVATIONS
from ...models.rating import Generator, Lando, RatedNames, RatingError, RatingScale
from ...models.rating.generators import off_diagonal
from ..inputs import Inputs
from ..intensity.short_rates import fit_short_rate, rate_history
from ..results import Calibration, Results
from ..spread_history import diffusive_moves, spread_history
from .chain_results import chain_calibration, generator_values, published_chain
from .chains import currency_quotes, least_default, model_generator

_DAMPING = 0.05
_HORIZON, _LIKELY = 5.0, 0.01
_MOST_NAMES = 40
"""Of each rating, whose history is read."""


def calibrate(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Eigenvalues that give each rating's spot spread, and slopes that give its sensitivity."""
    currency, settings = names["currency"].iloc[0], inputs.settings.rating
    fitted = published_chain(inputs.results("parameters", "rating_generator"), currency)[0]
    quotes, loss = (
        currency_quotes(inputs, fitted, names),
        1 - inputs.settings.cds.recovery_pct / 100,
    )
    generator, source, spot = fitted, "fitted", fitted.intensities[:-1, -1].copy()
    if historical := settings.lando_eigenvectors == "historical":
        generator, source = model_generator(inputs), "estimated"
        shortest = quotes.sort_values("months").drop_duplicates("state")
        spot[shortest["state"]] = shortest["market_bp"] / 1e4 * 365 / 360 / loss
    rate, vol_source = fit_short_rate(inputs, currency, "hull_white")
    elasticity, errors = _elasticities(inputs, rate, names, quotes, generator.scale)
    wanted = elasticity * spot * loss
    sources = np.where(np.isnan(errors), "assumed", "estimated")
    states = generator.scale.find(settings.rate_sensitivities)
    stated = np.array(list(settings.rate_sensitivities.values()))[states >= 0]
    wanted[states[states >= 0]], sources[states[states >= 0]] = stated, "assumed"
    values = generator_values(generator, source, least_default(inputs)) | {
        "rate_sensitivity": (wanted, sources),
        "rate_sensitivity_error": (
            np.where(sources == "assumed", np.nan, errors * spot * loss),
            "estimated",
        ),
        "loss_pct": (100 * loss, "assumed"),
        "damping": (0.0 if len(stated) == len(spot) else _DAMPING, "assumed"),
        "rate_speed": (rate.speed, "assumed"),
        "rate_vol_pct": (100 * rate.vol, vol_source),
        "spot_intensity_pct": (100 * spot if historical else np.nan, "fitted"),
    }
    try:
        chain = _chain(inputs, currency, generator, {k: v for k, (v, _) in values.items()})
    except RatingError as error:
        message = f"lando has no curves in {currency}: {error}."
        finding = Finding("error", "fit_failed", currency, message)
        return Calibration(None, names.iloc[:0], Results(findings=[finding]))
    moved = (chain.intensities(1.0) - chain.intensities())[:-1, -1]
    values["model_rate_sensitivity"] = (moved * loss, "fitted")
    findings = _negative_intensities(chain, currency)
    return chain_calibration(inputs, "lando", chain, names, quotes, values, findings)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> RatedNames:
    """From the published generator, spot intensities and sensitivities."""
    currency = subjects["currency"].iloc[0]
    generator, table = published_chain(parameters, currency)
    values = {str(name): column.to_numpy() for name, column in table.items()}
    return RatedNames.of(_chain(inputs, currency, generator, values), subjects["rating"])


def _chain(inputs: Inputs, currency: str, generator: Generator, values: dict[str, Any]) -> Lando:
    speed, vol, loss, damping = (
        float(np.ravel(values[name])[0])
        for name in ("rate_speed", "rate_vol_pct", "loss_pct", "damping")
    )
    spot = np.asarray(values.get("spot_intensity_pct", np.nan)) / 100
    return Lando.fit(
        HullWhite(inputs.discount(currency), speed, vol / 100),
        generator,
        None if np.isnan(spot).any() else spot,
        100 * values["rate_sensitivity"] / loss,
        damping,
    )


def _elasticities(
    inputs: Inputs, rate: HullWhite, names: pd.DataFrame, quotes: pd.DataFrame, scale: RatingScale
) -> tuple[Floats, Floats]:
    """Each rating's relative change of spot spread for a unit of rate, and its standard error.

    The median move of its 5Y spreads is regressed on the benchmark rate's. Each estimate is drawn
    towards the ratings' mean by its precision, and a rating with no history takes that mean.
    """
    moves = _spread_moves(inputs, names, quotes, scale)
    past = rate_history(inputs, names["currency"].iloc[0])
    level = past.set_index("date")["rate_pct"] / 100
    moves["rate"] = (
        level.reindex(moves["date"]).to_numpy() - level.reindex(moves["before"]).to_numpy()
    )
    days = moves.dropna().groupby(["state", "date"])[["move", "rate"]].median()
    days -= days.groupby("state").transform("mean")
    sums = (
        pd.DataFrame(
            {
                "xx": days["rate"] ** 2,
                "xy": days["rate"] * days["move"],
                "yy": days["move"] ** 2,
                "n": 1,
            }
        )
        .groupby("state")
        .sum()
    )
    sums = sums[(sums["n"] >= MIN_OBSERVATIONS) & (sums["xx"] > 1e-12) & (sums["yy"] > 0)]
    errors = np.full(len(scale), np.nan)
    if 2 * len(sums) < quotes["state"].nunique():
        return np.full(len(scale), inputs.settings.rating.rate_elasticity_pct), errors
    # A term rate and a term spread each show only part of a move in the short rate.
    terms = np.array([past["years"].iloc[0], 5.0])
    passed = rate.loading(terms) / terms
    slope = sums["xy"] / sums["xx"]
    variance = ((sums["yy"] - slope * sums["xy"]) / (sums["n"] - 2) / sums["xx"]).clip(lower=1e-12)
    mean = np.average(slope, weights=1 / variance)
    spread = max(((slope - mean) ** 2 - variance).mean(), 0)
    found = np.full(len(scale), mean)
    found[sums.index] += (slope - mean) * spread / (spread + variance)
    errors[sums.index] = np.sqrt(variance)
    return found * passed[0] / passed[1], errors * passed[0] / passed[1]


def _spread_moves(
    inputs: Inputs, names: pd.DataFrame, quotes: pd.DataFrame, scale: RatingScale
) -> pd.DataFrame:
    """`state`, `date`, `before` and the log `move` of each series behind the spreads by rating."""
    days = inputs.settings.intensity.history_days
    if quotes["source"].iloc[0] == "rating_spreads":
        past = spread_history(inputs, days, {}, "rating_spreads").query("rating not in ('D', 'NR')")
        past = past.assign(state=scale.find(past["rating"])).query("state >= 0")
    else:
        some = names.drop_duplicates("entity").groupby("state").head(_MOST_NAMES)
        past = spread_history(inputs, days, {"tenor": ["5Y"], "entity": some["entity"].to_list()})
        past = past.merge(some[["entity", "currency", "seniority", "state"]])
        # One name's history does not speak for a rating of many.
        seen = past.groupby(["state", "date"])["entity"].transform("size")
        past = past[2 * seen >= past["state"].map(some["state"].value_counts())]
    return diffusive_moves(inputs, past)[["state", "date", "move", "before"]]


def _negative_intensities(chain: Lando, currency: str) -> list[Finding]:
    labels, today = chain.scale.labels, off_diagonal(chain.intensities())
    chances, findings = chain.negative_chances(_HORIZON), []
    row, column = np.unravel_index(today.argmin(), today.shape)
    if today[row, column] < -1e-9:
        findings.append(
            f"{(today < -1e-9).sum()} intensities are negative today, the lowest from "
            f"{labels[row]} to {labels[column]} at {today[row, column]:.3%} a year. Set "
            'rating.lando_eigenvectors to "risk_neutral", or use jlt'
        )
    # A move that all but never happens cannot matter by turning slightly negative.
    swing = np.abs(chain.intensities(0.01) - chain.intensities())
    chances[:, :-1] *= swing[:, :-1] > 1e-4
    row, column = np.unravel_index(chances.argmax(), chances.shape)
    if chances[row, column] > _LIKELY:
        findings.append(
            f"the intensity from {labels[row]} to {labels[column]} is negative in {_HORIZON:g} "
            f"years with a probability of {chances[row, column]:.0%}. The closed form keeps it "
            "so: smaller rating.rate_sensitivities make it rarer"
        )
    return [
        Finding("warning", "negative_intensity", currency, f"Under lando in {currency}, {text}.")
        for text in findings
    ]
