"""Output tables of the structural models."""

from ..schema import Table, day, number, text
from .core import CURRENCY, ENTITY, MODEL

FIRM_VALUES = Table(
    "firm_values",
    "Each firm's assets as its equity implies them, in the money of its balance sheet",
    (
        ENTITY,
        MODEL,
        number("asset_value", "Market value of the assets", 0, required=True),
        number("asset_vol_pct", "Their volatility, a year", 0, required=True),
        number("default_point", "The debt that falls due at the horizon", 0, required=True),
        number("distance_to_default", "Risk-neutral, in standard deviations", required=True),
        number("pd_1y_pct", "Risk-neutral probability of default in a year", 0, 100, True),
        number("real_world_distance", "The distance to default at the assumed Sharpe ratio"),
        number("real_world_pd_1y_pct", "The vendor's EDF, else that distance's tail", 0, 100),
        number("equity_value", "Market value of the equity; implied, for a vendor's assets", 0),
        number("equity_vol_pct", "Its volatility, a year; implied, for a vendor's assets", 0),
        number("total_debt", "Short-term and long-term debt, or a vendor's default point", 0),
        text("source", "Where the firm's data came from", choices=("prices", "vendor")),
        CURRENCY,
    ),
    key=("entity", "model"),
)

ASSET_HISTORY = Table(
    "asset_history",
    "Each firm's past under kmv, at the run's riskless rate. Distances are risk-neutral, at 1Y",
    (
        ENTITY,
        day("date", "Day of the share price or of the vendor's row", required=True),
        number("asset_value", "At the run's default point: no new balance sheet makes it jump", 0),
        number("distance_to_default", "On the balance sheet that was available that day, if any"),
        number("restated_distance", "On the run's balance sheet"),
    ),
    key=("entity", "date"),
)

TABLES: tuple[Table, ...] = (FIRM_VALUES, ASSET_HISTORY)
