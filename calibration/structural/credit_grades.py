"""`credit_grades`: a curve from the equity, its volatility and the debt, with nothing fitted."""

import numpy as np
import pandas as pd

from ...models.structural import CreditGrades
from ..inputs import Inputs
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, Results
from .barriers import errors
from .cds_quotes import against_quotes, firm_quotes

_SHARED = ("firm_recovery_pct", "barrier_uncertainty_pct")
_OWN = ("equity_value", "equity_vol_pct", "total_debt")


def calibrate(inputs: Inputs, firms: pd.DataFrame) -> Calibration:
    """The debt is all short-term and long-term debt, or a vendor's default point."""
    sound = (firms[list(_OWN)] > 0).all(axis=1)
    problem = "credit_grades needs an equity value, its volatility and a debt above zero."
    failures, firms = errors(firms[~sound], "incomplete_firm", problem), firms[sound]
    subjects = firms[["subject", *CURVE_KEY, "recovery"]].reset_index(drop=True)
    if subjects.empty:
        return Calibration(None, subjects, failures=failures)
    shared = {name: getattr(inputs.settings.structural, name) for name in _SHARED}
    model = _model(inputs, subjects, firms.assign(**shared))
    measured = np.where(firms["source"] == "prices", "estimated", "assumed")
    values = {
        "equity_value": (model.equity_value, "assumed"),
        "equity_vol_pct": (100 * model.equity_vol, measured),
        "total_debt": (model.debt, "assumed"),
        "asset_vol_pct": (100 * model.asset_vol, measured),
        "recovery_pct": (100 * subjects["recovery"].to_numpy(), "assumed"),
        **{name: (value, "assumed") for name, value in shared.items()},
    }
    tables = {
        "parameters": parameter_rows(subjects["subject"], values),
        "fits": against_quotes(inputs, model, firm_quotes(inputs, subjects)),
    }
    return Calibration(model, subjects, Results(tables), failures)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> CreditGrades:
    """The firms from their published parameters."""
    return _model(inputs, subjects, published(parameters, subjects))


def _model(inputs: Inputs, subjects: pd.DataFrame, table: pd.DataFrame) -> CreditGrades:
    equity, vol, debt = table[list(_OWN)].to_numpy(float).T
    shared = (float(table[name].iloc[0]) / 100 for name in _SHARED)
    discount = inputs.discount(subjects["currency"].iloc[0])
    return CreditGrades(discount, equity, vol / 100, debt, *shared)
