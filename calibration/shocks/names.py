"""Every credit curve of the day, with its CDS quotes as arrays."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data.inputs import SENIORITIES
from ...models.arrays import Dates, Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.intensity.isda import quoted_spread_from_upfront
from ...models.market.dates import as_dates, years_between
from ...models.products.cds import cds_legs
from ...models.risk.spread_moves import SpreadQuotes
from ..inputs import Inputs
from ..intensity.bonds import quoted_issuers
from ..isda.calibration import state_as_upfronts
from ..isda.quotes import dated_quotes, quoted_names, standard_recovery
from ..pools.members import listed_members
from ..results import CURVE_KEY

BENCHMARK_YEARS = 5


class Names:
    """The curves of all that is quoted, issued, held or in a pool.

    A *curve index* is a row of `rows`, which has `CURVE_KEY`, `recovery` and the `subject` of the
    curve's quotes. Grids are shaped (maturities, curves), and are worked out when first needed.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        quoted = pd.concat([quoted_names(inputs), quoted_issuers(inputs)])
        currencies = pd.DataFrame({"currency": list(inputs.curves.discount_names)})
        members = listed_members(inputs)[["entity"]].merge(currencies, how="cross")
        others = [inputs.table(name)[CURVE_KEY] for name in ("bonds", "positions")]
        rows = pd.concat([quoted, *others, members.assign(seniority=SENIORITIES[0])])
        rows = rows.dropna(subset=CURVE_KEY).drop_duplicates(CURVE_KEY)
        rows = rows.reset_index(drop=True)
        rows = rows.fillna({"recovery": standard_recovery(inputs, rows)})
        self.rows = rows.astype({"recovery": float}).sort_values(CURVE_KEY, ignore_index=True)
        self.recovery: Floats = self.rows["recovery"].to_numpy()
        self._index = pd.MultiIndex.from_frame(self.rows[CURVE_KEY])

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, curves: pd.DataFrame) -> Ints:
        """The curve index of each row with `CURVE_KEY`, or -1."""
        if self.rows.empty or curves.empty:
            return np.full(len(curves), -1)
        return self._index.get_indexer(pd.MultiIndex.from_frame(curves[CURVE_KEY]))

    def nearest(self, years: Any) -> Ints:
        """The maturity that is nearest to each time."""
        return np.asarray(np.searchsorted((self.years[1:] + self.years[:-1]) / 2, years))

    @cached_property
    def maturities(self) -> Dates:
        """Those of all quotes, and the benchmark's."""
        benchmark = self._inputs.standard_maturity(np.array([12 * BENCHMARK_YEARS]))
        return np.union1d(as_dates(self._fitted_quotes["maturity"].to_numpy()), benchmark)

    @cached_property
    def years(self) -> Floats:
        return years_between(self._inputs.as_of, self.maturities)

    @cached_property
    def par(self) -> Floats:
        """Today's par spreads, or NaN for a name with no CDS curve."""
        par = np.full((len(self.maturities), len(self)), np.nan)
        for fit in self._inputs.calibrations("isda"):
            legs = cds_legs(fit.model, self._inputs.as_of, self.maturities)
            par[:, self.find(fit.subjects)] = legs.par_spread(fit.recovery)
        return par

    @cached_property
    def quotes(self) -> dict[str, tuple[Ints, SpreadQuotes]]:
        """By currency: the curves that have CDS quotes, and the quotes that they reprice."""
        return {
            str(currency): self._grid(str(currency), quotes)
            for currency, quotes in self._fitted_quotes.groupby("currency")
        }

    @cached_property
    def hazard_curves(self) -> dict[str, HazardCurves]:
        """By currency: the curves that reprice `quotes`, in their order."""
        return {
            currency: each.refit(each.today, each.discount, each.spreads, each.recovery)[0]
            for currency, (_, each) in self.quotes.items()
        }

    @cached_property
    def _fitted_quotes(self) -> pd.DataFrame:
        fits = [fit.subjects for fit in self._inputs.calibrations("isda")]
        if not fits:
            return self._inputs.table("cds_quotes").iloc[:0]
        names = pd.concat(fits, ignore_index=True)
        quotes = dated_quotes(self._inputs, names)[0]
        quotes["curve"] = self.find(names)[quotes["name"]]
        fitted = quotes["maturity"] <= names["last_quote"].to_numpy()[quotes["name"]]
        return quotes[fitted].reset_index(drop=True)

    def _grid(self, currency: str, quotes: pd.DataFrame) -> tuple[Ints, SpreadQuotes]:
        today, discount = self._inputs.as_of, self._inputs.discount(currency)
        state_as_upfronts(self._inputs, discount, quotes)
        curves, column = np.unique(quotes["curve"], return_inverse=True)
        cells = np.searchsorted(self.maturities, as_dates(quotes["maturity"].to_numpy())), column
        spreads, coupons, upfronts = np.full((3, len(self.maturities), len(curves)), np.nan)
        spreads[cells] = quotes["market_bp"] / 1e4
        coupons[cells] = quotes["coupon"].where(quotes["kind"] != "")
        upfronts[cells] = quotes["upfront"].where(quotes["kind"] == " upfront")
        recovery, is_upfront = self.recovery[curves], ~np.isnan(upfronts)
        for row in np.flatnonzero(is_upfront.any(axis=1)):
            at = is_upfront[row]
            terms = self.maturities[row], upfronts[row, at], coupons[row, at], recovery[at]
            spreads[row, at] = quoted_spread_from_upfront(today, discount, *terms)
        grids = spreads, coupons, is_upfront
        return curves, SpreadQuotes(today, discount, self.maturities, recovery, *grids)
