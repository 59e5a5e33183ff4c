"""What every model of one chain for all names publishes: curves, fits, migration and doubts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, some
from ...models.market.dates import DAY, Tenor, as_dates, years_between
from ...models.market.rating_scale import DEFAULT
from ...models.products.cds import cds_legs
from ...models.rating import Generator, RatedNames, RatingScale
from ...models.rating.rated_names import RatingChain
from ..inputs import Inputs
from ..parameter_rows import parameter_rows
from ..results import Calibration, Results
from .migration import HORIZONS, migration_rows

_MOVE = "intensity_pct to "
_CHECKED_YEARS = np.arange(1, 401) / 4
_POOR_FIT = 0.2
_CROSSING_BP = 0.5


def rating_subjects(scale: RatingScale, currency: str) -> list[str]:
    """The subjects of each rating's parameters and fits."""
    return [f"{rating} {currency}" for rating in scale.ratings]


def generator_values(generator: Generator, source: Any, floor: float) -> dict[str, tuple[Any, Any]]:
    """For `parameter_rows`. A default intensity that was raised to `floor` is assumed."""
    live = generator.intensities[:-1]
    values: dict[str, tuple[Any, Any]] = {
        _MOVE + label: (100 * column, source)
        for label, column in zip(generator.scale.labels, live.T, strict=True)
    }
    values[_MOVE + DEFAULT] = (100 * live[:, -1], np.where(live[:, -1] == floor, "assumed", source))
    return values


def published_chain(parameters: pd.DataFrame, currency: str) -> tuple[Generator, pd.DataFrame]:
    """The generator that `generator_values` published, and each rating's other parameters."""
    rows = parameters[parameters["subject"].str.endswith(f" {currency}")]
    table = rows.pivot(index="subject", columns="name", values="value")
    scale = RatingScale.of(str(n).removeprefix(_MOVE) for n in table if str(n).startswith(_MOVE))
    table = table.loc[rating_subjects(scale, currency)]
    moves = table[[_MOVE + label for label in scale.labels]].to_numpy() / 100
    return Generator.of(scale.ratings, moves), table


def chain_calibration(
    inputs: Inputs,
    model: str,
    chain: RatingChain,
    names: pd.DataFrame,
    quotes: pd.DataFrame,
    values: Mapping[str, tuple[Any, Any]],
    findings: list[Finding],
) -> Calibration:
    """`quotes` are the currency's `spreads_by_rating`, and `values` each rating's parameters."""
    currency = names["currency"].iloc[0]
    subjects = np.array(rating_subjects(chain.scale, currency))
    curves = _curves(inputs, chain, quotes).assign(currency=currency)
    curves["subject"] = subjects[curves["state"]]
    valid_to, cuts = _valid_to(inputs, model, chain, subjects)
    curves = curves[~(curves["maturity"] > valid_to[curves["state"]])]
    fits = curves.dropna(subset="market_bp").rename(columns={"spread_bp": "model_bp"})
    fits = fits.assign(
        instrument="cds " + fits["tenor"], error_bp=fits["model_bp"] - fits["market_bp"]
    )
    tables = {
        "rating_curves": curves.drop(columns=["state", "months", "maturity", "subject"]),
        "fits": fits[["subject", "instrument", "market_bp", "model_bp", "error_bp", "maturity"]],
        "parameters": parameter_rows(subjects, values),
    }
    findings = [*findings, *cuts, *_crossings(model, currency, curves), *_misses(model, fits)]
    probabilities = chain.transitions(HORIZONS)
    if ((probabilities >= 0) & (probabilities <= 1)).all():
        matrix = (
            model if currency == inputs.settings.rating.spreads_currency else f"{model} {currency}"
        )
        rows = migration_rows(matrix, chain.scale, probabilities)
        tables["migration"] = rows.assign(measure="risk_neutral", in_use=False)
    else:
        message = (
            f"{model} in {currency} has a probability of migration of {probabilities.min():.2g}, "
            "so its migration is not published. Prefer jlt for claims on a rating."
        )
        findings.append(Finding("warning", "negative_probability", currency, message))
    last = inputs.standard_maturity(quotes["months"].to_numpy()).max()
    names = names.assign(last_quote=last, valid_to=valid_to[names["state"]])
    # A curve that fails before the first standard contract gives nothing to publish.
    names = names[~(names["valid_to"] < inputs.standard_maturity(np.array([12]))[0])]
    return Calibration(RatedNames.of(chain, names["rating"]), names, Results(tables, findings))


def _curves(inputs: Inputs, chain: RatingChain, quotes: pd.DataFrame) -> pd.DataFrame:
    shown = [Tenor.parse(tenor).months for tenor in inputs.settings.cds.tenors]
    months = np.union1d(shown, quotes["months"])
    months = months[inputs.standard_maturity(months) > as_dates(inputs.as_of)]
    maturities = inputs.standard_maturity(months)
    years = years_between(inputs.as_of, maturities)
    legs = cds_legs(chain, inputs.as_of, maturities)
    state, row = np.divmod(np.arange(len(chain.scale) * len(months)), len(months))
    rows = pd.DataFrame(
        {
            "state": state,
            "rating": np.array(chain.scale.ratings)[state],
            "months": months[row],
            "tenor": np.array([f"{m}M" if m % 12 else f"{m // 12}Y" for m in months])[row],
            "maturity": maturities[row],
            "years": years[row],
            "survival": chain.building_blocks(years).survival[row, state],
            "spread_bp": 1e4 * legs.par_spread(inputs.settings.cds.recovery_pct / 100)[row, state],
        }
    )
    return rows.merge(quotes.drop(columns="currency"), how="left", on=["state", "months"])


def _valid_to(
    inputs: Inputs, model: str, chain: RatingChain, subjects: Any
) -> tuple[Any, list[Finding]]:
    """Each rating's curve ends before its survival first rises or turns negative, if it does."""
    with np.errstate(over="ignore", invalid="ignore"):
        survival = 1 - chain.transitions(_CHECKED_YEARS)[:, :-1, -1]
        sound = (np.diff(survival, axis=0, prepend=1) <= 1e-12) & (survival >= 0)
    years = np.maximum(_CHECKED_YEARS[sound.argmin(axis=0)] - 0.5, 0)
    ends = as_dates(inputs.as_of) + (365 * years).astype(int) * DAY
    cut = ~sound.all(axis=0)
    findings = [
        Finding(
            "warning" if span < 30 else "info",
            "curve_cut",
            str(subject),
            f"{subject}: under {model} its default intensity is negative on average after "
            f"{span:g} years, so its curve stops there. Use jlt beyond.",
        )
        for subject, span in zip(subjects[cut], years[cut], strict=True)
    ]
    return np.where(cut, ends, as_dates("NaT")), findings


def _crossings(model: str, currency: str, curves: pd.DataFrame) -> list[Finding]:
    better = curves.groupby("months")[["rating", "spread_bp"]].shift()
    rows = curves.assign(better=better["rating"])
    rows = rows[better["spread_bp"] > curves["spread_bp"] + _CROSSING_BP]
    return [
        Finding(
            "warning",
            "curves_cross",
            f"{worse!s} {currency}",
            f"Under {model} in {currency}, {above!s} is wider than {worse!s} at "
            f"{some(at['tenor'])}. Check the spreads by rating, and the ratings behind them.",
        )
        for (above, worse), at in rows.groupby(["better", "rating"], sort=False)
    ]


def _misses(model: str, fits: pd.DataFrame) -> list[Finding]:
    rows = fits.assign(miss=(fits["error_bp"] / fits["market_bp"]).abs())
    rows = rows[(rows["miss"] > _POOR_FIT) & (rows["error_bp"].abs() > 5)]
    worst = rows.sort_values("miss").drop_duplicates("subject", keep="last").sort_index()
    return [
        Finding(
            "warning",
            "poor_fit",
            subject,
            f"{subject}: {model} gives {ours:,.0f} bp at {tenor}, against the market's "
            f"{theirs:,.0f} bp. The matrix's migration does not allow that curve.",
        )
        for subject, tenor, ours, theirs in worst[
            ["subject", "tenor", "model_bp", "market_bp"]
        ].to_numpy()
    ]
