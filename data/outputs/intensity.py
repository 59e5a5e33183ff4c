"""Output tables of bonds and the intensity models."""

from ..schema import Column, Kind, Table, day, number, text
from .core import CURRENCY, ENTITY, MODEL, SENIORITY

BOND_ANALYTICS = Table(
    "bond_analytics",
    "Each quoted bond at its mid. Duration and all spreads but the OAS run to the workout date",
    (
        text("bond_id", "The bond", required=True),
        ENTITY,
        number("clean_price", "For 100 of face value", 0, required=True),
        number(
            "accrued",
            "Interest to settlement, for 100 of face value; negative ex-dividend",
            required=True,
        ),
        number("yield_pct", "Yield to maturity, by its market's convention. Real, if index-linked"),
        number("yield_to_worst_pct", "The least of the yields to maturity and to each call"),
        number("duration", "Modified duration in years; effective, for coupons that float"),
        number("g_spread_bp", "Half-yearly yield over the government's par yield"),
        number("z_spread_bp", "Continuous spread over the curve that discounts CDS"),
        number("asset_swap_bp", "Spread of the par asset swap, quarterly on Act/360"),
        number("basis_bp", "cds_spread_bp less oas_bp. Below zero the bond is the cheaper"),
        CURRENCY,
        SENIORITY,
        text("issuer_type", "corporate or government"),
        number("coupon_pct", "Coupon a year, as paid today"),
        day("maturity", "Day of redemption; empty for a perpetual"),
        day("workout_date", "Maturity, the call that gives the yield to worst, or the reset"),
        day("settlement_date", "The day that prices and accrued are for"),
        day("quote_date", "Day of the quote, which may be before as_of"),
        number("bid_yield_pct", "Our yield to maturity at the bid price"),
        number("bid_yield_to_worst_pct", "Our yield to worst at the bid price"),
        number("cds_spread_bp", "The issuer's par CDS spread at the workout date, under isda"),
        Column("cds_extrapolated", Kind.BOOLEAN, "Whether that lies beyond the last CDS quote"),
        number("default_spread_bp", "The Z-spread that default explains, under cir"),
        number("stepped_bp", "For a step-up bond: the part of coupon_pct that steps have added"),
        number("non_default_spread_bp", "oas_bp less default_spread_bp"),
        number("oas_bp", "Option-adjusted spread: continuous, like z_spread_bp"),
        number(
            "option_value", "The price without calls, puts and floors at the OAS, less the price"
        ),
        number("effective_duration", "In a parallel move of zero rates, with the OAS held"),
        number("spread_duration", "In a move of the OAS"),
        number(
            "discount_margin_bp", "A floater's margin over the forward index that gives its price"
        ),
        text("rating", "The issuer's rating"),
        number("issuer_curve_bp", "The OAS that the issuer's curve under bond_implied gives it"),
        number("rating_curve_bp", "The OAS of bonds of its rating, seniority and workout date"),
        text("assumed_terms", "What stands in for terms that are missing. A finding says more"),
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

SPREAD_CURVES = Table(
    "spread_curves",
    "The OAS of senior bonds by rating, and by rating and sector, fitted to the day's bonds",
    (
        CURRENCY,
        text("rating", "The middle notch of a letter", required=True),
        text("sector", "Empty for the curve of all sectors"),
        text("tenor", "The standard CDS that ends then", required=True),
        number("years", "Act/365F from as_of", 0, required=True),
        number("spread_bp", "Continuous, like oas_bp", 0, required=True),
        Column("names", Kind.INTEGER, "Issuers of senior bonds of this letter and sector", True),
        Column("bonds", Kind.INTEGER, "Their senior bonds", True),
    ),
    key=("currency", "rating", "sector", "tenor"),
)

PROXY_ERRORS = Table(
    "proxy_errors",
    "Each quoted curve against the proxy that it would take if its name had no quote",
    (
        ENTITY,
        CURRENCY,
        SENIORITY,
        text("tenor", "Where they are compared: 5Y, or the nearest quoted", required=True),
        number("spread_bp", "The par spread, from its CDS or else its bonds", required=True),
        number("proxy_bp", "From the regression without this name", required=True),
        number("error_pct", "proxy_bp over spread_bp, less 1", required=True),
    ),
    key=("entity", "currency", "seniority"),
)

SIMULATED_DEFAULTS = Table(
    "simulated_defaults",
    "Risk-neutral default times, where intensity.simulated_paths asks. A survivor has no row",
    (
        MODEL,
        Column("path", Kind.INTEGER, "The path, from 1", True),
        ENTITY,
        CURRENCY,
        SENIORITY,
        number("years", "Act/365F from as_of to the default", 0, required=True),
    ),
    key=("model", "path", "entity", "currency", "seniority"),
)

TABLES = (SIMULATED_DEFAULTS, BOND_ANALYTICS, CDS_BOND_BASIS, SPREAD_CURVES, PROXY_ERRORS)
