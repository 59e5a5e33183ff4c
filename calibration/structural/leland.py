"""`leland`: the owners choose the barrier, so nothing is left to fit to the CDS."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.structural.leland import Leland, perpetual_rate
from ..inputs import Inputs
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, Results
from .barriers import errors
from .cds_quotes import against_quotes, firm_quotes

_SHARES = ("tax_pct", "bankruptcy_cost_pct", "payout_pct")


def calibrate(inputs: Inputs, firms: pd.DataFrame) -> Calibration:
    """The assets at which the model's own equity has the market's value and volatility."""
    settings, discount = inputs.settings.structural, inputs.discount(firms["currency"].iloc[0])
    rate = perpetual_rate(discount)
    if rate <= 0:
        problem = "leland's perpetual debt needs a positive 30Y rate. Use black_cox."
        return Calibration(None, firms.iloc[:0], failures=errors(firms, "no_perpetuity", problem))
    coupon = firms["total_debt"].to_numpy() * (rate + settings.coupon_spread_bp / 1e4)
    equity, vol = firms["equity_value"].to_numpy(), firms["equity_vol_pct"].to_numpy() / 100
    shares = {name: getattr(settings, name) for name in _SHARES}
    model = Leland.from_equity(discount, equity, vol, coupon, *(x / 100 for x in shares.values()))
    good = np.isfinite(model.asset_value)
    problem = "no assets give its equity's value and volatility under leland. Check its debt."
    failures = errors(firms[~good], "no_convergence", problem)
    subjects = firms.loc[good, ["subject", *CURVE_KEY, "recovery"]].reset_index(drop=True)
    if subjects.empty:
        return Calibration(None, subjects, failures=failures)
    model = replace(
        model,
        asset_value=model.asset_value[good],
        asset_vol=model.asset_vol[good],
        coupon=coupon[good],
    )
    best = model.with_optimal_coupon()
    estimated = {
        "asset_value": model.asset_value,
        "asset_vol_pct": 100 * model.asset_vol,
        "barrier": model.barrier,
        "leverage_pct": 100 * model.leverage,
        "perpetual_spread_bp": 1e4 * model.yield_spread,
        "optimal_coupon": best.coupon,
        "optimal_leverage_pct": 100 * best.leverage,
    }
    assumed = {"coupon": model.coupon, "recovery_pct": 100 * subjects["recovery"].to_numpy()}
    values = {name: (value, "estimated") for name, value in estimated.items()}
    values |= {name: (value, "assumed") for name, value in (assumed | shares).items()}
    tables = {
        "parameters": parameter_rows(subjects["subject"], values),
        "fits": against_quotes(inputs, model, firm_quotes(inputs, subjects)),
    }
    doubt = (
        "under leland its assets drift up by more than their volatility each year, which makes it "
        "look safe however near its barrier it is. Prefer credit_grades or black_cox."
    )
    steady = subjects["subject"][rate - settings.payout_pct / 100 > model.asset_vol]
    findings = [Finding("warning", "steady_assets", each, f"{each}: {doubt}") for each in steady]
    return Calibration(model, subjects, Results(tables, findings), failures)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> Leland:
    """The firms from their published parameters."""
    table = published(parameters, subjects)
    value, vol, coupon = table[["asset_value", "asset_vol_pct", "coupon"]].to_numpy().T
    shares = (table[name].to_numpy() / 100 for name in _SHARES)
    return Leland(inputs.discount(subjects["currency"].iloc[0]), value, vol / 100, coupon, *shares)
