"""`merton` and `kmv`: asset values and volatilities from equity, and the curves that they give."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ...data.findings import Finding
from ...data.outputs.structural import FIRM_VALUES
from ...models.arrays import Floats
from ...models.market.discount import DiscountCurve
from ...models.structural.equity_history import trading_years
from ...models.structural.kmv import Estimator, estimate_assets, implied_assets
from ...models.structural.merton import Merton
from ..inputs import Inputs
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, Results
from .cds_quotes import against_quotes, firm_quotes
from .firm_data import FirmData, default_points, firm_data

_YEAR = np.ones(1)
_ODD_COVER = 1000
"""Equity this many times the debt, or this small a part of it, suggests mixed units."""


def calibrate_merton(inputs: Inputs, batch: pd.DataFrame) -> Calibration:
    """The two equations for equity's value and its historical volatility."""
    data, discount = firm_data(inputs, batch), inputs.discount(batch["currency"].iloc[0])
    return _calibration(inputs, discount, _solved(inputs, discount, data.firms), data.failures, {})


def calibrate_kmv(inputs: Inputs, batch: pd.DataFrame) -> Calibration:
    """The volatility of the asset values behind the whole price history."""
    data, discount = firm_data(inputs, batch), inputs.discount(batch["currency"].iloc[0])
    settings, firms = inputs.settings.structural, _solved(inputs, discount, data.firms)
    history = [_vendor_history(inputs, discount, firms)]
    own = (firms["source"] == "prices").to_numpy()
    if own.any():
        horizon = settings.horizon_years
        debt = firms["default_point"].to_numpy() * discount.factor(np.array(horizon))
        years, estimator = trading_years(data.dates), Estimator(settings.estimator)
        found = estimate_assets(years, data.equity, debt, horizon, estimator)
        today = implied_assets(
            firms["equity_value"].to_numpy()[None], debt, found.asset_vol, horizon
        )
        firms.loc[own, "asset_value"] = today[0, own]
        firms.loc[own, "asset_vol_pct"] = 100 * found.asset_vol[own]
        firms.loc[own, ["value_source", "vol_source"]] = "estimated"
        history.append(_price_history(inputs, discount, data, found.asset_values, found.asset_vol))
    return _calibration(
        inputs, discount, firms, data.failures, {"asset_history": pd.concat(history)}
    )


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> Merton:
    """The firms from their published parameters."""
    table = published(parameters, subjects)
    discount = inputs.discount(subjects["currency"].iloc[0])
    return _merton(discount, table, float(table["horizon_years"].iloc[0]))


def _merton(discount: DiscountCurve, firms: pd.DataFrame, horizon: float) -> Merton:
    value, vol, debt = firms[["asset_value", "asset_vol_pct", "default_point"]].to_numpy(float).T
    return Merton(discount, value, vol / 100, debt, horizon)


def _solved(inputs: Inputs, discount: DiscountCurve, firms: pd.DataFrame) -> pd.DataFrame:
    """Assets from the two equations, unless a vendor gives them."""
    value, vol, debt = firms[["equity_value", "equity_vol_pct", "default_point"]].to_numpy(float).T
    horizon = inputs.settings.structural.horizon_years
    model = Merton.from_equity(discount, value, vol / 100, debt, horizon)
    given = firms["asset_value"].notna() & firms["asset_vol_pct"].notna()
    return firms.assign(
        asset_value=firms["asset_value"].where(given, model.asset_value),
        asset_vol_pct=firms["asset_vol_pct"].where(given, 100 * model.asset_vol),
        value_source=np.where(given, "assumed", "fitted"),
        vol_source=np.where(given, "assumed", "estimated"),
    )


def _calibration(
    inputs: Inputs,
    discount: DiscountCurve,
    firms: pd.DataFrame,
    failures: list[Finding],
    tables: dict[str, pd.DataFrame],
) -> Calibration:
    settings, lost = inputs.settings.structural, firms["asset_value"].isna()
    problem = "the search for its asset value did not converge. Check its prices and its debt."
    failures = failures + [
        Finding("error", "no_convergence", name, f"{name}: {problem}")
        for name in firms.loc[lost, "subject"]
    ]
    firms = firms[~lost].reset_index(drop=True)
    if firms.empty:
        return Calibration(None, firms, failures=failures)
    model = _merton(discount, firms, settings.horizon_years)
    values = _firm_values(model, firms, settings.sharpe_ratio)
    parameters = {
        "asset_value": (model.asset_value, firms["value_source"].to_numpy()),
        "asset_vol_pct": (100 * model.asset_vol, firms["vol_source"].to_numpy()),
        "default_point": (model.default_point, "assumed"),
        "horizon_years": (settings.horizon_years, "assumed"),
        "sharpe_ratio": (settings.sharpe_ratio, "assumed"),
        "recovery_pct": (100 * firms["recovery"].to_numpy(), "assumed"),
    }
    solvent, cover = model.leverage < 1, values["equity_value"] / values["default_point"]
    doubts = {
        "insolvent": (
            ~solvent,
            "its assets are worth less than its discounted default point. Its firm value is "
            "published, but this model gives it no curve: use black_cox",
        ),
        "odd_leverage": (
            ~cover.between(1 / _ODD_COVER, _ODD_COVER),
            f"its equity and its default point are over {_ODD_COVER:,} times apart. Check that "
            "both are in the same unit of money",
        ),
    }
    findings = [
        Finding("warning", code, name, f"{name}: {doubt}.")
        for code, (which, doubt) in doubts.items()
        for name in firms["subject"][np.asarray(which)]
    ]
    subjects = firms.loc[solvent, ["subject", *CURVE_KEY, "recovery"]].reset_index(drop=True)
    model = _merton(discount, firms[solvent], settings.horizon_years)
    tables = tables | {
        "firm_values": values[[name for name in FIRM_VALUES.names if name != "model"]],
        "parameters": parameter_rows(firms["subject"], parameters),
        "fits": against_quotes(inputs, model, firm_quotes(inputs, subjects)),
    }
    return Calibration(model, subjects, Results(tables, findings), failures)


def _firm_values(model: Merton, firms: pd.DataFrame, sharpe_ratio: float) -> pd.DataFrame:
    neutral, real = (model.distance_to_default(_YEAR, ratio)[0] for ratio in (0, sharpe_ratio))
    with np.errstate(divide="ignore", invalid="ignore"):
        equity, equity_vol = model.equity_value(), 100 * model.equity_vol()
    return firms.assign(
        distance_to_default=neutral,
        pd_1y_pct=100 * ndtr(-neutral),
        real_world_distance=real,
        real_world_pd_1y_pct=firms["edf_pct"].where(firms["edf_pct"].notna(), 100 * ndtr(-real)),
        equity_value=firms["equity_value"].where(firms["equity_value"].notna(), equity),
        equity_vol_pct=firms["equity_vol_pct"].where(firms["equity_vol_pct"].notna(), equity_vol),
    )


def _vendor_history(inputs: Inputs, discount: DiscountCurve, firms: pd.DataFrame) -> pd.DataFrame:
    settings = inputs.settings.structural
    names = firms.loc[firms["source"] == "vendor", "entity"].to_list()
    past = inputs.history("kmv", settings.history_days, {"entity": names})
    past = _solved(inputs, discount, past[past["default_point"] > 0])
    distance = _merton(discount, past, settings.horizon_years).distance_to_default(_YEAR)[0]
    return past[["entity", "date", "asset_value"]].assign(distance_to_default=distance)


def _price_history(
    inputs: Inputs, discount: DiscountCurve, data: FirmData, assets: Floats, vol: Floats
) -> pd.DataFrame:
    """Each day's distance on the balance sheet that it knew, and on today's."""
    settings, names = inputs.settings.structural, data.firms["entity"].to_numpy()
    sheets = inputs.history("balance_sheets", None, {"entity": list(names)})
    sheets = sheets.assign(point=default_points(sheets, settings))
    sheets = sheets.sort_values(["available_from", "period_end"])
    sheets = sheets[sheets["period_end"] == sheets.groupby("entity")["period_end"].cummax()]
    known = sheets.pivot_table("point", "available_from", "entity", aggfunc="last").ffill()
    known = known.reindex(pd.DatetimeIndex(data.dates), method="ffill").reindex(columns=names)
    points = known.where(known > 0).to_numpy(dtype=float)
    horizon = settings.horizon_years
    factors = np.full(len(names), discount.factor(np.array(horizon)))
    then = implied_assets(data.equity / points, factors, vol, horizon)
    day, firm = np.nonzero(np.isfinite(assets))

    def distance(cover: Floats) -> Floats:
        model = Merton(discount, cover[day, firm], vol[firm], np.ones(len(firm)), horizon)
        return np.asarray(model.distance_to_default(_YEAR)[0])

    return pd.DataFrame(
        {
            "entity": names[firm],
            "date": data.dates[day],
            "asset_value": assets[day, firm],
            "distance_to_default": distance(then),
            "restated_distance": distance(assets / data.firms["default_point"].to_numpy()),
        }
    )
