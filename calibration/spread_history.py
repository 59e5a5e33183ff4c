"""Past spreads, cleaned in one way for every estimate and for value at risk."""

import numpy as np
import pandas as pd

from ..data.inputs import INPUTS
from ..data.rules import row_keys
from ..models.market.cds_dates import RollRule, standard_maturity
from ..models.market.dates import as_dates
from .index_quotes import index_history
from .inputs import Inputs, Only


def spread_history(
    inputs: Inputs, days: int, only: Only, table: str = "cds_quotes"
) -> pd.DataFrame:
    """Rows of `cds_quotes` or `rating_spreads` by curve and date, with `spread_bp` and `stretch`.

    The gap between two of a curve's quotes is a move of the market only within one stretch. A
    stretch ends where the source's priority changes, where the standard contracts roll, and where
    a quote moves so far that the checks take it for a change of unit.
    """
    rows = inputs.history(table, days, only)
    contract = np.zeros(len(rows), np.int64)
    if table == "cds_quotes":
        if inputs.table("index_quotes")["pool"].isin(only.get("entity", ())).any():
            rows = pd.concat(
                [rows, index_history(inputs, days, only)[rows.columns]], ignore_index=True
            )
        rows["spread_bp"] = rows["par_spread_bp"].fillna(rows["quoted_spread_bp"])
        day, dates = pd.factorize(rows["date"])
        rule = RollRule(inputs.settings.cds.roll_rule)
        contract = standard_maturity(as_dates(dates.to_numpy()), 60, rule).astype(np.int64)[day]
    curve = row_keys(rows, INPUTS[table].series).to_numpy()
    order = np.argsort(curve, kind="stable")
    order = order[(rows["spread_bp"] > 0).to_numpy(bool)[order]]
    rows, curve, contract = rows.take(order).reset_index(drop=True), curve[order], contract[order]

    contracts = [curve, row_keys(rows, ["tenor", "maturity"])]
    moves = pd.Series(np.log(rows["spread_bp"])).groupby(contracts).diff().abs()
    new_day = _changes(curve) | _changes(rows["date"].to_numpy())
    starts = _changes(curve) | _changes(contract) | _changes(rows["priority"].to_numpy(np.int64))
    wrong_unit = (moves >= np.log(inputs.settings.checks.unit_jump_factor)).to_numpy()
    starts[np.flatnonzero(new_day)[np.cumsum(new_day)[wrong_unit] - 1]] = True
    return rows.assign(stretch=np.cumsum(starts))


def diffusive_moves(inputs: Inputs, history: pd.DataFrame) -> pd.DataFrame:
    """The rows of a `spread_history` that follow another, with the log `move` since `before`.

    A move that the checks call a jump is left out: it says nothing of a diffusion's volatility.
    """
    levels = history[["date"]].assign(log=np.log(history["spread_bp"]))
    before = levels.groupby([history["stretch"], history["tenor"]], dropna=False).shift()
    rows = history.assign(move=levels["log"] - before["log"], before=before["date"])
    moves: pd.DataFrame = rows[rows["move"].abs() < np.log(inputs.settings.checks.jump_factor)]
    return moves


def _changes(values: np.ndarray) -> np.ndarray:
    """Which entries differ from the one before. The first does."""
    return np.append(np.ones(min(len(values), 1), bool), values[1:] != values[:-1])
