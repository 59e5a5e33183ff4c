"""The output tables that every model family shares."""

from ..schema import Column, Kind, Table, day, number, text

RUN_COLUMNS = (
    text("run_id", "The version that this row belongs to", required=True),
    day("as_of", "The valuation date", required=True),
)
MODEL = text("model", "The model's name", required=True)
ENTITY = text("entity", "The firm", required=True)
CURRENCY = text("currency", "Three-letter currency code")
SENIORITY = text("seniority", "Rank of the debt")
SUBJECT = text("subject", "The name, pool or curve that was fitted", required=True)
LABELS = (text("strategy", "From positions"), text("trader", "From positions"))

RUNS = Table(
    "runs",
    "One row for each published version",
    (
        text(
            "status",
            "partial where an error finding says that something is left out",
            required=True,
            choices=("complete", "partial"),
        ),
        Column("started_at", Kind.TIMESTAMP, "In UTC", required=True),
        Column("finished_at", Kind.TIMESTAMP, "In UTC", required=True),
        text("code_version", "Hazardline's version and a hash of its source", required=True),
        text("models", "The models that ran, separated by commas"),
    ),
)

FINDINGS = Table(
    "findings",
    "What was set aside, left out, inferred or doubted, and why",
    (
        text(
            "severity",
            "error: something is left out. warning: it is used, but check it",
            required=True,
            choices=("error", "warning", "info"),
        ),
        text("stage", "The step of the run", required=True),
        text("subject", "The file, name, position or model that it is about"),
        text("code", "The kind of finding, stable for scripts", required=True),
        text("message", "Where, what, and what to do", required=True),
        text("file", "The delivered file"),
        Column("line", Kind.INTEGER, "The line or row of that file"),
        text("field", "The column of that file"),
        day("date", "The date of the row"),
        text("model", "The model that it concerns"),
        text("input_table", "The table that the row was meant for"),
        number("notional", "Of the positions that it touches. Empty if it is about no one thing"),
    ),
)

DISCOUNT_CURVES = Table(
    "discount_curves",
    "Each riskless curve at the maturities of its quotes; log-linear in between",
    (
        text("curve", "The curve's name", required=True),
        text("tenor", "The quote's tenor", required=True),
        number("years", "Act/365F from as_of", 0, required=True),
        number("discount_factor", "Value of 1 paid then", 0, 100, required=True),
        number("zero_rate_pct", "Continuous, Act/365F", required=True),
        CURRENCY,
        Column("discounts_cds", Kind.BOOLEAN, "Whether its currency's CDS discount on it"),
    ),
    key=("curve", "currency", "years"),
    series=("curve", "currency"),
)

SPREADS = Table(
    "spreads",
    "Each name's risk-neutral curve under each model, at standard CDS maturities",
    (
        ENTITY,
        MODEL,
        text("tenor", "The standard contract", required=True),
        day("maturity", "Its maturity", required=True),
        number("years", "Act/365F from as_of", 0, required=True),
        number("survival", "Risk-neutral probability of no default by then", 0, 1, required=True),
        number("hazard_pct", "Mean hazard rate since the tenor before; empty if survival is nil"),
        number("spread_bp", "The model's par CDS spread", required=True),
        CURRENCY,
        SENIORITY,
        number("recovery_pct", "The recovery behind the spread", 0, 100),
        Column("extrapolated", Kind.BOOLEAN, "Whether it lies beyond the name's last quote"),
    ),
    key=("entity", "currency", "seniority", "model", "tenor"),
    series=("entity", "currency", "seniority", "model"),
)

SPREAD_MOVES = Table(
    "spread_moves",
    "Each name's benchmark quote (5Y, or the nearest) against the one before it",
    (
        ENTITY,
        CURRENCY,
        SENIORITY,
        text("tenor", "The quote's tenor, or its maturity", required=True),
        day("date", "Day of the quote", required=True),
        number("spread_bp", "The par or quoted spread", required=True),
        day("previous_date", "Day of the quote before"),
        number("previous_bp", "That quote"),
        number("change_bp", "The move between them. Empty if their sources differ in priority"),
    ),
    key=("entity", "currency", "seniority"),
)

FITS = Table(
    "fits",
    "Each model against each quote that it was fitted to or compared with",
    (
        SUBJECT,
        MODEL,
        text("instrument", "The quote. An upfront is in bp of notional", required=True),
        number("market_bp", "The quote", required=True),
        number("model_bp", "The model's value of it", required=True),
        number("error_bp", "model_bp less market_bp", required=True),
        day("maturity", "The instrument's maturity"),
        day("quote_date", "Day of the quote, which may be before as_of"),
    ),
    key=("subject", "model", "instrument"),
)

PARAMETERS = Table(
    "parameters",
    "The numbers from which each calibrated model can be rebuilt",
    (
        SUBJECT,
        MODEL,
        text("name", "The parameter, with its unit", required=True),
        number("value", "Its value", required=True),
        text(
            "source",
            "fitted to the day's quotes, estimated from history, or assumed",
            required=True,
            choices=("fitted", "estimated", "assumed"),
        ),
        number("standard_error", "In the parameter's unit, where the method gives one", 0),
    ),
    key=("subject", "model", "name"),
    series=("subject", "model"),
)

FITTED_SUBJECTS = Table(
    "fitted_subjects",
    "What each model was fitted to. With parameters, it is all that is needed to rebuild the model",
    (
        SUBJECT,
        MODEL,
        Column("batch", Kind.INTEGER, "The subjects of a batch were fitted together", True),
        CURRENCY,
        text("entity", "The firm, for a model of single names"),
        SENIORITY,
        number("recovery", "The curve's recovery, as a decimal", 0, 1),
        day("last_quote", "The curve is extrapolated after this day"),
        day("valid_to", "The curve is neither published nor used after this day"),
        text("rating", "The firm's rating, for a model of ratings"),
        Column("state", Kind.INTEGER, "That rating's place on the model's scale, from 0"),
        text("rule", "The rule of recovery, for a model of bond prices"),
        text("pool", "The pool, for a model of pools"),
        text("kind", "pool, index (with no members), pair (of a contingent CDS) or held"),
    ),
)

VALUATIONS = Table(
    "valuations",
    "Each position under each model that can price it. Totals use the rows with is_primary",
    (
        text("position_id", "The position", required=True),
        text("book", "Its book", required=True),
        text("product", "Its product", required=True),
        MODEL,
        Column("is_primary", Kind.BOOLEAN, "Whether this is the product's standard model", True),
        text("currency", "Currency of the amounts", required=True),
        number("pv", "Dirty value to the holder on as_of", required=True),
        number("accrued", "The accrued part of pv, negative for a payer of coupons"),
        number("par_spread_bp", "The coupon at which the contract has no upfront"),
        number(
            "upfront_pct",
            "Clean, paid by the protection buyer at cash settlement. On an index or a tranche, "
            "it is of the notional that defaults have left",
        ),
        text(
            "curve_source",
            "What the credit rests on: its quotes, its issuer's bonds, or names like it",
            choices=("quoted", "bonds", "proxy"),
        ),
        number("pv_reporting", "pv in the reporting currency. Empty with no exchange rate"),
        text("reporting_currency", "run.reporting_currency"),
        number("pnl_since_trade", "The gain in clean value over the position's trade_price"),
        *LABELS,
    ),
    key=("position_id", "model"),
)

TABLES = (
    *(RUNS, FINDINGS, DISCOUNT_CURVES, SPREADS, SPREAD_MOVES, FITS, PARAMETERS),
    *(FITTED_SUBJECTS, VALUATIONS),
)
