"""Output tables of sensitivities, model risk, credit loss and the scorecard."""

from ..schema import Table, number, text
from .core import MODEL

MEASURES = ("cs01", "ir01", "recovery01", "correlation01", "jump_to_default")
TOTAL = "total"

_POSITION = text("position_id", "The position", required=True)
_BOOK = text("book", "Its book", required=True)
_PRODUCT = text("product", "Its product", required=True)
_CURRENCY = text("currency", "Currency of the amounts", required=True)

SENSITIVITIES = Table(
    "sensitivities",
    "Each position's risks under its primary model. Always filter on bucket: the rows with "
    "bucket = 'total' repeat the sum of the tenors. position_risk is safe to sum as it is",
    (
        _POSITION,
        MODEL,
        text(
            "measure",
            "cs01 and ir01 are for quotes up 1 bp, recovery01 and correlation01 for up 1 point",
            required=True,
            choices=MEASURES,
        ),
        text("entity", "The name that moves. Empty for ir01 and correlation01"),
        text("bucket", "The tenor of the quote that moves, or total", required=True),
        number("value", "The change in pv: a gain is positive", required=True),
        _CURRENCY,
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
        number("cs01", "Gain if every spread rises 1 bp", required=True),
        number("ir01", "Gain if every quote of the discount curve rises 1 bp", required=True),
        number("recovery01", "Gain if every recovery rises 1 point", required=True),
        number("correlation01", "Gain if every correlation rises 1 point", required=True),
        number("worst_jump_to_default", "The least gain from one name's default. Do not sum it"),
        text("worst_entity", "That name"),
    ),
    key=("position_id",),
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
        number("cs01", "The position's gain if the hedge's spread rises 1 bp", required=True),
        number("delta", "cs01 over the hedge's, each on a notional of 1 bought", required=True),
        number("hedge_notional", "Protection to buy, or if negative to sell", required=True),
    ),
    key=("position_id", "hedge", "entity"),
)

TABLES: tuple[Table, ...] = (SENSITIVITIES, POSITION_RISK, TRANCHE_DELTAS)
