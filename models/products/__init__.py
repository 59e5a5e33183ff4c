"""Products, each written once against the building blocks."""

from ..market.bond_schedule import Bonds, BondSchedule
from .asset_swap import asset_swap_spread, asset_swap_value
from .binary_cds import binary_cds_value
from .bond import RecoveryRule, bond_prices
from .bond_analytics import (
    Calls,
    Redemptions,
    bond_yield,
    g_spread,
    modified_duration,
    price_from_yield,
    z_spread,
)
from .cds import cds_legs
from .cds_options import black_cds_option, cds_option, forward_cds
from .index_option import IndexOptions, index_option_values
from .spread_options import black_spread_option, spread_option

__all__ = [
    "BondSchedule",
    "Bonds",
    "Calls",
    "IndexOptions",
    "RecoveryRule",
    "Redemptions",
    "asset_swap_spread",
    "asset_swap_value",
    "binary_cds_value",
    "black_cds_option",
    "black_spread_option",
    "bond_prices",
    "bond_yield",
    "cds_legs",
    "cds_option",
    "forward_cds",
    "g_spread",
    "index_option_values",
    "modified_duration",
    "price_from_yield",
    "spread_option",
    "z_spread",
]
