"""The affine pools' dependence from the history of spreads, where there is enough of it."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.market.short_rates import gaussian
from ...models.market.short_rates.fitting import MIN_OBSERVATIONS
from ..inputs import Inputs
from ..results import CURVE_KEY
from ..spread_history import diffusive_moves, spread_history
from .members import Members
from .other_models import Choice

_ESTIMATED = ("common_share_pct", "common_vol_pct")
_BLOCKS = 10


def estimate_dependence(
    inputs: Inputs,
    name: str,
    currency: str,
    members: Members,
    bounds: dict[str, tuple[float, float]],
) -> Choice:
    """The share is the mean correlation of weekly moves in log 5Y spreads (Duffie and Gârleanu).

    The volatility gives their mean covariance. The standard errors are a jackknife's, over blocks
    of weeks. Too few names, or a share that the data cannot tell from zero, give no estimate.
    """
    settings, entities = inputs.settings.pools, list(members.names["entity"])
    moves = _weekly_moves(inputs, entities, currency)
    half = min((len(entities) + 1) // 2, settings.most_correlated_names)
    needed = max(settings.fewest_estimated_names, half)

    def assumed(cause: str) -> Choice:
        message = (
            f"{name}: no tranche quotes or mapped index give its dependence, and {cause}. "
            "It is assumed from the pools settings."
        )
        return Choice({}, findings=(Finding("info", "assumed_dependence", name, message),))

    if moves.shape[1] < needed:
        return assumed(
            f"{moves.shape[1]} of its {len(entities)} names have {MIN_OBSERVATIONS} weeks of "
            f"moving 5Y spreads, where an estimate needs {needed}"
        )
    moves = moves.iloc[:, : settings.most_correlated_names]
    found = _share_and_vol(moves, settings.common_speed)
    others = [
        _share_and_vol(moves.drop(moves.index[block]), settings.common_speed)
        for block in np.array_split(np.arange(len(moves)), _BLOCKS)
    ]
    errors = np.sqrt((_BLOCKS - 1) * np.var(others, axis=0))
    if not found[0] > 2 * errors[0]:
        return assumed("its spreads' correlation is not two standard errors above zero")
    kept = {key: float(np.clip(x, *bounds[key])) for key, x in zip(_ESTIMATED, found, strict=True)}
    cut = "".join(
        f" {key} came to {x:.3g} and is held at {kept[key]:g}."
        for key, x in zip(_ESTIMATED, found, strict=True)
        if x != kept[key]
    )
    message = (
        f"{name}: its common share, {found[0]:.0f}% with a standard error of {errors[0]:.1f}, and "
        f"its volatility are estimated from {len(moves)} weeks of the spreads of {moves.shape[1]} "
        f"of its {len(entities)} names. The rest is assumed.{cut}"
    )
    return Choice(
        {key: (value, "estimated") for key, value in kept.items()},
        findings=(Finding("warning" if cut else "info", "estimated_dependence", name, message),),
        standard_errors=dict(zip(_ESTIMATED, errors, strict=True)),
    )


def _weekly_moves(inputs: Inputs, entities: list[str], currency: str) -> pd.DataFrame:
    """A column for each name with enough history. Weeks, because daily quotes are often stale."""
    only = {"tenor": ["5Y"], "currency": [currency], "entity": entities}
    past = spread_history(inputs, inputs.settings.pools.history_days, only)
    past["week"] = (pd.Timestamp(inputs.as_of) - past["date"]).dt.days // 7
    moves = diffusive_moves(inputs, past.drop_duplicates([*CURVE_KEY, "week"], keep="last"))
    moves = moves[(pd.Timestamp(inputs.as_of) - moves["before"]).dt.days // 7 == moves["week"] + 1]
    moves = moves.pivot_table(index="week", columns="entity", values="move")
    return pd.DataFrame(moves.loc[:, (moves.fillna(0) != 0).sum() >= MIN_OBSERVATIONS])


def _share_and_vol(moves: pd.DataFrame, speed: float) -> Floats:
    """In percent, over the pairs that share enough weeks, or NaN if none does."""
    pairs, weeks = np.triu_indices(moves.shape[1], 1), MIN_OBSERVATIONS // 2
    share, covariance = (
        pd.Series(table.to_numpy()[pairs]).mean()
        for table in (moves.corr(min_periods=weeks), moves.cov(min_periods=weeks))
    )
    reach = float(gaussian.loading(speed, np.array(5.0))) / 5
    vol = np.sqrt(max(covariance * 365 / 7, 0)) / max(share, 1e-9) / reach
    return np.array([100 * share, 100 * vol])
