"""Output tables of the structural models."""

from ..schema import Column, Kind, Table, day, number, text
from .core import CURRENCY, ENTITY, MODEL

_MAPS = ("default_frequencies", "history", "shipped")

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
        number("real_world_pd_1y_pct", "Real-world probability of default in a year", 0, 100),
        text("real_world_source", "A vendor's EDF, or which map", choices=("vendor", *_MAPS)),
        number("debt_spread_bp", "Of Merton's debt at the horizon, over the zero rate", 0),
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

_MAP = text("map", "The map that a run would then have used", required=True, choices=_MAPS)
_COUNTS = (
    Column("firms", Kind.INTEGER, "Firms, each counted once a year", True),
    Column("defaults", Kind.INTEGER, "Those that had a credit event within a year", True),
)

DEFAULT_BACKTEST = Table(
    "default_backtest",
    "Real-world probabilities against the defaults that came. No year is fitted to itself",
    (
        Column("year", Kind.INTEGER, "Each firm is taken on its first day of data in it", True),
        _MAP,
        *_COUNTS,
        number("expected_defaults", "The sum of the map's probabilities", 0, required=True),
        number("accuracy_ratio", "1 if the nearest to default failed, and 0 for chance", -1, 1),
        number("log_loss", "Mean of minus the log of the probability given to the outcome", 0),
        number("constant_log_loss", "That loss at the earlier years' default rate for all", 0),
    ),
    key=("year",),
)

DEFAULT_BUCKETS = Table(
    "default_buckets",
    "The firms of default_backtest by distance to default, with all years of a map together",
    (
        _MAP,
        text("bucket", "The range of distances", required=True),
        number("mean_distance", "The mean distance to default in it", required=True),
        *_COUNTS,
        number("predicted_pct", "The map's mean real-world probability", 0, 100, True),
        number("observed_pct", "The share that defaulted", 0, 100, True),
        number("normal_tail_pct", "The mean risk-neutral probability of merton", 0, 100, True),
    ),
    key=("map", "bucket"),
)

TABLES: tuple[Table, ...] = (FIRM_VALUES, ASSET_HISTORY, DEFAULT_BACKTEST, DEFAULT_BUCKETS)
