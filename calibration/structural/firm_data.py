"""Each firm's equity and debt as the day knows them, and what is wrong with them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.findings import Finding, place
from ...data.inputs import SENIORITIES
from ...models.arrays import Dates, Floats
from ...models.market.dates import as_dates
from ...models.market.discount import DiscountCurve
from ...models.structural.equity_history import Returns, trading_years
from ...models.structural.merton import Merton
from ..inputs import Inputs
from ..isda.quotes import quoted_names

_MOST_UNCHANGED = 0.5
_FINANCIAL_SECTORS = "financ|bank|insur|broker"
_CONFIRMING_SHARE = 0.5


@dataclass(frozen=True)
class FirmData:
    """The firms whose data can be used, and an error for each of the others."""

    firms: pd.DataFrame
    """The batch's columns, with the input table `kmv`'s, `total_debt` and `source`."""
    dates: Dates
    equity: Floats
    """Shaped (dates, firms), and NaN for a vendor's firm."""
    failures: list[Finding]
    doubts: list[Finding]


def listed_firms(inputs: Inputs) -> pd.DataFrame:
    """Firms with a share price or a vendor's row, in the currency of their CDS or else bonds."""
    entities = pd.concat([inputs.table(name)["entity"] for name in ("equity_prices", "kmv")])
    firms: pd.DataFrame = entities.drop_duplicates().sort_values().to_frame()
    firms = firms.merge(quoted_names(inputs).query("subject == entity"), how="left")
    issued = inputs.table("bonds").groupby("entity")["currency"].first().to_dict()
    usual = usual_currency(inputs)
    return firms.assign(
        subject=firms["entity"],
        currency=firms["currency"].fillna(firms["entity"].map(lambda e: issued.get(e, usual))),
        seniority=firms["seniority"].fillna(SENIORITIES[0]),
        recovery=firms["recovery"].fillna(inputs.settings.cds.recovery_pct / 100),
    )


def usual_currency(inputs: Inputs) -> str:
    """The currency of a firm that has neither CDS nor bonds."""
    currencies = list(inputs.curves.discount_names)
    return currencies[0] if len(currencies) == 1 else "USD"


def default_points(inputs: Inputs, sheets: pd.DataFrame) -> "pd.Series[float]":
    """Short-term debt and a share of the rest. NaN where the settings ask for a missing figure."""
    settings, short = inputs.settings.structural, sheets["short_term_debt"]
    rest = sheets["total_liabilities"] - short
    if settings.default_point != "liabilities":
        counted = _counts_liabilities(inputs, sheets["entity"]) & rest.notna()
        rest = rest.where(counted, sheets["long_term_debt"])
    return short + rest * settings.long_term_debt_pct / 100


def _counts_liabilities(inputs: Inputs, entities: "pd.Series[str]") -> "pd.Series[bool]":
    """Whether each firm is taken as a financial one, whose deposits and policies are debt."""
    settings, known = inputs.settings.structural, inputs.table("entities")
    financial = known["sector"].str.contains(_FINANCIAL_SECTORS, case=False, na=False)
    by_sector = known.loc[financial & (settings.default_point == "by_sector"), "entity"]
    return entities.isin([*by_sector, *settings.financial_firms])


def suspected_splits(returns: Returns, years: Floats, market_caps: Floats) -> Floats:
    """`Returns.split_ratios`, less the moves that the market value shares, as no split's does."""
    ratios = returns.split_ratios()
    at = np.flatnonzero(np.isfinite(ratios).any(axis=0))
    with np.errstate(divide="ignore", invalid="ignore"):
        shared = Returns.of(years, np.log(market_caps[:, at])).changes / returns.changes[:, at]
    ratios[:, at] = np.where(shared > _CONFIRMING_SHARE, np.nan, ratios[:, at])
    return ratios


def solved_firms(inputs: Inputs, discount: DiscountCurve, firms: pd.DataFrame) -> pd.DataFrame:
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


def firm_data(inputs: Inputs, batch: pd.DataFrame) -> FirmData:
    """A vendor's row is taken as given. Other firms need prices and a balance sheet."""
    settings, names = inputs.settings.structural, pd.Index(batch["entity"])
    vendor, sheets, today = (
        inputs.table(table).set_index("entity").reindex(names).assign(entity=names)
        for table in ("kmv", "balance_sheets", "equity_prices")
    )
    given = vendor["default_point"].notna()
    shares = (today["market_cap"] / today["close"]).fillna(sheets["shares_outstanding"])
    past = inputs.history("equity_prices", settings.history_days, {"entity": list(names[~given])})
    # Closes are adjusted for splits, so today's number of shares goes with all of them.
    by_close = past["close"] * past["entity"].map(shares).astype(float)
    has_close = past["entity"].isin(names[today["close"].notna() & shares.notna()])
    past["equity"] = by_close.where(has_close, past["market_cap"])
    grid = past.pivot(index="date", columns="entity", values="equity").reindex(columns=names)
    dates, equity = as_dates(grid.index.to_numpy()), grid.to_numpy(dtype=float)
    returns = Returns.of(trading_years(dates), np.log(equity))

    firms = batch.set_index(names.rename(None)).assign(
        default_point=vendor["default_point"].fillna(default_points(inputs, sheets)),
        total_debt=vendor["default_point"].fillna(
            sheets["short_term_debt"] + sheets["long_term_debt"]
        ),
        equity_value=vendor["equity_value"].where(
            given, today["market_cap"].fillna(today["close"] * shares)
        ),
        equity_vol_pct=vendor["equity_vol_pct"].where(given, 100 * returns.vol),
        asset_value=vendor["asset_value"],
        asset_vol_pct=vendor["asset_vol_pct"],
        edf_pct=vendor["edf_pct"],
        source=np.where(given, "vendor", "prices"),
    )
    pairs = [firms[[f"{k}_value", f"{k}_vol_pct"]].notna().all(axis=1) for k in ("asset", "equity")]
    caps = np.full(equity.shape, np.nan)
    if len(valued := past.dropna(subset="market_cap")):
        cells = (
            grid.index.get_indexer(pd.Index(valued["date"])),
            names.get_indexer(pd.Index(valued["entity"])),
        )
        caps[cells] = valued["market_cap"]
    ratios = suspected_splits(returns, trading_years(dates), caps)
    split = np.isfinite(ratios).any(axis=0) & ~names.isin(settings.real_jumps)
    faults = (
        (
            "no_balance_sheet",
            today,
            ~given & sheets["period_end"].isna(),
            f"no balance sheet is available on {inputs.as_of}. Deliver one, or check its "
            "available_from",
        ),
        (
            "no_liabilities",
            sheets,
            firms["default_point"].isna(),
            'it has no total_liabilities. Give them, or set structural.default_point = "debt"',
        ),
        (
            "zero_debt",
            vendor[["file", "line"]].fillna(sheets[["file", "line"]]),
            firms["default_point"] <= 0,
            "its default point is zero, so it cannot default in this model. Check its debt",
        ),
        (
            "incomplete_firm",
            vendor,
            given & ~pairs[0] & ~pairs[1],
            "give asset_value with asset_vol_pct, or equity_value with equity_vol_pct",
        ),
        (
            "no_shares",
            sheets,
            ~given & firms["equity_value"].isna(),
            "its price gives no equity value. Deliver shares_outstanding or market_cap",
        ),
        (
            "short_history",
            today,
            ~given & (returns.count < settings.min_returns),
            f"it has {{count}} returns in {settings.history_days} days, and a volatility needs "
            f"{settings.min_returns}. Deliver more prices, or lower structural.min_returns",
        ),
        (
            "flat_history",
            today,
            ~given & ((returns.unchanged_share > _MOST_UNCHANGED) | (returns.vol < 1e-6)),
            "its price is flat on most days, so it gives no volatility. Check the feed",
        ),
        (
            "share_split",
            today,
            split,
            "its price {jump}, like a share split. Deliver adjusted prices or market_cap, or "
            "list the firm in structural.real_jumps if the move is real",
        ),
    )
    failures, bad = [], np.zeros(len(names), dtype=bool)
    counts = returns.count
    for code, rows, fault, problem in faults:
        for i in np.flatnonzero(np.asarray(fault) & ~bad):
            jump = _jump(dates, ratios[:, i]) if code == "share_split" else ""
            file, line = str(rows["file"].iloc[i]), int(rows["line"].iloc[i])
            cause = problem.format(count=counts[i], jump=jump)
            message = f"{names[i]} ({place(file, line)}): {cause}."
            failures.append(Finding("error", code, names[i], message, file, line))
        bad |= np.asarray(fault)
    uncounted = _counts_liabilities(inputs, sheets["entity"]) & sheets["total_liabilities"].isna()
    doubt = (
        "it is a financial firm with no total_liabilities, so its default point leaves out its "
        "deposits. Deliver them."
    )
    doubts = [
        Finding("warning", "no_liabilities", name, f"{name}: {doubt}")
        for name in names[uncounted & ~given & ~bad]
    ]
    return FirmData(firms[~bad].reset_index(drop=True), dates, equity[:, ~bad], failures, doubts)


def _jump(dates: Dates, ratios: Floats) -> str:
    row = np.flatnonzero(np.isfinite(ratios))[-1]
    way = "fell" if ratios[row] > 1 else "rose"
    return f"{way} by a factor of about {max(ratios[row], 1 / ratios[row]):g} on {dates[row + 1]}"
