"""Each model's fit, steadiness and foresight: today, and over the stored history."""

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from ...data.outputs.core import PARAMETERS
from ...data.outputs.risk import MODEL_SCORES
from ...data.parquet import read_frame
from ...data.versions import Version
from ..family import Results
from ..market import Market
from .holdout import holdouts

_DAILY = ["fit_error_bp", "parameter_move_pct", "large_move_pct"]
_HELD_OUT = ["holdout_error_bp", "holdout_bias_bp"]
_KEY = ["subject", "model", "name"]


def analyse_holdouts(market: Market) -> Results:
    """`holdouts`."""
    return Results({"holdouts": holdouts(market)})


def analyse_scorecard(market: Market) -> Results:
    """`model_scores` and `model_scorecard`. It reads past scores, and one day's parameters."""
    earlier, fits = market.earlier(), market.results("fits")
    # An index quote is met by scaling the pool, before any model of it is fitted.
    fits = fits[(fits["model"] != "discount") & ~fits["instrument"].str.startswith("index ")]
    if fits.empty:
        return Results()
    misses = fits["error_bp"].abs().groupby(fits["model"])
    errors = market.results("holdouts")
    signed = errors["error_bp"].groupby(errors["model"])
    scores = pd.DataFrame({"quotes": misses.size(), "fit_error_bp": misses.median()}).assign(
        holdouts=signed.size(),
        holdout_error_bp=errors["error_bp"].abs().groupby(errors["model"]).mean(),
        holdout_bias_bp=signed.mean(),
    )
    moves = _parameter_moves(market, earlier[-1:])
    scores = scores.assign(parameter_move_pct=moves.median(), large_move_pct=moves.quantile(0.9))
    scores = scores.fillna({"holdouts": 0}).reset_index(names="model")

    days = [
        read_frame([path], MODEL_SCORES.columns).assign(date=pd.Timestamp(version.as_of))
        for version in earlier
        if (path := version.folder / "model_scores.parquet").exists()
    ]
    history = pd.concat([*days, scores.assign(date=pd.Timestamp(market.as_of))], ignore_index=True)
    history["holdouts"] = history["holdouts"].astype(float)
    history[_HELD_OUT] = history[_HELD_OUT].mul(history["holdouts"], axis=0)
    models = history.groupby("model")
    card = models[_DAILY].mean().join(models[["holdouts", *_HELD_OUT]].sum())
    card[_HELD_OUT] = card[_HELD_OUT].div(card["holdouts"].replace(0, np.nan), axis=0)
    card = card.assign(days=models.size(), since=models["date"].min()).reset_index()
    return Results({"model_scores": scores, "model_scorecard": card})


def _parameter_moves(market: Market, before: list[Version]) -> "SeriesGroupBy[float, str]":
    """Each fitted parameter's change, in percent of the mean of its two sizes, by model."""
    paths = [path for version in before if (path := version.folder / "parameters.parquet").exists()]
    then = read_frame(paths, [PARAMETERS[column] for column in (*_KEY, "value")])
    now = market.results("parameters").query("source == 'fitted'") if paths else then
    both = now[[*_KEY, "value"]].merge(then, on=_KEY)
    size = (both["value_x"].abs() + both["value_y"].abs()) / 2
    moves = 100 * (both["value_x"] - both["value_y"]).abs() / size
    return moves[size > 0].groupby(both["model"])
