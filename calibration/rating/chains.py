"""`jlt` and `rating_generator` in the daily run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.market.dates import as_dates, years_between
from ...models.products.cds import cds_legs
from ...models.rating import (
    Generator,
    JarrowLandoTurnbull,
    RatedNames,
    fit_generator_to_spreads,
    fit_premia,
)
from ...models.rating.fitting import MOST_PREMIUM
from ..inputs import Inputs
from ..results import Calibration
from .chain_results import chain_calibration, generator_values, published_chain
from .migration import day_migration
from .spreads import fitting_target, spreads_by_rating

_PREMIUM = "premium to "


def least_default(inputs: Inputs) -> float:
    """The settings' floor on a historical default intensity, as a decimal."""
    return inputs.settings.rating.least_default_bp / 1e4


def model_generator(inputs: Inputs) -> Generator:
    """The day's real-world generator with that floor: where every risk-neutral one starts."""
    return day_migration(inputs).generator.with_least_default(least_default(inputs))


def currency_quotes(inputs: Inputs, generator: Generator, names: pd.DataFrame) -> pd.DataFrame:
    """The spreads by rating in these names' currency."""
    rows = spreads_by_rating(inputs, generator.scale)
    return rows[rows["currency"] == str(names["currency"].iloc[0])]


def calibrate_jlt(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """A premium for each rating up to each quoted maturity."""
    generator, currency = model_generator(inputs), names["currency"].iloc[0]
    quotes, ratings = currency_quotes(inputs, generator, names), np.array(generator.scale.ratings)
    target = fitting_target(inputs, generator.scale, quotes)
    chain = fit_premia(inputs.discount(currency), generator, target)
    quoted = target.quoted.any(axis=0)
    values = generator_values(generator, "estimated", least_default(inputs)) | {
        f"{_PREMIUM}{end}": (row, np.where(quoted, "fitted", "assumed"))
        for end, row in zip(target.maturities, chain.premia, strict=True)
    }
    raised = generator.intensities[:-1, -1] == least_default(inputs)
    bounded = (np.abs(np.log(chain.premia)) > np.log(MOST_PREMIUM) - 1e-9).any(axis=0)
    notes = {
        "least_default": (
            raised,
            "the matrix has next to no direct defaults, so the rating models start from "
            f"rating.least_default_bp, {inputs.settings.rating.least_default_bp:g} bp a year",
        ),
        "rating_not_quoted": (
            ~quoted,
            "the market has no spread, so jlt takes the premia of the nearest ratings. Deliver "
            "rating_spreads to fit them",
        ),
        "premium_at_bound": (
            bounded,
            f"a premium of jlt stopped at a factor of {MOST_PREMIUM:g}. Check the spreads' unit",
        ),
    }
    findings = [
        Finding(
            "info" if code == "least_default" else "warning",
            code,
            currency,
            f"For {', '.join(ratings[which])} in {currency}, {text}.",
        )
        for code, (which, text) in notes.items()
        if which.any()
    ]
    return chain_calibration(inputs, "jlt", chain, names, quotes, values, findings)


def rebuild_jlt(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> RatedNames:
    """From the published generator and premia."""
    chain = _published_jlt(inputs, subjects["currency"].iloc[0], parameters)
    return RatedNames.of(chain, subjects["rating"])


def jlt_chain(inputs: Inputs, currency: str) -> JarrowLandoTurnbull:
    """The day's fit, for a model that runs after jlt."""
    return _published_jlt(inputs, currency, inputs.results("parameters", "jlt"))


def _published_jlt(inputs: Inputs, currency: str, parameters: pd.DataFrame) -> JarrowLandoTurnbull:
    generator, table = published_chain(parameters, currency)
    table = table.dropna(axis=1)
    columns = sorted(str(name) for name in table if str(name).startswith(_PREMIUM))
    knots = years_between(inputs.as_of, as_dates([c.removeprefix(_PREMIUM) for c in columns]))
    premia = table[columns].to_numpy().T
    return JarrowLandoTurnbull(inputs.discount(currency), generator, knots, premia)


def calibrate_generator(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Every intensity of one risk-neutral generator, by least squares from jlt's mean premia.

    A rating with no spreads is held to its curve under jlt. Left free, it would be bent to fit
    the others.
    """
    jlt = jlt_chain(inputs, names["currency"].iloc[0])
    quotes = currency_quotes(inputs, jlt.generator, names)
    target = fitting_target(inputs, jlt.scale, quotes)
    quoted = target.quoted.any(axis=0)
    held = cds_legs(jlt, inputs.as_of, target.maturities).par_spread(target.recovery)
    target = replace(target, spreads=np.where(quoted, target.spreads, held))
    start = Generator(jlt.scale, jlt.intensities.mean(axis=0))
    fitted = fit_generator_to_spreads(jlt.discount, start, target)
    chain = JarrowLandoTurnbull.constant(jlt.discount, fitted)
    values = generator_values(fitted, np.where(quoted, "fitted", "assumed"), np.nan)
    return chain_calibration(inputs, "rating_generator", chain, names, quotes, values, [])


def rebuild_generator(
    inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame
) -> RatedNames:
    """From the published intensities."""
    currency = subjects["currency"].iloc[0]
    generator = published_chain(parameters, currency)[0]
    chain = JarrowLandoTurnbull.constant(inputs.discount(currency), generator)
    return RatedNames.of(chain, subjects["rating"])
