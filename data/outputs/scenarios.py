"""Output tables of scenarios, credit events, value at risk and the explanation of a change."""

from dataclasses import replace

from ..schema import Column, Kind, Table, day, number, text
from .core import CURRENCY, LABELS

_POSITION = text("position_id", "The position", required=True)
_BOOK = text("book", "Its book", required=True)
_BOOKS = text("book", "The book, or ALL for every book together", required=True)
_SCENARIO = text("scenario", "The scenario's name", required=True)

_GAPS = (
    text("proxied_factors", "Factors of the book for which other series' moves stand in"),
    text("missing_factors", "Factors of the book that lack a history, and whose risk is left out"),
)
FACTORS = ("rates", "spreads", "bond_basis", "index_basis", "correlation", "volatility", "fx")

PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "Value at risk, expected shortfall and the one-year credit loss. A loss is positive",
    (
        _BOOKS,
        text(
            "measure",
            "var or es over one day, and var_10d or es_10d over ten, each also with stressed_ "
            "before it; expected_loss, credit_var or credit_es",
            required=True,
        ),
        Column("horizon_days", Kind.INTEGER, "1 or 10 for market risk and 365 for credit loss"),
        number("confidence_pct", "Empty for an expected loss"),
        CURRENCY,
        number("value", "The loss, in the currency", required=True),
        number("standard_error", "Of a simulated value"),
        Column("observations", Kind.INTEGER, "Historical days or simulated paths"),
        Column("left_out", Kind.INTEGER, "Positions of the book that the value does not cover"),
        Column("proxied", Kind.INTEGER, "Positions with a name whose past moves are others'"),
        *_GAPS,
    ),
    key=("book", "measure", "horizon_days", "confidence_pct", "currency"),
)

SETTLEMENTS = Table(
    "settlements",
    "What each credit event pays on each position of the book that it strikes",
    (
        _POSITION,
        _BOOK,
        text("entity", "The name that defaulted", required=True),
        day("date", "Day of the default", required=True),
        number("recovery_pct", "What its debt recovers", 0, 100, required=True),
        CURRENCY,
        number("amount", "To the holder, net of the premium accrued by the default", required=True),
        Column("in_value", Kind.BOOLEAN, "Whether the position's pv still holds the amount", True),
    ),
    key=("position_id", "entity"),
)

SCENARIO_PNL = Table(
    "scenario_pnl",
    "Each position's gain in each scenario, by full revaluation of its primary value",
    (
        _SCENARIO,
        _POSITION,
        _BOOK,
        CURRENCY,
        number("pnl", "The change in pv, plus what defaults pay. Empty if it cannot be revalued"),
        text("cause", "Why it cannot be revalued"),
        number("pnl_reporting", "The gain in the reporting currency, with any move of that rate"),
    ),
    key=("scenario", "position_id"),
)

SCENARIO_TOTALS = Table(
    "scenario_totals",
    "Each book's gain in each scenario",
    (
        _SCENARIO,
        _BOOKS,
        CURRENCY,
        number("pnl", "The sum over the positions that were revalued"),
        Column("left_out", Kind.INTEGER, "Positions of the book that the sum does not cover", True),
        text("description", "What the scenario moves", required=True),
    ),
    key=("scenario", "book", "currency"),
)

MARKET_CAUSES = (
    *("carry", "rates", "spreads", "correlation", "volatility", "defaults"),
    *("fx", "trading", "residual"),
)
"""These add up to the profit, cash included. `fx` is only in the reporting currency."""
CAUSES = (*MARKET_CAUSES, "coupons", "settlements", "new_trades", "closed_trades", "not_priced")

PNL_EXPLAIN = Table(
    "pnl_explain",
    "The change in each position's primary pv since the run before, by cause. The parts add up",
    (
        _POSITION,
        _BOOK,
        day("previous_as_of", "The valuation date of the run before", required=True),
        text("previous_run_id", "That run", required=True),
        text("cause", "A cause that changed nothing has no row", required=True, choices=CAUSES),
        CURRENCY,
        number("pnl", "The change in pv. Cash that is received leaves the pv", required=True),
        number(
            "pnl_reporting", "The same in the reporting currency, where the cause fx has a part"
        ),
        *LABELS,
    ),
    key=("position_id", "cause", "currency"),
)

VAR_HISTORY = Table(
    "var_history",
    "What today's book would gain from each past day's moves of the market",
    (
        _BOOKS,
        CURRENCY,
        day("date", "The day whose moves are replayed", required=True),
        number("pnl", "The gain", required=True),
        number("confidence_pct", "The first of the settings' that has a value at risk"),
        number("value_at_risk", "At that confidence, from the days before this one alone"),
    ),
    key=("book", "currency", "date"),
)

VAR_BACKTEST = Table(
    "var_backtest",
    "How often a past day's loss on today's book exceeded the value at risk of the days before it",
    (
        _BOOKS,
        CURRENCY,
        number("confidence_pct", "Of the value at risk", required=True),
        Column("days", Kind.INTEGER, "The days that were tested", True),
        Column("exceptions", Kind.INTEGER, "Those with a greater loss", True),
        number("expected", "The exceptions that the confidence implies", 0, required=True),
        number("kupiec_p_value", "Below 0.05 there are too many or too few", 0, 1, required=True),
        text("zone", "The Basel traffic light", required=True, choices=("green", "yellow", "red")),
    ),
    key=("book", "currency", "confidence_pct"),
)

VAR_OUTCOMES = Table(
    "var_outcomes",
    "The day's published P&L against the value at risk that the run before published",
    (
        _BOOKS,
        CURRENCY,
        number("confidence_pct", "Of the value at risk", required=True),
        day("previous_as_of", "The valuation date of the run before", required=True),
        number("value_at_risk", "That run's, over one day", required=True),
        number("pnl", "The profit since, with carry, defaults and trading", required=True),
        Column("is_exception", Kind.BOOLEAN, "Whether the loss is the greater", True),
    ),
    key=("book", "currency", "confidence_pct"),
)

PUBLISHED_VAR_BACKTEST = replace(
    VAR_BACKTEST,
    name="published_var_backtest",
    doc="The backtest of var_outcomes, over this date and the run.history_runs before it",
)

VAR_CONTRIBUTIONS = Table(
    "var_contributions",
    "The parts of each book's one-day value at risk. Always filter on book and on split: the rows "
    "of each add up to the whole. A loss is positive",
    (
        _BOOKS,
        CURRENCY,
        text("split", "What the parts are", required=True, choices=("position", "name", "factor")),
        text("subject", "The position, the name or the pool, or the factor", required=True),
        number("confidence_pct", "The first of the settings' that has a value", required=True),
        number("var", "Its part of the book's value at risk in this currency", required=True),
        number("es", "Its part of the expected shortfall, which rests on more days", required=True),
        number("var_reporting", "Its part of the book's across currencies, in the reporting one"),
        number("es_reporting", "The same for the expected shortfall"),
    ),
    key=("book", "currency", "split", "subject"),
)

VAR_FACTORS = Table(
    "var_factors",
    "Where the past moves of each factor of the book come from",
    (
        text("sample", "The days that are replayed", required=True, choices=("recent", "stressed")),
        text("factor", "What moves", required=True, choices=FACTORS),
        text("subject", "The name, the bond, the pool or the currency", required=True),
        Column("own_days", Kind.INTEGER, "Days on which it has a move of its own", True),
        Column("proxied_days", Kind.INTEGER, "Days on which another series stands in", True),
        Column("missing_days", Kind.INTEGER, "Days on which it does not move", True),
        text("stand_in", "The series that stands in most often"),
    ),
    key=("sample", "factor", "subject"),
)

REPORTING_TOTALS = Table(
    "reporting_totals",
    "Each book's totals across currencies. It is published only with run.reporting_currency",
    (
        _BOOKS,
        text(
            "measure",
            "pv, a sensitivity, scenario, pnl, or a measure of portfolio_risk (a loss is positive)",
            required=True,
        ),
        text("subject", "The scenario's name, the cause of P&L, or the confidence in percent"),
        text("reporting_currency", "The currency of the value", required=True),
        number("value", "The total over the positions that have the measure and an exchange rate"),
        Column("left_out", Kind.INTEGER, "Positions of the book that it does not cover", True),
        *_GAPS,
    ),
    key=("book", "measure", "subject"),
)

TABLES = (
    REPORTING_TOTALS,
    SETTLEMENTS,
    SCENARIO_PNL,
    SCENARIO_TOTALS,
    PNL_EXPLAIN,
    PORTFOLIO_RISK,
    VAR_HISTORY,
    VAR_BACKTEST,
    VAR_OUTCOMES,
    PUBLISHED_VAR_BACKTEST,
    VAR_CONTRIBUTIONS,
    VAR_FACTORS,
)
