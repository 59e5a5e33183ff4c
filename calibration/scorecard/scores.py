"""Each model's fit, steadiness and foresight: today, and over the stored history."""

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from ..inputs import Inputs
from ..results import Results

_DAILY = ["fit_error_bp", "parameter_move_pct", "large_move_pct"]
_HELD_OUT = ["holdout_error_bp", "holdout_bias_bp"]
_KEY = ["subject", "model", "name"]


def analyse_scorecard(inputs: Inputs) -> Results:
    """`model_scores` and `model_scorecard`. It reads past scores, and one day's parameters."""
    earlier, fits = list(inputs.earlier().values()), inputs.results("fits")
    # An index quote is met by scaling the pool, before any model of it is fitted.
    fits = fits[(fits["model"] != "discount") & ~fits["instrument"].str.startswith("index ")]
    if fits.empty:
        return Results()
    misses = fits["error_bp"].abs().groupby(fits["model"])
    errors = inputs.results("holdouts")
    signed = errors["error_bp"].groupby(errors["model"])
    scores = pd.DataFrame({"quotes": misses.size(), "fit_error_bp": misses.median()}).assign(
        holdouts=signed.size(),
        holdout_error_bp=errors["error_bp"].abs().groupby(errors["model"]).mean(),
        holdout_bias_bp=signed.mean(),
    )
    moves = _parameter_moves(inputs, earlier[-1:])
    scores = scores.assign(parameter_move_pct=moves.median(), large_move_pct=moves.quantile(0.9))
    scores = scores.fillna({"holdouts": 0}).reset_index(names="model")

    days = [day.results("model_scores").assign(date=pd.Timestamp(day.as_of)) for day in earlier]
    history = pd.concat([*days, scores.assign(date=pd.Timestamp(inputs.as_of))], ignore_index=True)
    history["holdouts"] = history["holdouts"].astype(float)
    history[_HELD_OUT] = history[_HELD_OUT].mul(history["holdouts"], axis=0)
    models = history.groupby("model")
    card = models[_DAILY].mean().join(models[["holdouts", *_HELD_OUT]].sum())
    card[_HELD_OUT] = card[_HELD_OUT].div(card["holdouts"].replace(0, np.nan), axis=0)
    card = card.assign(days=models.size(), since=models["date"].min()).reset_index()
    return Results({"model_scores": scores, "model_scorecard": card})


def _parameter_moves(inputs: Inputs, before: list[Inputs]) -> "SeriesGroupBy[float, str]":
    """Each fitted parameter's change, in percent of the mean of its two sizes, by model."""
    now = inputs.results("parameters").query("source == 'fitted'")
    then = (before[0].results("parameters") if before else now.iloc[:0])[[*_KEY, "value"]]
    both = now[[*_KEY, "value"]].merge(then, on=_KEY)
    size = (both["value_x"].abs() + both["value_y"].abs()) / 2
    moves = 100 * (both["value_x"] - both["value_y"]).abs() / size
    return moves[size > 0].groupby(both["model"])
