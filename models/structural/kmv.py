"""Asset volatility from a history of equity values: KMV's iteration and Duan's likelihood."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import expit, log_ndtr

from ..arrays import Floats, Ints
from ..numerics.compiled import compiled
from ..numerics.roots import find_roots
from .equity_history import Returns

_MAX_NEWTON_STEPS = 200
_ROOT_HALF = math.sqrt(0.5)
# ln(1 + equity) is analytic within π of the real line of log equity, which sets how fast a
# polynomial converges. With a margin on that, these give log assets to about 1e-9.
_ANALYTIC_WIDTH, _LOG_ACCURACY = 1.8, 20.0


class Estimator(StrEnum):
    """How the volatility is chosen."""

    ITERATIVE = "iterative"
    """The volatility that the asset values implied by it show: KMV's fixed point."""
    MAXIMUM_LIKELIHOOD = "maximum_likelihood"
    """The volatility under which the equity values are likeliest."""


@dataclass(frozen=True)
class AssetHistory:
    """Estimates for each firm, NaN where there is none. Rates are decimals per year."""

    asset_values: Floats
    """Shaped (days, firms), NaN on a day with no equity value."""
    asset_vol: Floats
    asset_drift: Floats
    """The real-world mean return. A year of prices fixes it only to within one `asset_vol`."""


def estimate_assets(
    years: Floats,
    equity_values: Floats,
    discounted_debt: Floats,
    horizon: float = 1.0,
    estimator: Estimator = Estimator.ITERATIVE,
) -> AssetHistory:
    """Read each day's equity as a call on the assets that expires `horizon` years later.

    `years` are the ascending times of the rows of `equity_values`, which is shaped (days, firms)
    and may hold NaN. `discounted_debt` has one entry per firm.
    """
    log_equity, root = _log_cover(equity_values, discounted_debt), math.sqrt(horizon)

    def iterative(log_vol: Floats, which: Ints) -> Floats:
        log_assets = _log_assets(log_equity, np.exp(log_vol) * root, which)
        return np.asarray(log_vol - np.log(_moments(years, log_assets)[1]))

    def likelihood(log_vol: Floats, which: Ints) -> Floats:
        log_assets = _log_assets(log_equity, np.exp(log_vol) * root, which)
        return -_score(years, log_assets.T, np.exp(log_vol), root)

    # As if the debt were riskless and the firm's leverage had stayed at its highest.
    share = expit(np.fmin.reduce(log_equity, axis=1))
    with np.errstate(divide="ignore"):
        guess = np.log(_moments(years, log_equity)[1] * share)
    excess = iterative if estimator == Estimator.ITERATIVE else likelihood
    vol = np.exp(find_roots(excess, guess, lower=-20.0, upper=3.0, tolerance=1e-8))
    log_assets = _log_assets(log_equity, vol * root, np.arange(len(vol)))
    growth = _moments(years, log_assets)[0]
    return AssetHistory(np.exp(log_assets.T) * discounted_debt, vol, growth + vol**2 / 2)


def implied_assets(
    equity_values: Floats, discounted_debt: Floats, asset_vol: Floats, horizon: float = 1.0
) -> Floats:
    """The assets behind each equity value at a known volatility, shaped (days, firms)."""
    log_equity = _log_cover(equity_values, discounted_debt)
    log_assets = _log_assets(log_equity, asset_vol * math.sqrt(horizon), np.arange(len(asset_vol)))
    return np.asarray(np.exp(log_assets.T) * discounted_debt)


def _log_cover(equity_values: Floats, discounted_debt: Floats) -> Floats:
    """ln(equity / debt), shaped (firms, days), and NaN unless both are positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        cover = np.log(equity_values.T, order="C")
        cover -= np.log(discounted_debt)[:, None]
    cover[np.isinf(cover)] = np.nan
    return np.asarray(cover)


def _score(years: Floats, log_assets: Floats, vol: Floats, root: float) -> Floats:
    """The slope of the log likelihood in log volatility, per return, at the best drift.

    Each return adds -ln(vol) - residual² / (2 vol² dt) - ln(V) - ln N(d1), where the last two
    are the Jacobian from assets to equity.
    """
    s = vol * root
    d1 = log_assets / s + s / 2
    mills = np.exp(-(d1**2) / 2 - log_ndtr(d1)) / math.sqrt(2 * math.pi)
    # At a fixed equity value, ln V moves by -s * mills for each unit of log volatility.
    returns, moves = Returns.of(years, log_assets), Returns.of(years, -s * mills)
    fit = returns.residuals * (returns.residuals - moves.changes) / (returns.lengths * vol**2)
    jacobian = (mills * (d1 + mills))[1:]
    return np.asarray(np.nansum(fit - 1 + jacobian, axis=0) / returns.count)


@compiled(error_model="numpy")
def _moments(years: Floats, log_values: Floats) -> Floats:
    """The mean log return and the volatility of each row, across any gaps."""
    out = np.full((2, len(log_values)), np.nan)
    for firm, row in enumerate(log_values):
        last, count, time, total, squares = -1, 0, 0.0, 0.0, 0.0
        for day in range(len(years)):
            if math.isnan(row[day]):
                continue
            if last >= 0:
                change, length = row[day] - row[last], years[day] - years[last]
                count, time, total = count + 1, time + length, total + change
                squares += change * change / length
            last = day
        if count > 1:
            out[0, firm] = total / time
            out[1, firm] = math.sqrt((squares - total * total / time) / count)
    return out


@compiled(error_model="numpy")
def _log_assets(log_equity: Floats, deviation: Floats, which: Ints) -> Floats:
    """Log assets for the rows `which`, with the discounted debt as the unit of money.

    They are a smooth function of log equity. So the call is inverted only at Chebyshev's points
    of each firm's range, about a dozen, and every day is read from the polynomial through them.
    """
    days = log_equity.shape[1]
    out = np.zeros((len(which), days))
    place, older = np.empty(days), np.empty(days)
    for i, firm in enumerate(which):
        row, low, high = log_equity[firm], np.inf, -np.inf
        for value in row:
            low, high = value if value < low else low, value if value > high else high
        if low > high:
            out[i] = np.nan
            continue
        middle, half = (high + low) / 2, max((high - low) / 2, 1e-3)
        count = 2 + int(_LOG_ACCURACY / math.asinh(_ANALYTIC_WIDTH / half))
        weights, x = np.zeros(count), np.inf
        for j in range(count):
            node = math.cos(math.pi * (j + 0.5) / count)
            x = _invert_call(math.exp(middle + half * node), deviation[i], x)
            before, term = node, 1.0
            for k in range(count):
                weights[k] += 2 * x * term / count
                before, term = term, 2 * node * term - before
        # Clenshaw's recurrence, on all days at once.
        newer = out[i]
        for day in range(days):
            place[day], older[day] = (row[day] - middle) / half, 0.0
        for k in range(count - 1, 0, -1):
            weight = weights[k]
            for day in range(days):
                newer[day], older[day] = (
                    weight + 2 * place[day] * newer[day] - older[day],
                    newer[day],
                )
        for day in range(days):
            newer[day] = weights[0] / 2 + place[day] * newer[day] - older[day]
    return out


@compiled(error_model="numpy")
def _invert_call(equity: float, s: float, ceiling: float) -> float:
    """The log assets, at most `ceiling`, at which a call struck at 1 is worth `equity`.

    The call is convex in them, so Newton's rule closes in from above and needs no bracket.
    """
    x = min(math.log1p(equity), ceiling)
    for _ in range(_MAX_NEWTON_STEPS):
        d2 = x / s - s / 2
        held = math.exp(x) * math.erfc(-(d2 + s) * _ROOT_HALF) / 2
        move = (equity - held + math.erfc(-d2 * _ROOT_HALF) / 2) / held
        x += move
        # The error that is left is about move² / s.
        if not abs(move) > 1e-5 * s:
            return x
    return math.nan
