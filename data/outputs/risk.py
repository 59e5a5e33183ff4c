"""Output tables of sensitivities, model risk, credit loss and the scorecard."""

from ..schema import Column, Kind, Table, day, number, text
from .core import ENTITY, LABELS, MODEL, SUBJECT
from .pools import WHAT_IS_LEFT

MEASURES = (
    *("cs01", "ir01", "recovery01", "correlation01", "jump_to_default", "vega", "fx01"),
    *("index_cs01", "spread_gamma"),
)
BUMPS = {"cs01": 1e-4, "ir01": 1e-4, "recovery01": 0.01, "correlation01": 0.01, "vega": 0.01}
"""The size of the move behind each measure that is a slope."""
TOTAL = "total"
STANCES = ("primary", "reprices", "approximates", "opinion")

_POSITION = text("position_id", "The position", required=True)
_BOOK = text("book", "Its book", required=True)
_PRODUCT = text("product", "Its product", required=True)
_CURRENCY = text("currency", "Currency of the amounts", required=True)
_HEDGE_POOL = text("hedge_pool", "The index of an index hedge: the pool's, or the one it maps to")

SENSITIVITIES = Table(
    "sensitivities",
    "Each position's risks under its primary model. Always filter on bucket: the rows with "
    "bucket = 'total' repeat the sum of the tenors. position_risk and name_risk are safe to sum",
    (
        _POSITION,
        MODEL,
        text(
            "measure",
            "cs01 and ir01 are for quotes up 1 bp, recovery01, correlation01 and vega for up 1 "
            "point, and fx01 for the position's currency up "
            "1%. An fx01 is in the reporting currency. On pools, index_cs01 is for the index's "
            "quotes and not the members', and spread_gamma is the change in cs01 for 1 bp",
            required=True,
            choices=MEASURES,
        ),
        text("entity", "The name that moves. Empty for a measure that belongs to no name"),
        text("bucket", "The tenor or the detachment that moves, or total", required=True),
        number("value", "The change in pv: a gain is positive", required=True),
        _CURRENCY,
        text("book", "Its book"),
        number("value_reporting", "The value in the reporting currency"),
    ),
    key=("position_id", "measure", "entity", "bucket"),
    series=("position_id",),
)

POSITION_RISK = Table(
    "position_risk",
    "One row for each position, with the totals of its sensitivities over all names and tenors",
    (
        _POSITION,
        _BOOK,
        _PRODUCT,
        MODEL,
        _CURRENCY,
        text(
            "spread_risk_to",
            "What moves in its cs01. Empty if it has no credit risk",
            choices=("cds_quotes", "z_spread", "par_spreads", "rating_spreads"),
        ),
        number("cs01", "Gain if every name's quotes rise 1 bp, in parallel", required=True),
        number("ir01", "Gain if every quote of the discount curve rises 1 bp", required=True),
        number("recovery01", "Gain if every recovery rises 1 point", required=True),
        number("correlation01", "Gain if every correlation rises 1 point", required=True),
        number("worst_jump_to_default", "The least gain from one name's default. Do not sum it"),
        text("worst_entity", "That name"),
        number("vega", "Gain if its volatility rises 1 point"),
        number("fx01", "Gain in the reporting currency if its own currency rises 1% against that"),
        *LABELS,
    ),
    key=("position_id",),
)

NAME_RISK = Table(
    "name_risk",
    "Each name's totals over all books, with its share of indices, tranches and baskets",
    (
        ENTITY,
        _CURRENCY,
        text("sector", "From entities"),
        text("rating", "The agencies' composite"),
        Column("positions", Kind.INTEGER, "How many have sensitivities to it", required=True),
        number("cs01", "Gain if its spreads rise 1 bp"),
        number("recovery01", "Gain if its recovery rises 1 point"),
        number("jump_to_default", "Gain if it alone defaults now"),
    ),
    key=("entity", "currency"),
)

TRANCHE_DELTAS = Table(
    "tranche_deltas",
    "What hedges each tranche or basket: its index, or else a CDS on each of its names",
    (
        _POSITION,
        text("pool", "Its pool", required=True),
        text("hedge", "Use one kind or the other", required=True, choices=("index", "name")),
        text("entity", "The name. Empty for the index"),
        _CURRENCY,
        number(
            "cs01", "The position's gain if the hedge's spread rises 1 bp by bump", required=True
        ),
        number("delta", "cs01 over the hedge's, each on a notional of 1 bought", required=True),
        number("hedge_notional", "Protection to buy, or if negative to sell", required=True),
        text(
            "bump",
            "proportional: all hazard rates rise by one factor, until the index is 1 bp wider. "
            "parallel: the name's quotes rise 1 bp, as in position_risk",
            choices=("proportional", "parallel"),
        ),
        _HEDGE_POOL,
    ),
    key=("position_id", "hedge", "entity"),
)

TRANCHE_RISK = Table(
    "tranche_risk",
    "Each tranche alone, and with its delta in the index of the same maturity",
    (
        _POSITION,
        _BOOK,
        text("pool", "Its pool", required=True),
        _CURRENCY,
        *WHAT_IS_LEFT,
        number("cs01", "Gain if every member's quotes rise 1 bp in parallel, as in position_risk"),
        number("proportional_cs01", "Gain if all hazard rates scale the index 1 bp wider"),
        number("correlation01", "Gain if every correlation rises 1 point"),
        number("spread_gamma", "The change in cs01 if every member's quotes rise 1 bp"),
        number("carry", "One day's coupon"),
        number("theta", "Gain by the next calendar day at the same quotes, with the carry"),
        _HEDGE_POOL,
        number("hedge_coupon_bp", "The hedge's coupon: that of the nearest index quote, else par"),
        number("delta", "proportional_cs01 over the index's, each on a notional of 1 bought"),
        number("hedge_notional", "Index protection to buy, or if negative to sell"),
        *(
            number(f"hedged_{each}", f"{each} with that hedge")
            for each in ("spread_gamma", "carry", "theta")
        ),
        number("hedged_jump_to_default", "With it, the least gain from one default. Do not sum it"),
        text("worst_entity", "That name"),
    ),
    key=("position_id",),
)

MODEL_RISK = Table(
    "model_risk",
    "Each position under each model that can price it, against its primary value",
    (
        _POSITION,
        _BOOK,
        MODEL,
        text(
            "stance",
            "reprices: it meets the quotes under this position. approximates: it is fitted to "
            "them and misses. opinion: it is not fitted to them",
            required=True,
            choices=STANCES,
        ),
        _CURRENCY,
        number("pv", "The value under this model", required=True),
        number("difference", "pv less the primary value", required=True),
        number("miss_bp", "Its largest miss of those quotes, where it was compared with them", 0),
    ),
    key=("position_id", "model"),
)

MODEL_RANGES = Table(
    "model_ranges",
    "How far each position's value moves across models. Lows and highs are less the primary value",
    (
        _POSITION,
        _BOOK,
        _PRODUCT,
        MODEL,
        _CURRENCY,
        number("pv", "The primary value", required=True),
        Column("models", Kind.INTEGER, "How many value it. With one, no range is known", True),
        *(
            number(f"{stance}_{end}", f"The {word} difference among models that {do}")
            for stance, do in (
                ("reprices", "reprice its quotes"),
                ("approximates", "are fitted to its quotes and miss"),
                ("opinion", "are not fitted to its quotes"),
            )
            for end, word in (("low", "least"), ("high", "greatest"))
        ),
        number("market_range", "Highest less lowest, of the primary and those that reprice", 0),
        number("full_range", "Highest less lowest, of all models", 0),
        text("lowest_model", "The model with the lowest value", required=True),
        text("highest_model", "The model with the highest value", required=True),
        Column("market_rank", Kind.INTEGER, "1 for the currency's widest market_range"),
        Column("rank", Kind.INTEGER, "1 for the currency's widest full_range"),
    ),
    key=("position_id",),
)

_REAL_WORLD = text("measure", "Of the probabilities", required=True, choices=("real_world",))

CREDIT_LOSSES = Table(
    "credit_losses",
    "The real-world distribution of one year's loss from defaults and migrations",
    (
        text("book", "The book, or ALL for every book together", required=True),
        _CURRENCY,
        _REAL_WORLD,
        number("exceedance_pct", "The chance of a greater loss", 0, 100, required=True),
        number("loss", "A gain is negative", required=True),
        number("standard_error", "Of that loss, from sampling", 0, required=True),
    ),
    key=("book", "currency", "exceedance_pct"),
)

CREDIT_CONTRIBUTIONS = Table(
    "credit_contributions",
    "Each name's part in the one-year credit loss of all books together. A loss is positive",
    (
        ENTITY,
        _CURRENCY,
        _REAL_WORLD,
        text("rating", "Its state in the transition matrix", required=True),
        text(
            "rating_source",
            "given in ratings, implied by its spread, or assumed in risk.unrated",
            required=True,
            choices=("given", "implied", "assumed"),
        ),
        number("default_probability_pct", "Within a year", 0, 100, required=True),
        number("loss_on_default", "If it alone defaults now", required=True),
        number("expected_loss", "Its part of the expected loss", required=True),
        number("shortfall", "Its part of credit_es. The parts add up", required=True),
        number("confidence_pct", "Of that shortfall", required=True),
    ),
    key=("entity", "currency"),
)

HOLDOUTS = Table(
    "holdouts",
    "Each model's par spread at a quoted tenor that it was not shown, for a sample of names",
    (
        SUBJECT,
        MODEL,
        text("tenor", "The quote that was left out", required=True),
        number("market_bp", "Its par spread", required=True),
        number("model_bp", "The model's", required=True),
        number("error_bp", "model_bp less market_bp", required=True),
    ),
    key=("subject", "model"),
)

_SCORES = (
    number("fit_error_bp", "The median miss of the quotes in fits, without its sign", 0),
    number("parameter_move_pct", "The median change of a fitted parameter since the run before", 0),
    number("large_move_pct", "The 90th percentile of those changes", 0),
    Column("holdouts", Kind.INTEGER, "How many left-out quotes it predicted", required=True),
    number("holdout_error_bp", "The mean miss of those, without its sign", 0),
    number("holdout_bias_bp", "The mean miss of those, with its sign"),
)

MODEL_SCORES = Table(
    "model_scores",
    "The day's scores of each model",
    (MODEL, Column("quotes", Kind.INTEGER, "Its rows in fits", required=True), *_SCORES),
    key=("model",),
)

MODEL_SCORECARD = Table(
    "model_scorecard",
    "model_scores over this date and the run.history_runs before it: means of the daily scores",
    (
        MODEL,
        Column("days", Kind.INTEGER, "Dates on which it ran", required=True),
        day("since", "The first of them", required=True),
        *_SCORES,
    ),
    key=("model",),
)

LIMIT_USAGE = Table(
    "limit_usage",
    "How much of each limit the book uses. The usage is empty where a finding says why",
    (
        text("book", "The book, or ALL for every book together", required=True),
        text("measure", "As in limits", required=True),
        text("subject", "The limit's name, sector and rating, or ALL", required=True),
        number("value", "The measure, with its sign"),
        number("limit", "On its absolute size", 0, required=True),
        number("used_pct", "The size over the limit. Empty for a limit of 0", 0),
        Column("breached", Kind.BOOLEAN, "Whether the size is above the limit"),
        text("currency", "Of the value and the limit"),
        Column("left_out", Kind.INTEGER, "Positions under the limit that the value does not cover"),
        text("largest", "The name whose jump to default the value is"),
        text("file", "The file that sets the limit", required=True),
        Column("line", Kind.INTEGER, "Its line there", required=True),
    ),
    key=("book", "measure", "subject", "file", "line"),
)

TABLES: tuple[Table, ...] = (
    *(
        SENSITIVITIES,
        POSITION_RISK,
        NAME_RISK,
        TRANCHE_DELTAS,
        TRANCHE_RISK,
        MODEL_RISK,
        MODEL_RANGES,
    ),
    *(CREDIT_LOSSES, CREDIT_CONTRIBUTIONS, HOLDOUTS, MODEL_SCORES, MODEL_SCORECARD),
    LIMIT_USAGE,
)
