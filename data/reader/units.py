"""Which units are plausible for a column that states none. docs/files.md lists the ranges."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats
from ..units import SIZES, own_unit

FOLLOWS = {
    "bid_bp": "par_spread_bp",
    "ask_bp": "par_spread_bp",
    "attach_pct": "detach_pct",
    "bid_yield_pct": "yield_pct",
    "ask_yield_pct": "yield_pct",
    "bid_price": "clean_price",
    "ask_price": "clean_price",
    "dirty_price": "clean_price",
}
"""A column that states no unit has that of its partner."""


@dataclass(frozen=True)
class _Ranges:
    """For each unit, where this quantile of the absolute values lies, as written in the file."""

    quantile: float
    by_unit: dict[str, tuple[float, float]]


def _spread(low: float, high: float) -> _Ranges:
    units = ("bp", "pct", "decimal")
    return _Ranges(0.5, {unit: (low / SIZES[unit], high / SIZES[unit]) for unit in units})


_RATE = _Ranges(0.95, {"pct": (0, 40), "decimal": (0, 0.4), "bp": (25, 4000)})
_VOLATILITY = _Ranges(0.5, {"pct": (1, 300), "decimal": (0.005, 3)})
_SHARE = _Ranges(0.95, {"pct": (1.0001, 100), "decimal": (0, 1)})
_RECOVERY = _Ranges(0.5, {"pct": (1, 95), "decimal": (0, 0.95)})
_PRICE = _Ranges(0.5, {"pct": (2, 500), "decimal": (0.02, 3)})
_BOND_PRICE = _Ranges(0.5, {"pct": (0, 500), "decimal": (0.02, 3)})
"""The bonds of a firm in default may trade for pennies."""
_ONE_NAME = _spread(2, 10_000)
_RANGES = {
    **dict.fromkeys(("par_spread_bp", "quoted_spread_bp", "bid_bp", "ask_bp"), _spread(2, 3000)),
    **dict.fromkeys(("running_bp", "strike_bp"), _spread(2, 3000)),
    "spread_bp": _spread(10, 3000),
    "coupon_bp": _spread(20, 1500),
    "margin_bp": _spread(10, 1500),
    "step_up_bp": _spread(5, 300),
    **dict.fromkeys(("rate_pct", "fixed_rate_pct", "coupon_pct", "yield_pct"), _RATE),
    **dict.fromkeys(("bid_yield_pct", "ask_yield_pct", "floor_pct"), _RATE),
    **dict.fromkeys(("asset_vol_pct", "equity_vol_pct", "vol_pct"), _VOLATILITY),
    **dict.fromkeys(("attach_pct", "detach_pct", "correlation_pct", "amount_pct"), _SHARE),
    **dict.fromkeys(("clean_price", "bid_price", "ask_price", "dirty_price"), _BOND_PRICE),
    **dict.fromkeys(("call_price", "strike_price", "price"), _PRICE),
    # A book mixes bond prices with upfronts of any size, so their size says nothing of a unit.
    **dict.fromkeys(("trade_price", "close_price"), _Ranges(0.5, {"pct": (0, np.inf)})),
    "probability_pct": _Ranges(1.0, _SHARE.by_unit),
    **dict.fromkeys(("recovery_pct", "defaulted_recovery_pct", "strike_pct"), _RECOVERY),
    "upfront_pct": _Ranges(0.95, {"pct": (0, 100), "decimal": (0, 1), "bp": (100, 10_000)}),
    **dict.fromkeys(
        ("edf_pct", "pd_pct"),
        _Ranges(0.95, {"pct": (0, 50), "decimal": (0, 0.5), "bp": (35, 5000)}),
    ),
}
_LOW_RATE_PCT = 0.1


def convert(values: Floats, unit: str, field: str) -> Floats:
    """Into the contract's unit, such that 0.07 becomes 7 and not 7.000000000000001."""
    factor = SIZES[unit] / SIZES[own_unit(field) or unit]
    if factor == 1:
        return values
    exact = values * factor if factor > 1 else values / round(1 / factor)
    tidy = np.round(exact, 10)
    return np.where(np.abs(tidy - exact) <= 4 * np.spacing(np.abs(exact)), tidy, exact)


def typical(values: Floats, field: str) -> float:
    """The size by which the column is judged. Zeros say nothing of a unit, and give 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.quantile(sizes, _RANGES[field].quantile, method="lower")) if len(sizes) else 0.0


def plausible_units(size: float, field: str, one_name: bool) -> list[str]:
    """One firm may well be in deep distress. Most of a market is not."""
    ranges = _ONE_NAME if one_name and field.endswith("spread_bp") else _RANGES[field]
    return [unit for unit, (low, high) in ranges.by_unit.items() if low <= size <= high]


def likelier_unit(size: float, field: str, stated: str) -> str | None:
    """Another unit, where the stated one is hard to believe."""
    units = plausible_units(size, field, one_name=True)
    if _RANGES[field] is _RATE and stated == "pct" and 0 < size < _LOW_RATE_PCT:
        return "decimal"
    return units[0] if size and units and stated not in units else None


def choices(field: str) -> list[str]:
    """The units that a user may be asked to choose from."""
    return list(_RANGES[field].by_unit)
