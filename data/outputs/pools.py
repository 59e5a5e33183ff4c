"""Output tables of the pool models."""

from ..schema import Column, Kind, Table, day, number, text
from .core import CURRENCY, MODEL, SUBJECT

_POOL = text("pool", "The index or basket", required=True)
_MATURITY = day("maturity", "Last day of the contract", required=True)
_ATTACH = number("attach_pct", "Pool loss at which the tranche starts to lose", 0, 100, True)
_DETACH = number("detach_pct", "Pool loss at which it is used up", 0, 100, required=True)
_LOSS = "Risk-neutral and undiscounted, in % of the tranche, with earlier defaults' losses"
_HORIZON = number("horizon_years", "Act/365F from as_of", 0, required=True)
_MAPPED_FROM = text("mapped_from", "The quoted index whose dependence is taken, as an estimate")
SOURCES = ("fitted", "estimated", "assumed")
"""Of a dependence, the best first."""
WHAT_IS_LEFT = (
    number("tranche_factor", "The share of the tranche's notional that defaults have left", 0, 1),
    number("current_attach_pct", "Its attachment now, in % of the pool that is left", 0, 100),
    number("current_detach_pct", "Its detachment now, in % of the pool that is left", 0, 100),
)

DEFAULT_CORRELATIONS = Table(
    "default_correlations",
    "Pairs within pools and among held names, each once. Chances are risk-neutral",
    (
        MODEL,
        text("entity_a", "The name that sorts first", required=True),
        text("entity_b", "The other name", required=True),
        _HORIZON,
        number("joint_default", "The chance that both default by then", 0, 1, required=True),
        number("correlation", "Of the two default indicators", -1, 1, required=True),
        number("default_a", "The chance that entity_a defaults by then", 0, 1),
        number("default_b", "The chance that entity_b defaults by then", 0, 1),
        number("asset_correlation", "Under kmv: of the two firms' daily asset returns", -1, 1),
        text("pool", "Whose dependence this is. A pair in several pools takes a quoted one's"),
        text("source", "Of that dependence", choices=SOURCES),
        _MAPPED_FROM,
    ),
    key=("model", "entity_a", "entity_b", "horizon_years"),
)

TRANCHES = Table(
    "tranches",
    "Each pool's stack of tranches under each model, and the whole pool as the 0 to 100 tranche",
    (
        _POOL,
        MODEL,
        _MATURITY,
        _ATTACH,
        _DETACH,
        number("expected_loss_pct", _LOSS, 0, 100, required=True),
        number("fair_spread_bp", "The coupon with no upfront; empty if the tranche is used up"),
        number("upfront_pct", "Clean, with running_bp, on the notional that is left"),
        number("base_correlation_pct", "At detach_pct; empty where no quote fixes it", 0, 100),
        number("running_bp", "The quote's running coupon, else 100", 0),
        number("market_upfront_pct", "The quote's upfront with running_bp; 0 for a par spread"),
        Column("fitted", Kind.BOOLEAN, "Whether the model was fitted to this quote"),
        text("source", "Of the model's dependence", choices=SOURCES),
        text("tenor", "The standard tenor, else the maturity"),
        _MAPPED_FROM,
        number("index_factor", "The share of the pool's notional that defaults have left", 0, 1),
        *WHAT_IS_LEFT,
    ),
    key=("pool", "model", "maturity", "attach_pct", "detach_pct"),
    series=("pool", "model", "maturity"),
)

TRANCHE_LOSSES = Table(
    "tranche_losses",
    "Expected loss through time, of the tranches of each pool's benchmark maturity",
    (
        *(_POOL, MODEL, _MATURITY, _ATTACH, _DETACH, _HORIZON),
        number("expected_loss_pct", _LOSS, 0, 100, required=True),
    ),
    key=("pool", "model", "attach_pct", "detach_pct", "horizon_years"),
    series=("pool", "model"),
)

LOSS_DISTRIBUTIONS = Table(
    "loss_distributions",
    "The risk-neutral law of each pool's loss at each of its maturities",
    (
        SUBJECT,
        MODEL,
        _HORIZON,
        number("loss", "A share of the original notional, with earlier losses", 0, required=True),
        number("probability", "The chance of that loss", 0, 1, required=True),
    ),
    key=("subject", "model", "horizon_years", "loss"),
    series=("subject", "model", "horizon_years"),
)

INDEX_BASIS = Table(
    "index_basis",
    "Each pool's index against its members' own curves",
    (
        _POOL,
        _MATURITY,
        text("tenor", "The standard tenor, else the maturity"),
        number("intrinsic_bp", "The par spread from the members' curves", required=True),
        number("index_bp", "The par spread of the index quote; empty if there is none"),
        number("basis_bp", "index_bp less intrinsic_bp"),
    ),
    key=("pool", "maturity"),
)

INDEX_VALUES = Table(
    "index_values",
    "Each index position at the index's quotes and on its members' own curves",
    (
        text("position_id", "The position", required=True),
        CURRENCY,
        number("pv", "As in valuations", required=True),
        number("intrinsic_pv", "The value of a CDS on each member", required=True),
        number("basis_pv", "pv less intrinsic_pv", required=True),
    ),
    key=("position_id",),
)

JOINT_DEFAULT_TIMES = Table(
    "joint_default_times",
    "The risk-neutral law of two default times, for the most correlated pairs of held names",
    (
        text("entity_a", "The name that sorts first", required=True),
        text("entity_b", "The other name", required=True),
        MODEL,
        number("years_a", "A time for entity_a, Act/365F from as_of", 0, required=True),
        number("years_b", "A time for entity_b", 0, required=True),
        number("probability", "The chance that each has defaulted by its time", 0, 1, True),
        number("density", "The mean over the year before each time, with joint defaults", 0),
    ),
    key=("entity_a", "entity_b", "model", "years_a", "years_b"),
)

BASKET_HEDGES = Table(
    "basket_hedges",
    "First-to-default contracts that together pay what a first_m_to_default position pays",
    (
        text("position_id", "The position", required=True),
        text("names", "The names of one contract, separated by semicolons", required=True),
        number(
            "notional", "Protection bought, or sold if negative. Reverse it to hedge", required=True
        ),
    ),
    key=("position_id", "names"),
)

TABLES: tuple[Table, ...] = (
    *(DEFAULT_CORRELATIONS, TRANCHES, TRANCHE_LOSSES, LOSS_DISTRIBUTIONS),
    *(INDEX_BASIS, INDEX_VALUES, JOINT_DEFAULT_TIMES, BASKET_HEDGES),
)
