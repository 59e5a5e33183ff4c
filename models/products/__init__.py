"""Products, each written once against the building blocks."""

from ..market.bond_schedule import Bonds, BondSchedule
from .asset_swap import asset_swap_spread, asset_swap_value
from .binary_cds import binary_cds_value
from .bond import RecoveryRule, bond_prices
from .bond_analytics import (
    bond_yield,
    g_spread,
    modified_duration,
    price_from_yield,
    z_spread,
)
from .bond_calls import Calls, Redemptions
from .cds import cds_legs
from .cds_options import black_cds_option, cds_option, forward_cds
from .floating_coupons import discount_margin, project_coupons
from .index_option import IndexOptions, index_option_values
from .option_adjusted import OptionAdjustedBonds
from .spread_options import black_spread_option, spread_option

__all__ = [
    "BondSchedule",
    "Bonds",
    "Calls",
    "IndexOptions",
    "OptionAdjustedBonds",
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
    "discount_margin",
    "forward_cds",
    "g_spread",
    "index_option_values",
    "modified_duration",
    "price_from_yield",
    "project_coupons",
    "spread_option",
    "z_spread",
]
