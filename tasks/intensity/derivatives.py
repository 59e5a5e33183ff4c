"""Positions in binary CDS and in options, under any single-name model."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.intensity.hazard_curves import HazardCurves
from ...models.products.cds_options import black_cds_option, cds_option, forward_cds
from ...models.products.forward import DynamicModel
from ...models.products.spread_options import black_spread_option, spread_option
from ..family import Calibration, Results
from ..isda.positions import price_cds
from ..market import Market
from .parameter_rows import parameter_rows
from .volatility import spread_vols


def price_binary_cds(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """A CDS that recovers nothing."""
    return price_cds(market, Calibration(fit.model, fit.subjects.assign(recovery=0.0)), positions)


def price_options(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """Under the model's own dynamics if it has them, and else by Black's formula on its forward."""
    today = pd.Timestamp(market.as_of)
    live = (positions["expiry"] >= today) & (positions["expiry"] < positions["maturity"])
    findings = [
        Finding(
            "error",
            "option_dates",
            each,
            f"{each} expires on {expiry:%Y-%m-%d}, which must lie from {market.as_of} to before "
            "its maturity. Correct it, or remove it from the book.",
        )
        for each, expiry in positions.loc[~live, ["position_id", "expiry"]].to_numpy()
    ]
    options = positions[live].assign(value=np.nan, forward=np.nan)
    options["payer"] = (options["option_type"] != "receiver").fillna(True)
    tables = {}
    if len(options) and not isinstance(fit.model, DynamicModel):
        options["vol"] = stated = options["vol_pct"] / 100
        source: Any = "assumed"
        if stated.isna().any():
            vols = spread_vols(market, options)
            options["vol"] = stated.fillna(vols["vol"])
            source = vols["source"].where(stated.isna(), "assumed").to_numpy()
        if isinstance(fit.model, HazardCurves):
            values = {"black_vol_pct": (100 * options["vol"].to_numpy(), source)}
            tables["parameters"] = parameter_rows(options["position_id"], values)
    for _, rows in options.groupby(["expiry", "maturity"]):
        dates = market.as_of, rows["expiry"].iloc[0].date(), rows["maturity"].iloc[0].date()
        options.loc[rows.index, "value"] = _values(fit, dates, rows)
        if rows["product"].iloc[0] == "cds_option":
            forwards = forward_cds(fit.model, *dates, fit.subjects["recovery"].to_numpy())[0]
            options.loc[rows.index, "forward"] = forwards[rows["name"]]
    tables["valuations"] = options[["position_id"]].assign(
        pv=options["amount"] * options["value"], par_spread_bp=1e4 * options["forward"]
    )
    return Results(tables, findings)


def _values(fit: Calibration, dates: tuple[date, date, date], rows: pd.DataFrame) -> Floats:
    """Options of one product and one pair of dates, on a notional of 1."""
    on_cds, recovery = rows["product"].iloc[0] == "cds_option", fit.subjects["recovery"].to_numpy()
    strike, name = rows["strike_bp"].to_numpy() / 1e4, rows["name"].to_numpy()
    payer = rows["payer"].to_numpy(dtype=bool)
    if not isinstance(fit.model, DynamicModel):
        black: Any = black_cds_option if on_cds else black_spread_option
        return np.asarray(
            black(fit.model, *dates, strike, rows["vol"].to_numpy(), recovery, payer, name)
        )
    own: Any = cds_option if on_cds else spread_option
    values = np.empty(len(rows))
    for each in np.unique(name):
        at = name == each
        values[at] = own(fit.model, *dates, strike[at], recovery[each], payer[at], int(each))
    return values
