"""CDS quotes that are moved in their own terms, and the curves that then reprice them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Bools, Dates, Floats, Ints
from ..intensity.hazard_curves import HazardCurves
from ..intensity.isda import (
    CdsQuotes,
    NegativeHazard,
    QuoteFit,
    bootstrap_hazard_curves,
    upfront_from_quoted_spread,
)
from ..market.dates import as_dates
from ..market.discount import DiscountCurve
from ..structural.kmv import implied_assets
from ..structural.merton import Merton


@dataclass(frozen=True)
class SpreadQuotes:
    """Quotes shaped (maturities, names), in decimals, as they stood on `today`."""

    today: date
    discount: DiscountCurve
    maturities: Dates
    recovery: Floats
    spreads: Floats
    """The par or quoted spread, or the quoted spread of an upfront. NaN where there is no quote."""
    coupons: Floats
    """NaN for a par spread."""
    is_upfront: Bools

    def take(self, names: Ints) -> "SpreadQuotes":
        """Some of the names, in the given order, which may repeat them."""
        grids = (self.spreads[:, names], self.coupons[:, names], self.is_upfront[:, names])
        return SpreadQuotes(
            self.today, self.discount, self.maturities, self.recovery[names], *grids
        )

    def refit(
        self, today: date, discount: DiscountCurve, spreads: Floats, recovery: Floats
    ) -> tuple[HazardCurves, Dates]:
        """The curves of the same contracts at other spreads, and where each had to be cut.

        An upfront moves with its quoted spread alone, and not with the day, rates or recovery.
        Hazard rates may be negative. The date is NaT for a name whose quotes were all fitted.
        """
        live = np.flatnonzero(self.maturities > as_dates(today))
        upfronts = np.zeros_like(spreads)
        kinds = (
            (~np.isnan(self.coupons) & ~self.is_upfront, today, discount, recovery),
            (self.is_upfront, self.today, self.discount, self.recovery),
        )
        for quoted, day, curve, recovered in kinds:
            for row in live[quoted[live].any(axis=1)]:
                at = quoted[row] & ~np.isnan(spreads[row])
                terms = spreads[row, at], self.coupons[row, at], recovered[at]
                upfronts[row, at] = upfront_from_quoted_spread(
                    day, curve, self.maturities[row], *terms
                )
        coupons = np.where(np.isnan(self.coupons) | np.isnan(spreads), spreads, self.coupons)
        quotes = CdsQuotes(self.maturities[live], coupons[live], recovery, upfronts[live])
        fit = bootstrap_hazard_curves(today, discount, quotes, NegativeHazard.ALLOW)
        failed = fit.outcomes > QuoteFit.FITTED_NEGATIVE
        fitted = ~failed & (fit.outcomes != QuoteFit.ABSENT)
        last = np.where(fitted, quotes.maturities[:, None], as_dates(today)).max(axis=0)
        return fit.curves, np.where(failed.any(axis=0), last, np.datetime64("NaT", "D"))


def distance_change(firms: Merton, equity_factor: float, years: float) -> Floats:
    """How far each firm's distance to default over `years` moves with the value of its equity.

    Its debt and the volatility of its assets stay.
    """
    debt, equity = firms.leverage * firms.asset_value, equity_factor * firms.equity_value()
    assets = implied_assets(equity[None], debt, firms.asset_vol, firms.horizon)[0]
    return np.asarray(np.log(assets / firms.asset_value) / (firms.asset_vol * np.sqrt(years)))


def spread_factor(hazard: Floats, years: float, distance: Floats) -> Floats:
    """The factor on a flat hazard rate when its own distance to default moves by `distance`."""
    survival = ndtr(distance - ndtri(-np.expm1(-hazard * years)))
    return np.asarray(-np.log(survival) / (hazard * years))
