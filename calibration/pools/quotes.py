"""The day's index and tranche quotes."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.intensity.isda import upfront_from_quoted_spread
from ...models.market.dates import as_dates
from ...models.pools.base_correlation import TrancheQuotes
from ..inputs import Inputs
from ..isda.quotes import quote_findings
from ..series import doubts_on_series, series_maturities


def pool_quotes(inputs: Inputs, pool: str) -> tuple[pd.DataFrame, list[Finding]]:
    """A pool's usable quotes by maturity and seniority, each with a `label`, in decimals too."""
    tranches, index = inputs.table("tranche_quotes"), inputs.table("index_quotes")
    tranches = tranches[tranches["pool"] == pool]
    index = index[(index["pool"] == pool) & index["currency"].isin(inputs.curves.discount_names)]
    index = index.assign(
        attach_pct=0.0,
        detach_pct=100.0,
        running_bp=index["coupon_bp"],
        upfront_pct=100 - index["price"],
    )
    quotes = pd.concat(
        [tranches.assign(is_own=False), index.assign(is_own=True)], ignore_index=True
    ).assign(subject=pool)
    findings = doubts_on_series(inputs, pool, quotes)
    quotes["maturity"] = series_maturities(inputs, quotes)
    quotes["tenor"] = quotes["tenor"].fillna(quotes["maturity"].astype(str))
    quotes["is_index"] = (quotes["attach_pct"] == 0) & (quotes["detach_pct"] == 100)
    quotes["label"] = [
        f"index {tenor}" if whole else f"tranche {low:g}-{high:g}% {tenor}"
        for whole, low, high, tenor in quotes[
            ["is_index", "attach_pct", "detach_pct", "tenor"]
        ].to_numpy()
    ]
    key = ["maturity", "attach_pct", "detach_pct"]
    quotes = quotes.sort_values([*key, "is_own", "arrival"], ignore_index=True)
    restated = ~quotes["is_own"] & quotes.groupby(key)["is_own"].transform("any").fillna(
        False
    ).astype(bool)
    text = "the {label} quote gives way to the one in index_quotes."
    findings += quote_findings(quotes[restated], "info", "index_restated", text)
    quotes = quotes[~restated]
    faults = {
        "has no standard tenor. Give its maturity": quotes["maturity"].isna(),
        "has matured": quotes["maturity"] <= pd.Timestamp(inputs.as_of),
        "repeats another quote's maturity": quotes.duplicated(key, keep="last"),
    }
    unusable = pd.Series(False, index=quotes.index)
    for problem, fault in faults.items():
        text = f"the {{label}} quote is left out: it {problem}."
        findings += quote_findings(quotes[fault & ~unusable], "error", "unusable_quote", text)
        unusable |= fault
    quotes = quotes[~unusable].reset_index(drop=True)
    for row in quotes.index[quotes["is_own"] & quotes["price"].isna()]:
        quotes.loc[row, "upfront_pct"] = 100 * _standard_upfront(inputs, quotes.loc[row])
    upfront = quotes["upfront_pct"].fillna(0) / 100
    return quotes.assign(coupon=quotes["running_bp"] / 1e4, upfront=upfront), findings


def _standard_upfront(inputs: Inputs, quote: Any) -> float:
    """A quoted spread stands for the upfront of one name with a flat hazard rate."""
    recovery = (
        inputs.settings.cds.recovery_pct
        if pd.isna(quote["recovery_pct"])
        else quote["recovery_pct"]
    )
    terms = np.array(
        [[quote["quoted_spread_bp"] / 1e4], [quote["coupon_bp"] / 1e4], [recovery / 100]]
    )
    discount, maturity = inputs.discount(quote["currency"]), as_dates(quote["maturity"].date())
    return float(upfront_from_quoted_spread(inputs.as_of, discount, maturity, *terms).item())


def stack(quotes: pd.DataFrame) -> TrancheQuotes:
    """Rows of one maturity, for the numerics."""
    attach, detach = quotes[["attach_pct", "detach_pct"]].to_numpy(float).T / 100
    maturity = as_dates(quotes["maturity"].to_numpy())[0]
    return TrancheQuotes(
        maturity, attach, detach, quotes["coupon"].to_numpy(), quotes["upfront"].to_numpy()
    )


def benchmark_stack(inputs: Inputs, quotes: pd.DataFrame, used_up: float) -> pd.DataFrame:
    """The live tranches of the quoted maturity that is nearest to the benchmark."""
    tranches = quotes[~quotes["is_index"] & (quotes["detach_pct"] > 100 * used_up + 1e-9)]
    if tranches.empty:
        return tranches
    nearest = nearest_to_benchmark(inputs, tranches["maturity"])
    return tranches[tranches["maturity"] == nearest]


def nearest_to_benchmark(inputs: Inputs, maturities: "pd.Series[pd.Timestamp]") -> pd.Timestamp:
    """One of these maturities."""
    months = 3 * round(4 * inputs.settings.pools.benchmark_years)
    gaps = as_dates(maturities.to_numpy()) - inputs.standard_maturity(months)
    return maturities.iloc[int(np.abs(gaps).argmin())]
