"""`merton` and `kmv`: asset values and volatilities from equity, and the curves that they give."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ...data.findings import Finding
from ...data.outputs.structural import FIRM_VALUES
from ...models.arrays import Floats
from ...models.market.dates import years_between
from ...models.market.discount import DiscountCurve
from ...models.structural.equity_history import trading_years
from ...models.structural.kmv import Estimator, estimate_assets, implied_assets
from ...models.structural.merton import Merton
from ..inputs import Inputs
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, Results
from .cds_quotes import against_quotes, firm_quotes
from .firm_data import FirmData, default_points, firm_data, solved_firms
from .real_world import default_map

_YEAR = np.ones(1)
_LEAST_EARLIER_DAYS = 30
_ODD_COVER = 1000
"""Equity this many times the debt, or this small a part of it, suggests mixed units."""


def calibrate_merton(inputs: Inputs, batch: pd.DataFrame) -> Calibration:
    """The two equations for equity's value and its historical volatility."""
    data, discount = firm_data(inputs, batch), inputs.discount(batch["currency"].iloc[0])
    firms = solved_firms(inputs, discount, data.firms)
    return _calibration(inputs, discount, _with_earlier(inputs, discount, data, firms), data, {})


def calibrate_kmv(inputs: Inputs, batch: pd.DataFrame) -> Calibration:
    """The volatility of the asset values behind the whole price history."""
    data, discount = firm_data(inputs, batch), inputs.discount(batch["currency"].iloc[0])
    settings, firms = inputs.settings.structural, solved_firms(inputs, discount, data.firms)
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
    return _calibration(inputs, discount, firms, data, {"asset_history": pd.concat(history)})


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> Merton:
    """The firms from their published parameters."""
    table = published(parameters, subjects)
    discount = inputs.discount(subjects["currency"].iloc[0])
    return _merton(discount, table, float(table["horizon_years"].iloc[0]))


def _merton(discount: DiscountCurve, firms: pd.DataFrame, horizon: float) -> Merton:
    value, vol, debt = firms[["asset_value", "asset_vol_pct", "default_point"]].to_numpy(float).T
    return Merton(discount, value, vol / 100, debt, horizon)


def _with_earlier(
    inputs: Inputs, discount: DiscountCurve, data: FirmData, firms: pd.DataFrame
) -> pd.DataFrame:
    """Each firm's assets on the first day of its history, at today's default point and volatility.

    A vendor's firm with no earlier row is taken to have had today's assets a year ago.
    """
    past = _vendor_rows(inputs, discount, firms).dropna(subset="asset_value")
    past = past.drop_duplicates("entity").set_index("entity").reindex(firms["entity"])
    point, horizon = firms["default_point"].to_numpy(), inputs.settings.structural.horizon_years
    value = (past["asset_value"] / past["default_point"]).to_numpy(float) * point
    days = (pd.Timestamp(inputs.as_of) - past["date"]).dt.days.to_numpy(float, copy=True)
    if len(own := np.flatnonzero(firms["source"] == "prices")):
        first = np.isfinite(data.equity[:, own]).argmax(axis=0)
        debt, vol = point * discount.factor(np.array(horizon)), firms["asset_vol_pct"].to_numpy()
        equity = data.equity[first, own][None]
        value[own] = implied_assets(equity, debt[own], vol[own] / 100, horizon)[0]
        days[own] = -365 * years_between(inputs.as_of, data.dates[first])
    known = (days >= _LEAST_EARLIER_DAYS) & np.isfinite(value)
    return firms.assign(
        earlier_asset_value=np.where(known, value, firms["asset_value"]),
        years_since_earlier=np.where(known, days / 365, 1.0),
        earlier_source=np.where(known, "estimated", "assumed"),
    )


def _calibration(
    inputs: Inputs,
    discount: DiscountCurve,
    firms: pd.DataFrame,
    data: FirmData,
    tables: dict[str, pd.DataFrame],
) -> Calibration:
    settings, lost = inputs.settings.structural, firms["asset_value"].isna()
    problem = "the search for its asset value did not converge. Check its prices and its debt."
    failures = data.failures + [
        Finding("error", "no_convergence", name, f"{name}: {problem}")
        for name in firms.loc[lost, "subject"]
    ]
    firms = firms[~lost].reset_index(drop=True)
    if firms.empty:
        return Calibration(None, firms, failures=failures)
    model = _merton(discount, firms, settings.horizon_years)
    values = _firm_values(inputs, model, firms)
    parameters = {
        "asset_value": (model.asset_value, firms["value_source"].to_numpy()),
        "asset_vol_pct": (100 * model.asset_vol, firms["vol_source"].to_numpy()),
        "default_point": (model.default_point, "assumed"),
        "horizon_years": (settings.horizon_years, "assumed"),
        "sharpe_ratio": (settings.sharpe_ratio, "assumed"),
        "recovery_pct": (100 * firms["recovery"].to_numpy(), "assumed"),
    }
    for name in firms.columns.intersection(["earlier_asset_value", "years_since_earlier"]):
        parameters[name] = (firms[name].to_numpy(), firms["earlier_source"].to_numpy())
    solvent, cover = model.leverage < 1, values["equity_value"] / values["default_point"]
    doubts = {
        "insolvent": (
            ~solvent,
            "its assets are worth less than its discounted default point. Most of its curve's "
            "default risk then comes at once, so prefer its debt_spread_bp, or credit_grades",
        ),
        "odd_leverage": (
            ~cover.between(1 / _ODD_COVER, _ODD_COVER),
            f"its equity and its default point are over {_ODD_COVER:,} times apart. Check that "
            "both are in the same unit of money",
        ),
    }
    findings = data.doubts + [
        Finding("warning", code, name, f"{name}: {doubt}.")
        for code, (which, doubt) in doubts.items()
        for name in firms["subject"][np.asarray(which)]
    ]
    subjects = firms[["subject", *CURVE_KEY, "recovery"]]
    tables = tables | {
        "firm_values": values[[name for name in FIRM_VALUES.names if name != "model"]],
        "parameters": parameter_rows(firms["subject"], parameters),
        "fits": against_quotes(inputs, model, firm_quotes(inputs, subjects)),
    }
    return Calibration(model, subjects, Results(tables, findings), failures)


def _firm_values(inputs: Inputs, model: Merton, firms: pd.DataFrame) -> pd.DataFrame:
    ratios, by_vendor = (0, inputs.settings.structural.sharpe_ratio), firms["edf_pct"].notna()
    neutral, real = (model.distance_to_default(_YEAR, ratio)[0] for ratio in ratios)
    mapping = default_map(inputs)
    with np.errstate(divide="ignore", invalid="ignore"):
        equity, equity_vol = model.equity_value(), 100 * model.equity_vol()
    return firms.assign(
        distance_to_default=neutral,
        pd_1y_pct=100 * ndtr(-neutral),
        real_world_distance=real,
        real_world_pd_1y_pct=firms["edf_pct"].where(
            by_vendor, 100 * mapping.curve.probability(neutral)
        ),
        real_world_source=np.where(by_vendor, "vendor", mapping.source),
        debt_spread_bp=1e4 * model.yield_spread(np.array([model.horizon]))[0],
        equity_value=firms["equity_value"].where(firms["equity_value"].notna(), equity),
        equity_vol_pct=firms["equity_vol_pct"].where(firms["equity_vol_pct"].notna(), equity_vol),
    )


def _vendor_rows(inputs: Inputs, discount: DiscountCurve, firms: pd.DataFrame) -> pd.DataFrame:
    names = firms.loc[firms["source"] == "vendor", "entity"].to_list()
    days = inputs.settings.structural.history_days
    past = inputs.history("kmv", days, {"entity": names}) if names else inputs.table("kmv").iloc[:0]
    return solved_firms(inputs, discount, past[past["default_point"] > 0])


def _vendor_history(inputs: Inputs, discount: DiscountCurve, firms: pd.DataFrame) -> pd.DataFrame:
    settings, past = inputs.settings.structural, _vendor_rows(inputs, discount, firms)
    distance = _merton(discount, past, settings.horizon_years).distance_to_default(_YEAR)[0]
    return past[["entity", "date", "asset_value"]].assign(distance_to_default=distance)


def _price_history(
    inputs: Inputs, discount: DiscountCurve, data: FirmData, assets: Floats, vol: Floats
) -> pd.DataFrame:
    """Each day's distance on the balance sheet that it knew, and on today's."""
    settings, names = inputs.settings.structural, data.firms["entity"].to_numpy()
    sheets = inputs.history("balance_sheets", None, {"entity": list(names)})
    sheets = sheets.assign(point=default_points(inputs, sheets))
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
