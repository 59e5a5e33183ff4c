"""The view `pnl_history`: each position's profit by day, month and year."""

from .outputs.core import CURRENCY, LABELS
from .outputs.scenarios import MARKET_CAUSES
from .schema import Table, day, number, text
from .sql_text import literal

PNL_HISTORY = Table(
    "pnl_history",
    "Profit, cash included. A position has a row for each later date of the year, so books add up",
    (
        day("as_of", "The valuation date", required=True),
        text("position_id", "The position", required=True),
        text("book", "The book that held it", required=True),
        CURRENCY,
        number("day", "Since the run before", required=True),
        number("month_to_date", "Since the last run of the month before", required=True),
        number("year_to_date", "Since the last run of the year before", required=True),
        *LABELS,
    ),
    key=("as_of", "position_id", "book", "currency"),
)

_KEY = "position_id, book, currency"
_SO_FAR = f"PARTITION BY {_KEY}, date_trunc('{{}}', as_of) ORDER BY as_of"
PNL_HISTORY_QUERY = f"""
    WITH daily AS (
        SELECT as_of, {_KEY}, any_value(strategy) AS strategy, any_value(trader) AS trader,
               sum(pnl) FILTER (cause IN ({", ".join(map(literal, MARKET_CAUSES))})) AS pnl
        FROM pnl_explain GROUP BY ALL),
    first_days AS (SELECT {_KEY}, min(as_of) AS first FROM daily GROUP BY {_KEY}, year(as_of)),
    days AS (
        SELECT as_of, {_KEY} FROM first_days
        JOIN (SELECT DISTINCT as_of FROM runs) ON as_of >= first AND year(as_of) = year(first))
    SELECT as_of, {_KEY}, coalesce(pnl, 0) AS day,
           sum(coalesce(pnl, 0)) OVER ({_SO_FAR.format("month")}) AS month_to_date,
           sum(coalesce(pnl, 0)) OVER this_year AS year_to_date,
           last_value(strategy IGNORE NULLS) OVER this_year AS strategy,
           last_value(trader IGNORE NULLS) OVER this_year AS trader
    FROM days LEFT JOIN daily USING (as_of, {_KEY})
    WINDOW this_year AS ({_SO_FAR.format("year")})"""
