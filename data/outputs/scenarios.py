"""Output tables."""

from ..schema import Column, Kind, Table, number, text
from .core import CURRENCY

PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "Value at risk, expected shortfall and the one-year credit loss. A loss is positive",
    (
        text("book", "The book, or ALL for every book together", required=True),
        text("measure", "var or es; expected_loss, credit_var or credit_es", required=True),
        Column("horizon_days", Kind.INTEGER, "1 for market risk and 365 for credit loss"),
        number("confidence_pct", "Empty for an expected loss"),
        CURRENCY,
        number("value", "The loss, in the currency", required=True),
        number("standard_error", "Of a simulated value"),
        Column("observations", Kind.INTEGER, "Historical days or simulated paths"),
        Column("left_out", Kind.INTEGER, "Positions of the book that the value does not cover"),
    ),
    key=("book", "measure", "horizon_days", "confidence_pct", "currency"),
)

TABLES = (PORTFOLIO_RISK,)
