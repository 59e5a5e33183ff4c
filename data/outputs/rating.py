"""Output tables of the rating models."""

from ..schema import Column, Kind, Table, day, number, text
from .core import CURRENCY, ENTITY, MODEL, SENIORITY

_MATRIX = text(
    "matrix", "The delivered matrix, the estimate from history, or the model", required=True
)
_MEASURE = text(
    "measure", "Whose probabilities", required=True, choices=("real_world", "risk_neutral")
)
_MOVE = (
    text("from_rating", "Rating at the start", required=True),
    text("to_rating", "At the end", required=True),
)
_IN_USE = Column("in_use", Kind.BOOLEAN, "Whether this is the real-world matrix behind the models")

MIGRATION = Table(
    "migration",
    "Probabilities of moving between ratings. Filter on measure: the two are never to be mixed",
    (
        _MATRIX,
        _MEASURE,
        number("horizon_years", "Length of the period", 0, required=True),
        *_MOVE,
        number("probability_pct", "Under the row's measure", 0, 100, required=True),
        _IN_USE,
    ),
    key=("matrix", "measure", "horizon_years", "from_rating", "to_rating"),
    series=("matrix", "measure"),
)

GENERATORS = Table(
    "generators",
    "The real-world generator of each matrix, and of the rating history",
    (
        _MATRIX,
        *_MOVE,
        number("intensity_pct", "Moves a year for 100 firms. Rows sum to zero", required=True),
        number("standard_error_pct", "Of an estimate by duration, where a move was seen", 0),
        text("method", "The repair of the logarithm, or duration", required=True),
        text("withdrawn", "The treatment of withdrawn ratings", required=True),
        number("distance_pct", "The largest gap between a given probability and ours", 0),
        _IN_USE,
    ),
    key=("matrix", "from_rating", "to_rating"),
    series=("matrix",),
)

RATING_CURVES = Table(
    "rating_curves",
    "Each rating's risk-neutral curve under each model, beside the market's spread",
    (
        MODEL,
        CURRENCY,
        text("rating", "On the matrix's scale", required=True),
        text("tenor", "The standard contract", required=True),
        number("years", "Act/365F from as_of", 0, required=True),
        number("survival", "Risk-neutral probability of no default by then", 0, 1, required=True),
        number("spread_bp", "The model's par CDS spread", required=True),
        number("market_bp", "The spread that it was fitted to, if any"),
        Column("quotes", Kind.INTEGER, "How many quotes lie behind market_bp"),
        text(
            "source",
            "The table behind market_bp",
            choices=("rating_spreads", "cds_quotes", "bond_quotes"),
        ),
    ),
    key=("model", "currency", "rating", "tenor"),
    series=("model", "currency", "rating"),
)

IMPLIED_RATINGS = Table(
    "implied_ratings",
    "The rating whose curve under jlt is nearest to each name's spread, beside its given rating",
    (
        ENTITY,
        CURRENCY,
        text("tenor", "Where the spreads are compared: 5Y, or the nearest quoted", required=True),
        number("spread_bp", "The name's par spread, from its CDS or else its bonds", required=True),
        text("implied_rating", "The nearest rating, in the logarithm of the spread", required=True),
        text("rating", "The name's given rating, if any"),
        text("agency", "Who gave it. implied is a vendor's own reading of CDS, not an agency"),
        number("rating_spread_bp", "The spread of that rating under jlt, at the name's recovery"),
        Column("steps", Kind.INTEGER, "States of the scale by which the market is the gloomier"),
    ),
    key=("entity", "currency"),
)

STEP_UP_VALUES = Table(
    "step_up_values",
    "Each step-up bond under each rating model. Prices are clean, for 100 of face value",
    (
        text("bond_id", "The bond", required=True),
        ENTITY,
        MODEL,
        CURRENCY,
        text("terms", "The provision in words", required=True),
        text("rating", "The rating that counts for the provision today", required=True),
        number("coupon_pct", "The coupon before any step", required=True),
        number("stepped_bp", "What has been added to it so far", 0, required=True),
        number("straight_price", "The same bond without the provision", required=True),
        number(
            "provision", "The worth of all steps, those already taken among them", None, None, True
        ),
        number("model_price", "straight_price plus provision", required=True),
        number("market_price", "The quote, if any"),
    ),
    key=("bond_id", "model"),
)

IMPLIED_RECOVERIES = Table(
    "implied_recoveries",
    "The recovery of treasury at which an issuer's bonds agree with its rating's curve under jlt",
    (
        ENTITY,
        CURRENCY,
        SENIORITY,
        text("rating", "The issuer's rating", required=True),
        day(
            "maturity", "It applies to payments up to this day, after the row before", required=True
        ),
        number("recovery_pct", "Outside 0 to 100, no recovery explains the prices", required=True),
        Column("bonds", Kind.INTEGER, "How many bonds end in this span", required=True),
    ),
    key=("entity", "currency", "seniority", "maturity"),
)

TABLES = (MIGRATION, GENERATORS, RATING_CURVES, IMPLIED_RATINGS, STEP_UP_VALUES, IMPLIED_RECOVERIES)
