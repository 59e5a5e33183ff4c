"""What the short-rate models take from the market: a volatility and a fit to zero rates."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy

from ...arrays import Dates, Floats
from ...numerics.decay import mean_decay
from ..dates import as_dates, years_between
from ..discount import DiscountCurve

MIN_OBSERVATIONS = 30
FIT_YEARS = np.array([0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30])
# A flat curve says nothing of the speed. A factor of e away from this costs as much as 2 bp.
_USUAL_SPEED, _SPEED_WEIGHT = 0.2, 2e-4

Scaling = Literal["normal", "square_root", "lognormal"]


class ShortRateError(ValueError):
    """The curve or the history does not support the model."""


def estimate_rate_vol(
    dates: Dates,
    rates: Floats,
    scaling: Scaling = "normal",
    *,
    tenor_years: float = 0.0,
    speed: float = 0.0,
) -> float:
    """The short rate's volatility, from the realised variance of a history of one rate.

    `scaling` is "normal" for Vasicek and Hull-White, "square_root" for CIR and "lognormal" for
    Black-Derman-Toy. A rate of `tenor_years` moves less than the short rate when that reverts at
    `speed`, and the estimate is scaled up to match. Dates may have gaps, and NaN is skipped.
    """
    known = ~np.isnan(rates)
    days, first = np.unique(as_dates(dates)[known], return_index=True)
    path = rates[known][first]
    if len(path) < MIN_OBSERVATIONS:
        raise ShortRateError(
            f"A volatility needs {MIN_OBSERVATIONS} days of rates, and there are {len(path)}"
        )
    if scaling != "normal":
        if path.min() <= 0:
            raise ShortRateError(f"A {scaling} volatility needs a history of positive rates")
        path = np.log(path) if scaling == "lognormal" else 2 * np.sqrt(path)
    variance = np.sum(np.diff(path) ** 2) / years_between(days[0], days[-1])
    if variance == 0:
        raise ShortRateError("The rate never moves in its history, so it gives no volatility")
    return float(np.sqrt(variance) / mean_decay(np.array(speed * tenor_years)))


def fit_years(discount: DiscountCurve) -> Floats:
    """The maturities that a fit uses: up to the curve's end, and at least to five years."""
    return FIT_YEARS[: np.searchsorted(FIT_YEARS, max(discount.knots[-1] + 0.1, 5), side="right")]


def fit_zero_rates(
    log_bond: Callable[[float, float, float, Floats], Floats],
    discount: DiscountCurve,
    speed: float | None,
    lowest_rate: float,
) -> tuple[float, float, float]:
    """The rate, speed and mean at which `log_bond` is nearest to the curve's zero rates."""
    years = fit_years(discount)
    zeros = discount.zero_rate(years)

    def unpack(x: Floats) -> tuple[float, float, float]:
        return float(x[0]), float(np.exp(x[2])) if speed is None else speed, float(x[1])

    def errors(x: Floats) -> Floats:
        prior = _SPEED_WEIGHT * (x[2] - np.log(_USUAL_SPEED))
        return np.append(-log_bond(*unpack(x), years) / years - zeros, prior) * 1e4

    ends = np.maximum(zeros[[0, -1]], lowest_rate + 1e-4)
    bounds = ([lowest_rate, lowest_rate, -10], [np.inf, np.inf, 5])
    fits = [
        scipy.optimize.least_squares(
            errors, np.append(ends, np.log(start)), bounds=bounds, x_scale=[0.01, 0.01, 1]
        )
        for start in (0.1, 1.5)
    ]
    best = min(fits, key=lambda fit: fit.cost)
    if not best.success:
        raise ShortRateError("The fit of the short rate to the discount curve did not converge")
    return unpack(best.x)
