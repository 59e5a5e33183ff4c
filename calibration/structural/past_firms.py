"""The workspace's past firms: each one's distance to default, and whether it then failed."""

import numpy as np
import pandas as pd

from ...models.market.dates import as_dates
from ...models.structural.equity_history import Returns, trading_years
from ...models.structural.merton import Merton
from ..inputs import Inputs
from .firm_data import default_points, solved_firms, suspected_splits, usual_currency

YEAR = pd.Timedelta(days=365)
_COLUMNS = ["entity", "date", "distance", "defaulted", "year"]


def past_firms(inputs: Inputs) -> pd.DataFrame:
    """Each living firm's first day of data in each calendar year, if a year has passed since.

    The columns are `entity`, `date`, `year`, `distance` and `defaulted`, which is whether a credit
    event came within a year. With no such event there are no rows. A firm that only leaves the
    data counts as a survivor. Share prices count only if they hold a failed firm, since a feed of
    survivors would bias the map. Distances are those of `merton`, at the run's riskless rate.
    """
    return inputs.once("past firms", lambda: _past_firms(inputs))


def _past_firms(inputs: Inputs) -> pd.DataFrame:
    none, currency = pd.DataFrame(columns=_COLUMNS), usual_currency(inputs)
    if not inputs.has("credit_events") or currency not in inputs.curves.discount_names:
        return none
    failures = inputs.table("credit_events").groupby("entity")["date"].min()
    # The failed firms are few, and tell whether the others' long histories need reading at all.
    priced = pd.DataFrame()
    for only in ({"entity": failures.index.to_list()}, None):
        if only or len(priced):
            priced = _from_prices(inputs, only)
        rows = pd.concat([inputs.history("kmv", None, only), priced])
        rows = rows[
            (rows["default_point"] > 0) & (rows["date"] + YEAR <= pd.Timestamp(inputs.as_of))
        ]
        if rows.empty:
            return none
        left = failures.reindex(rows["entity"]).to_numpy() - rows["date"]
        rows = rows.assign(defaulted=left <= YEAR, year=rows["date"].dt.year)
        rows = rows[~(left <= pd.Timedelta(0))].drop_duplicates(["entity", "year"])
        if not rows["defaulted"].any():
            return none
    discount, horizon = inputs.discount(currency), inputs.settings.structural.horizon_years
    rows = solved_firms(inputs, discount, rows.reset_index(drop=True))
    value, vol, debt = rows[["asset_value", "asset_vol_pct", "default_point"]].to_numpy(float).T
    distance = Merton(discount, value, vol / 100, debt, horizon).distance_to_default(np.ones(1))[0]
    return rows.assign(distance=distance).dropna(subset="distance")[_COLUMNS]


def _from_prices(inputs: Inputs, only: dict[str, list[str]] | None) -> pd.DataFrame:
    """Rows like a vendor's for each year's first trading day, from what was known on that day."""
    settings, prices = inputs.settings.structural, inputs.history("equity_prices", None, only)
    sheets = inputs.history("balance_sheets", None, only)
    if prices.empty or sheets.empty:
        return pd.DataFrame()
    sheets = sheets.sort_values(["available_from", "period_end"])
    sheets["default_point"] = default_points(inputs, sheets)
    closes, caps = (
        prices.pivot(index="date", columns="entity", values=name)
        for name in ("close", "market_cap")
    )
    # Closes are adjusted for splits, so the latest number of shares goes with all of them.
    shares = sheets.groupby("entity")["shares_outstanding"].last().reindex(closes.columns)
    days, parts = pd.Series(closes.index), []
    for day in days.groupby(days.dt.year).min():
        window = slice(day - pd.Timedelta(days=settings.history_days), day)
        close, cap = closes.loc[window], caps.loc[window]
        by_close = close.iloc[-1].notna().to_numpy()
        years = trading_years(as_dates(close.index.to_numpy()))
        returns = Returns.of(years, np.log(np.where(by_close, close, cap)))
        split = np.isfinite(suspected_splits(returns, years, cap.to_numpy(float))).any(axis=0)
        known = sheets[sheets["available_from"] <= day].sort_values("period_end", kind="stable")
        firms = pd.DataFrame(
            {
                "date": day,
                "default_point": known.groupby("entity")["default_point"].last(),
                "equity_value": cap.iloc[-1].fillna(close.iloc[-1] * shares),
            },
            closes.columns,
        ).assign(equity_vol_pct=100 * returns.vol)
        sound = ~split | closes.columns.isin(settings.real_jumps)
        parts.append(firms[sound & (returns.count >= settings.min_returns)].dropna().reset_index())
    return pd.concat(parts)
