"""Output tables of bonds and the intensity models."""

from ..schema import Column, Kind, Table, day, number, text
from .core import CURRENCY, ENTITY, SENIORITY

BOND_ANALYTICS = Table(
    "bond_analytics",
    "Each quoted bond at its mid. Duration and spreads run to the workout date",
    (
        text("bond_id", "The bond", required=True),
        ENTITY,
        number("clean_price", "For 100 of face value", 0, required=True),
        number("accrued", "Interest to the settlement date, for 100 of face value", 0, None, True),
        number("yield_pct", "Street yield to maturity", required=True),
        number("yield_to_worst_pct", "The least of the yields to maturity and to each call"),
        number("duration", "Modified duration in years", 0),
        number("g_spread_bp", "Half-yearly yield over the government's par yield"),
        number("z_spread_bp", "Continuous spread over the curve that discounts CDS"),
        number("asset_swap_bp", "Spread of the par asset swap, quarterly on Act/360"),
        number("basis_bp", "cds_spread_bp less z_spread_bp. Below zero the bond is the cheaper"),
        CURRENCY,
        SENIORITY,
        text("issuer_type", "corporate or government"),
        number("coupon_pct", "Coupon a year, as paid today. Yields and spreads hold it fixed"),
        day("maturity", "Day of redemption"),
        day("workout_date", "Maturity, or the call date that gives the yield to worst"),
        day("settlement_date", "The day that prices and accrued are for"),
        day("quote_date", "Day of the quote, which may be before as_of"),
        number("bid_yield_pct", "Our yield to maturity at the bid price"),
        number("bid_yield_to_worst_pct", "Our yield to worst at the bid price"),
        number("cds_spread_bp", "The issuer's par CDS spread at the workout date, under isda"),
        Column("cds_extrapolated", Kind.BOOLEAN, "Whether that lies beyond the last CDS quote"),
        number("default_spread_bp", "The Z-spread that default explains, under cir"),
        number("stepped_bp", "For a step-up bond: the part of coupon_pct that steps have added"),
        number("non_default_spread_bp", "z_spread_bp less default_spread_bp"),
    ),
    key=("bond_id",),
)

CDS_BOND_BASIS = Table(
    "cds_bond_basis",
    "The 5Y CDS premium that a name's bonds imply, against the market's",
    (
        ENTITY,
        CURRENCY,
        SENIORITY,
        number("market_bp", "Under isda", required=True),
        number("bond_implied_bp", "Under bond_implied", required=True),
        number("basis_bp", "market_bp less bond_implied_bp", required=True),
    ),
    key=("entity", "currency", "seniority"),
)

TABLES = (BOND_ANALYTICS, CDS_BOND_BASIS)
