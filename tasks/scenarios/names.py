"""The credit curves that the book rests on, with their quotes as arrays."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.arrays import Dates, Floats, Ints
from ...models.intensity.isda import quoted_spread_from_upfront
from ...models.market.dates import as_dates, years_between
from ...models.products.cds import cds_legs
from ...models.risk.spread_moves import SpreadQuotes
from ..credit_events import SETTLED
from ..family import CURVE_KEY
from ..isda.calibration import state_as_upfronts
from ..isda.quotes import dated_quotes
from ..market import Market
from ..pools.members import curve_index, listed_members

BENCHMARK_YEARS = 5


@dataclass(frozen=True)
class Names:
    """The curves of the book's single-name positions and of its pools' members.

    `rows` has `CURVE_KEY` and `recovery`. Grids are shaped (maturities, names).
    """

    rows: pd.DataFrame
    maturities: Dates
    years: Floats
    par: Floats
    """Today's par spreads, or NaN for a name with no CDS curve."""
    quotes: dict[str, tuple[Ints, SpreadQuotes]]
    """By currency: the names that have a CDS curve, and the quotes that it reprices."""

    @classmethod
    def of(cls, market: Market, book: pd.DataFrame) -> Self:
        """For the positions of `holdings` that have a value.

        A government with no CDS is riskless, and has no curve here.
        """
        book = book[book["pv"].notna() & (book["model"] != SETTLED)]
        public = market.table("bonds").query("issuer_type == 'government'")["bond_id"]
        safe = book["bond_id"].isin(public) & (book["model"] == "market")
        safe &= ~book["entity"].isin(market.table("cds_quotes")["entity"])
        wanted = [book.loc[book["is_single"] & ~safe, CURVE_KEY]]
        if len(pools := book.loc[book["is_pooled"], ["pool", "currency"]].drop_duplicates()):
            members = listed_members(market).query("defaulted_recovery_pct.isna()").merge(pools)
            curves = members[["entity", "currency"]].merge(curve_index(market), how="left")
            wanted.append(curves[CURVE_KEY].fillna({"seniority": "senior_unsecured"}))
        rows = pd.concat(wanted).drop_duplicates().sort_values(CURVE_KEY, ignore_index=True)
        quotes = _fitted_quotes(market, rows)
        benchmark = market.standard_maturity(np.array([12 * BENCHMARK_YEARS]))
        maturities = np.union1d(as_dates(quotes["maturity"].to_numpy()), benchmark)
        recovery = np.full(len(rows), market.settings.cds.recovery_pct / 100)
        par, grids = np.full((len(maturities), len(rows)), np.nan), {}
        for currency, part in quotes.groupby("currency"):
            names, grid = grids[str(currency)] = _grid(market, str(currency), part, maturities)
            fitted, _ = grid.refit(market.as_of, grid.discount, grid.spreads, grid.recovery)
            par[:, names] = cds_legs(fitted, market.as_of, maturities).par_spread(grid.recovery)
            recovery[names] = grid.recovery
        years = years_between(market.as_of, maturities)
        return cls(rows.assign(recovery=recovery), maturities, years, par, grids)

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, curves: pd.DataFrame) -> Ints:
        """The name of each row with `CURVE_KEY`, or -1."""
        found = curves[CURVE_KEY].merge(self.rows[CURVE_KEY].reset_index(), how="left")
        return found["index"].fillna(-1).to_numpy(np.intp)

    def nearest(self, years: Any) -> Ints:
        """The maturity that is nearest to each time."""
        return np.asarray(np.searchsorted((self.years[1:] + self.years[:-1]) / 2, years))


def _fitted_quotes(market: Market, rows: pd.DataFrame) -> pd.DataFrame:
    """The quotes that `isda` repriced, each with `curve`: its row in `rows`."""
    fits = [fit.subjects for fit in market.calibrations("isda")]
    names = rows.reset_index(names="curve").merge(pd.concat(fits)) if fits else rows.iloc[:0]
    if names.empty:
        return market.table("cds_quotes").iloc[:0]
    quotes = dated_quotes(market, names)[0]
    quotes["curve"] = names["curve"].to_numpy()[quotes["name"]]
    fitted = quotes["maturity"] <= names["last_quote"].to_numpy()[quotes["name"]]
    return quotes[fitted].reset_index(drop=True)


def _grid(
    market: Market, currency: str, quotes: pd.DataFrame, maturities: Dates
) -> tuple[Ints, SpreadQuotes]:
    discount = market.discount(currency)
    state_as_upfronts(market, discount, quotes)
    names, first, column = np.unique(quotes["curve"], return_index=True, return_inverse=True)
    cells = np.searchsorted(maturities, as_dates(quotes["maturity"].to_numpy())), column
    spreads, coupons, upfronts = np.full((3, len(maturities), len(names)), np.nan)
    spreads[cells] = quotes["market_bp"] / 1e4
    coupons[cells] = quotes["coupon"].where(quotes["kind"] != "")
    upfronts[cells] = quotes["upfront"].where(quotes["kind"] == " upfront")
    recovery, is_upfront = quotes["recovery"].to_numpy()[first], ~np.isnan(upfronts)
    for row in np.flatnonzero(is_upfront.any(axis=1)):
        at = is_upfront[row]
        terms = upfronts[row, at], coupons[row, at], recovery[at]
        spreads[row, at] = quoted_spread_from_upfront(
            market.as_of, discount, maturities[row], *terms
        )
    grids = spreads, coupons, is_upfront
    return names, SpreadQuotes(market.as_of, discount, maturities, recovery, *grids)
