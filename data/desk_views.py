"""Views for the questions that a desk asks most. Each can be summed without counting twice.

No view has a WITH clause, since DuckDB 1 cannot read one that DuckDB 2 has stored.
"""

from dataclasses import replace

from .inputs import CDS_QUOTES, POSITIONS, PROVENANCE
from .outputs import OUTPUTS
from .outputs.core import CURRENCY, LABELS, RUN_COLUMNS
from .outputs.scenarios import MARKET_CAUSES
from .schema import Column, Kind, Table, day, number, text
from .sql_text import literal

_PNL_HISTORY = Table(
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

_PROFIT = ", ".join(map(literal, MARKET_CAUSES))
_KEY = "position_id, book, currency"
_SO_FAR = f"PARTITION BY {_KEY}, date_trunc('{{}}', as_of) ORDER BY as_of"
_DAILY = f"""
    SELECT as_of, {_KEY}, any_value(strategy) AS strategy, any_value(trader) AS trader,
           sum(pnl) FILTER (cause IN ({_PROFIT})) AS pnl
    FROM pnl_explain GROUP BY ALL"""
_DAYS = f"""
    SELECT as_of, {_KEY}
    FROM (SELECT {_KEY}, min(as_of) AS first FROM pnl_explain GROUP BY {_KEY}, year(as_of))
    JOIN (SELECT DISTINCT as_of FROM runs) ON as_of >= first AND year(as_of) = year(first)"""
_PNL_HISTORY_QUERY = f"""
    SELECT as_of, {_KEY}, coalesce(pnl, 0) AS day,
           sum(coalesce(pnl, 0)) OVER ({_SO_FAR.format("month")}) AS month_to_date,
           sum(coalesce(pnl, 0)) OVER this_year AS year_to_date,
           last_value(strategy IGNORE NULLS) OVER this_year AS strategy,
           last_value(trader IGNORE NULLS) OVER this_year AS trader
    FROM ({_DAYS}) LEFT JOIN ({_DAILY}) USING (as_of, {_KEY})
    WINDOW this_year AS ({_SO_FAR.format("year")})"""


TERMS = tuple(column for column in (*POSITIONS.columns, *PROVENANCE[:2]) if column.name != "date")
"""What `book` takes from each version's own copy of the positions."""
_SHARED = ("position_id", "book", "currency", "strategy", "trader")
_VALUES = (
    *("model", "pv", "accrued", "par_spread_bp", "upfront_pct", "curve_source"),
    *("pv_reporting", "reporting_currency", "pnl_since_trade"),
)
_RISKS = ("cs01", "ir01", "recovery01", "correlation01", "vega", "fx01", "worst_jump_to_default")
_BOOK = Table(
    "book",
    "One row for each position and date, with its terms, primary value, risk and P&L",
    (
        *RUN_COLUMNS,
        *(POSITIONS[name] for name in _SHARED),
        *(column for column in TERMS if column.name not in _SHARED),
        Column("is_held", Kind.BOOLEAN, "False for a position that has left, and has only P&L"),
        *(OUTPUTS["valuations"][name] for name in _VALUES),
        *(OUTPUTS["position_risk"][name] for name in _RISKS),
        number("pnl", "Profit since the run before, cash included, in the row's currency"),
        number("pnl_reporting", "That in the reporting currency, with the move of exchange rates"),
    ),
)
_ROW = "as_of, run_id, position_id"
_PROFITS = f"""
    SELECT {_ROW}, currency, any_value(book) AS book, any_value(strategy) AS strategy,
           any_value(trader) AS trader, sum(pnl) FILTER (cause IN ({_PROFIT})) AS pnl,
           sum(pnl_reporting) FILTER (cause IN ({_PROFIT})) AS pnl_reporting
    FROM pnl_explain GROUP BY ALL"""
_HELD = f"""
    SELECT t.* REPLACE (coalesce(v.currency, t.currency) AS currency),
           {", ".join(f"v.{name}" for name in _VALUES)},
           {", ".join(f"r.{name}" for name in _RISKS)}
    FROM held_positions() t LEFT JOIN (FROM valuations WHERE is_primary) v USING ({_ROW})
    LEFT JOIN position_risk r USING ({_ROW})"""
_BOOK_QUERY = f"""
    SELECT * EXCLUDE (book, strategy, trader), h.product IS NOT NULL AS is_held,
           coalesce(h.book, p.book) AS book, coalesce(h.strategy, p.strategy) AS strategy,
           coalesce(h.trader, p.trader) AS trader
    FROM ({_HELD}) h FULL JOIN ({_PROFITS}) p USING ({_ROW}, currency)"""

_SPREAD_HISTORY = Table(
    "spread_history",
    "Each name's CDS quotes through time. A day's curve is of one source and one clause",
    (
        *(CDS_QUOTES[name] for name in ("date", "entity", "currency", "seniority", "tenor")),
        CDS_QUOTES["maturity"],
        number("spread_bp", "The par spread, else the quoted spread"),
        number("change_bp", "Since the quote before. Empty where the source or clause changed"),
        *(CDS_QUOTES[name] for name in ("upfront_pct", "coupon_bp", "doc_clause")),
        *PROVENANCE[:2],
        replace(PROVENANCE[2], doc="The priority of the source, which is the day's highest"),
    ),
)
_CURVE = "PARTITION BY date, entity, currency, seniority"
_ONE_CLAUSE = f"""
    SELECT *, coalesce(par_spread_bp, quoted_spread_bp) AS spread_bp
    FROM (FROM cds_quotes QUALIFY priority = max(priority) OVER ({_CURVE}))
    QUALIFY doc_clause IS NULL OR doc_clause = max(doc_clause) OVER ({_CURVE})"""
_SPREAD_HISTORY_QUERY = f"""
    SELECT *, CASE WHEN priority = lag(priority) OVER series
                    AND doc_clause IS NOT DISTINCT FROM lag(doc_clause) OVER series
                   THEN spread_bp - lag(spread_bp) OVER series END AS change_bp
    FROM ({_ONE_CLAUSE})
    WINDOW series AS (PARTITION BY entity, currency, seniority, tenor,
                      CASE WHEN tenor IS NULL THEN maturity END ORDER BY date)"""

DESK_VIEWS = (
    (_BOOK, _BOOK_QUERY),
    (_SPREAD_HISTORY, _SPREAD_HISTORY_QUERY),
    (_PNL_HISTORY, _PNL_HISTORY_QUERY),
)
ENTITY_OF = """coalesce(
    (SELECT any_value(entity) FROM entities WHERE entity = known_as),
    (SELECT any_value(entity) FROM entities
     WHERE list_contains(string_split(aliases, ';'), known_as) HAVING count(*) = 1),
    known_as)"""
"""The body of the macro `entity_of(known_as)`."""
