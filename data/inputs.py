"""The input tables."""

from .schema import Column, Kind, Table, day, number, text

RATINGS = (
    *("AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-", "BB+", "BB", "BB-"),
    *("B+", "B", "B-", "CCC+", "CCC", "CCC-", "CC", "C", "D", "NR"),
)
SENIORITIES = (
    "senior_unsecured",
    "senior_secured",
    "senior_non_preferred",
    "subordinated",
    "junior_subordinated",
)
REDEMPTIONS = (
    *("bullet", "callable", "putable", "sinkable"),
    *("callable_putable", "callable_sinkable", "putable_sinkable", "callable_putable_sinkable"),
)
_TINY = 1e-9

_DATE = day("date", "The day of the observation", required=True)
_ENTITY = text("entity", "The firm's name or ticker, or one of its aliases", required=True)
_BOND_ID = text("bond_id", "The bond's identifier, such as its ISIN", required=True)
_POOL = text("pool", "The index or basket", required=True)
_CURRENCY = text("currency", "Three-letter currency code", default="USD")
_SENIORITY = text("seniority", "Rank of the debt", default=SENIORITIES[0], choices=SENIORITIES)
_TENOR = text("tenor", "Length of the contract, such as 6M or 5Y")
_MATURITY = day("maturity", "Last day of the contract")
_UPFRONT = number("upfront_pct", "Clean upfront that the protection buyer pays", -100, 100)

RATES = Table(
    "rates",
    "Riskless interest rates, one row for each point of a curve",
    (
        _DATE,
        text("curve", "The curve's name", required=True),
        _CURRENCY,
        text(
            "instrument",
            "What is quoted. A zero rate is continuous, Act/365F",
            required=True,
            choices=("par_yield", "zero", "deposit", "swap", "ois", "discount_factor"),
        ),
        text("tenor", "Length of the instrument, such as 3M or 10Y"),
        number("rate_pct", "The rate", -10, 100),
        day("maturity", "Last day of the instrument, in place of a tenor"),
        number("discount_factor", "The quote of the instrument discount_factor", _TINY, 2),
    ),
    key=("date", "curve", "currency", "instrument", "tenor", "maturity"),
    any_of=(("tenor", "maturity"), ("rate_pct", "discount_factor")),
    series=("curve", "currency"),
    dated_by="date",
)

FX_RATES = Table(
    "fx_rates",
    "Exchange rates",
    (
        _DATE,
        text("base", "The currency of which one unit is priced", required=True),
        text("quote", "The currency in which it is priced", required=True),
        number("rate", "Units of quote for one unit of base", _TINY, required=True),
    ),
    key=("date", "base", "quote"),
    series=("base", "quote"),
    dated_by="date",
)

FIXINGS = Table(
    "fixings",
    "Past fixings of floating-rate indices",
    (
        day("date", "Day of the fixing", required=True),
        text("index", "The index, named like EURIBOR6M or SOFR", required=True),
        number("rate_pct", "The fixing", -10, 100, required=True),
    ),
    key=("date", "index"),
    series=("index",),
    dated_by="date",
)

CDS_QUOTES = Table(
    "cds_quotes",
    "Single-name CDS quotes. A row with several kinds of quote is fitted to the first of them",
    (
        _DATE,
        _ENTITY,
        _TENOR,
        _MATURITY,
        number("par_spread_bp", "The coupon at which the contract has no upfront", _TINY, 1e6),
        number("quoted_spread_bp", "The spread that gives the upfront on a flat curve", _TINY, 1e6),
        _UPFRONT,
        number("coupon_bp", "The running coupon that goes with the upfront", 0, 1e4),
        number("recovery_pct", "The recovery that goes with the quote, else the settings'", 0, 99),
        _CURRENCY,
        _SENIORITY,
        text("doc_clause", "The restructuring clause, such as XR14"),
        number("bid_bp", "Bid spread", 0, 1e6),
        number("ask_bp", "Ask spread", 0, 1e6),
    ),
    key=("date", "entity", "currency", "seniority", "tenor", "maturity"),
    any_of=(("tenor", "maturity"), ("par_spread_bp", "quoted_spread_bp", "upfront_pct")),
    series=("entity", "currency", "seniority"),
    dated_by="date",
    variant="doc_clause",
)

BONDS = Table(
    "bonds",
    "Terms of bonds",
    (
        _BOND_ID,
        _ENTITY,
        number("coupon_pct", "Coupon a year; a floater's current one", 0, 50, required=True),
        day("maturity", "Day of redemption; empty for a perpetual"),
        _CURRENCY,
        Column("frequency", Kind.INTEGER, "Coupons a year; 0 for none", low=0, high=12),
        text(
            "day_count",
            "How interest accrues. ACT/ACT is the ICMA rule",
            choices=("30/360", "30E/360", "ACT/360", "ACT/365F", "ACT/ACT"),
        ),
        day("issue_date", "Day of issue"),
        day("accrual_start", "Day from which interest accrues, if not the day of issue"),
        day("first_coupon", "Day of the first coupon"),
        Column("settlement_days", Kind.INTEGER, "Business days to settlement", low=0, high=30),
        _SENIORITY,
        text(
            "coupon_type",
            "Kind of coupon. An index_linked bond's clean price is in real terms",
            choices=("fixed", "zero", "floating", "variable", "index_linked"),
        ),
        text("redemption", "How it may end early", choices=REDEMPTIONS),
        text(
            "issuer_type",
            "A government's bonds imply no default curve",
            default="corporate",
            choices=("corporate", "government"),
        ),
        text("step_up_trigger", "The coupon steps up at or below this rating", choices=RATINGS),
        number("step_up_bp", "Size of one step", 0, 2000),
        text("step_up_per", "One step, or one for each notch", choices=("once", "notch")),
        Column("step_down", Kind.BOOLEAN, "Whether an upgrade takes the step back"),
        text("step_up_agencies", "Whose downgrade counts", choices=("one", "either", "both")),
        text("step_up_agency", "The agency, where only one counts"),
        text("reference_rate", "A floating coupon's index, such as EURIBOR3M, or only its term"),
        number("margin_bp", "What a floating coupon pays over its index", -1000, 5000),
        number("floor_pct", "The least that a floating coupon pays", -10, 50),
        day("reset_date", "Day on which a fixed coupon is reset or starts to float"),
        Column("is_perpetual", Kind.BOOLEAN, "Whether the bond has no maturity"),
        Column(
            "ex_dividend_days",
            Kind.INTEGER,
            "Business days before a coupon from which the bond trades without it",
            low=0,
            high=30,
        ),
        day("last_coupon", "Day of the last coupon before maturity"),
    ),
    key=("bond_id",),
    any_of=(("maturity", "is_perpetual"),),
)

BOND_CALLS = Table(
    "bond_calls",
    "Days on which a bond may be, or must be, redeemed early",
    (
        _BOND_ID,
        day("call_date", "Day of the call", required=True),
        number("call_price", "Price paid for 100 of face value", 1, 500, required=True),
        text(
            "kind",
            "The issuer's call, the holder's put, or a sinking fund's payment",
            default="call",
            choices=("call", "put", "sink"),
        ),
        text("style", "When it may be exercised", choices=("american", "bermudan", "european")),
        number("amount_pct", "The share of the original face that a sink repays", _TINY, 100),
    ),
    key=("bond_id", "call_date", "kind"),
)

BOND_QUOTES = Table(
    "bond_quotes",
    "Bond prices or yields",
    (
        _DATE,
        _BOND_ID,
        number("clean_price", "Mid price for 100 of face value, without accrued", _TINY, 500),
        number("yield_pct", "Mid yield to maturity", -20, 1e4),
        number("bid_price", "Clean bid", _TINY, 500),
        number("ask_price", "Clean ask", _TINY, 500),
        number("bid_yield_pct", "The vendor's yield at the bid"),
        number("ask_yield_pct", "The vendor's yield at the ask"),
        number("vendor_accrued", "The vendor's accrued interest for 100 of face value"),
        number("dirty_price", "The vendor's price with accrued and any indexation", _TINY, 2000),
    ),
    key=("date", "bond_id"),
    any_of=(("clean_price", "yield_pct"),),
    series=("bond_id",),
    dated_by="date",
)

EQUITY_PRICES = Table(
    "equity_prices",
    "Share prices or market values",
    (
        _DATE,
        _ENTITY,
        number("close", "Closing share price, adjusted for splits", _TINY),
        number("market_cap", "Value of all shares, in the money of the balance sheet", _TINY),
    ),
    key=("date", "entity"),
    any_of=(("close", "market_cap"),),
    series=("entity",),
    dated_by="date",
)

BALANCE_SHEETS = Table(
    "balance_sheets",
    "Debt and shares from firms' accounts",
    (
        _ENTITY,
        day("period_end", "Last day of the period", required=True),
        number("short_term_debt", "Debt due within a year", 0, required=True),
        number("long_term_debt", "Debt due later", 0, required=True),
        number("shares_outstanding", "Number of shares", _TINY),
        day("available_from", "Day of publication, else period_end plus the settings' lag"),
        number("total_liabilities", "All liabilities, deposits included", 0),
        number("interest_expense", "Interest for a whole year, also on a quarter's row"),
    ),
    key=("entity", "period_end", "available_from"),
    series=("entity",),
    dated_by="period_end",
)

KMV = Table(
    "kmv",
    "A vendor's KMV-style firm data",
    (
        _DATE,
        _ENTITY,
        number("default_point", "The asset value at which the firm defaults", 0, required=True),
        number("asset_value", "Market value of the assets", _TINY),
        number("asset_vol_pct", "Volatility of the assets, a year", _TINY, 1000),
        number("equity_value", "Market value of the equity", _TINY),
        number("equity_vol_pct", "Volatility of the equity, a year", _TINY, 1000),
        number("edf_pct", "The vendor's real-world probability of default within a year", 0, 100),
    ),
    key=("date", "entity"),
    any_of=(("asset_value", "equity_value"), ("asset_vol_pct", "equity_vol_pct")),
    series=("entity",),
    dated_by="date",
)

DEFAULT_FREQUENCIES = Table(
    "default_frequencies",
    "A desk's own map from distance to default to the observed frequency of default",
    (
        number("distance_to_default", "As in firm_values", -100, 1000, required=True),
        number("pd_pct", "The share of such firms that default", 0, 100, required=True),
        Column("horizon_years", Kind.NUMBER, "Within this time", default=1, low=0.01, high=50),
        day("date", "Day from which this is the whole map"),
    ),
    key=("date", "horizon_years", "distance_to_default"),
    series=("horizon_years",),
    dated_by="date",
)

RATING_HISTORY = Table(
    "ratings",
    "Credit ratings, each in force until the next",
    (
        _DATE,
        _ENTITY,
        text("rating", "On the S&P scale; NR is withdrawn", required=True, choices=RATINGS),
        text("agency", "Who gave it"),
    ),
    key=("date", "entity", "agency"),
    series=("entity", "agency"),
    dated_by="date",
)

TRANSITIONS = Table(
    "transitions",
    "Real-world rating transition matrices, one row for each cell",
    (
        text("from_rating", "Rating at the start", required=True, choices=RATINGS),
        text("to_rating", "Rating at the horizon", required=True, choices=RATINGS),
        number("probability_pct", "Probability of the move", 0, 100, required=True),
        text("matrix", "The matrix's name", default="default"),
        Column("horizon_years", Kind.NUMBER, "Length of the period", default=1, low=0.01, high=50),
        day("date", "Day from which the matrix is known"),
    ),
    key=("date", "matrix", "horizon_years", "from_rating", "to_rating"),
    series=("matrix", "horizon_years"),
    dated_by="date",
)

RATING_SPREADS = Table(
    "rating_spreads",
    "Credit spreads by rating",
    (
        _DATE,
        text("rating", "On the S&P scale", required=True, choices=RATINGS),
        number("spread_bp", "The spread", 0, 1e5, required=True),
        _TENOR,
    ),
    key=("date", "rating", "tenor"),
    series=("rating",),
    dated_by="date",
)

ENTITIES = Table(
    "entities",
    "Firms, and the other names that files use for them",
    (
        text("entity", "The name used in every output", required=True),
        text("name", "Full name"),
        text("sector", "Industry"),
        text("aliases", "Other names, separated by semicolons"),
        text("region", "Country or region"),
    ),
    key=("entity",),
)

POOLS = Table(
    "pools",
    "Members of indices and baskets",
    (
        _POOL,
        _ENTITY,
        number("weight", "Share of the pool, on any scale; equal if empty", 0),
        day("date", "Day from which this is the whole membership"),
        number("defaulted_recovery_pct", "Filled only for a member that has defaulted", 0, 100),
        day("series_start", "Day from which the pool's quoted tenors count. One row may give it"),
        text("maps_to", "The quoted index whose skew the pool takes. One row may give it"),
    ),
    key=("date", "pool", "entity"),
    series=("pool",),
    dated_by="date",
)

TRANCHE_QUOTES = Table(
    "tranche_quotes",
    "Index and tranche quotes. The index is the 0 to 100 tranche",
    (
        _DATE,
        _POOL,
        _TENOR,
        _MATURITY,
        number("attach_pct", "Pool loss at which the tranche starts to lose", 0, 100, True),
        number("detach_pct", "Pool loss at which it is used up", 0, 100, required=True),
        number("running_bp", "The running coupon: the par spread if no upfront", 0, 1e6, True),
        _UPFRONT,
    ),
    key=("date", "pool", "tenor", "maturity", "attach_pct", "detach_pct"),
    any_of=(("tenor", "maturity"),),
    series=("pool",),
    dated_by="date",
)

INDEX_QUOTES = Table(
    "index_quotes",
    "CDS index quotes, which value an index and its options with no list of members",
    (
        _DATE,
        _POOL,
        _TENOR,
        _MATURITY,
        number("coupon_bp", "The index's running coupon", 0, 1e4, required=True),
        number("price", "Clean price: 100 less the upfront in percent", _TINY, 200),
        number("quoted_spread_bp", "The spread that gives the upfront on a flat curve", _TINY, 1e6),
        number("recovery_pct", "The recovery that goes with the quote, else the settings'", 0, 99),
        _CURRENCY,
    ),
    key=("date", "pool", "tenor", "maturity"),
    any_of=(("tenor", "maturity"), ("quoted_spread_bp", "price")),
    series=("pool",),
    dated_by="date",
)

OPTION_QUOTES = Table(
    "option_quotes",
    "Implied volatilities of options on an index or on one name's CDS",
    (
        _DATE,
        text("pool", "The index"),
        text("entity", "The reference name"),
        day("expiry", "The option's expiry", required=True),
        number("vol_pct", "Black volatility of what the strike is stated in", _TINY, 1000, True),
        number("strike_bp", "The strike as a spread; at the money if there is none", 0, 1e5),
        number("strike_price", "The strike as a price", _TINY, 200),
    ),
    key=("date", "pool", "entity", "expiry", "strike_bp", "strike_price"),
    any_of=(("pool", "entity"),),
    series=("pool", "entity"),
    dated_by="date",
)

CREDIT_EVENTS = Table(
    "credit_events",
    "Defaults. Each settles its name's contracts, and writes down the pools that hold the name",
    (
        day("date", "Day of the default", required=True),
        _ENTITY,
        number("recovery_pct", "The auction's final price, or an estimate of it", 0, 100, True),
        text("seniority", "The debt that recovers this much; all if empty", choices=SENIORITIES),
        day("settlement_date", "Day on which the cash is paid. Until then it counts in the value"),
    ),
    key=("date", "entity", "seniority"),
    series=("entity", "seniority"),
    dated_by="date",
)

POSITIONS = Table(
    "positions",
    "The book",
    (
        text("position_id", "The position's identifier", required=True),
        text("product", "What is held, such as cds or bond", required=True),
        text(
            "side",
            "buy is long a bond or an option, long protection, or paying fixed",
            required=True,
            choices=("buy", "sell"),
        ),
        number("notional", "Face amount, never negative", 0, required=True),
        day("date", "Day on which these rows are the whole of their book"),
        text("book", "The book that holds it", default="main"),
        _CURRENCY,
        text("entity", "The reference name"),
        text("bond_id", "The bond"),
        text("pool", "The index or basket"),
        _MATURITY,
        number("coupon_bp", "The running coupon", 0, 1e5),
        number("attach_pct", "A tranche's attachment point", 0, 100),
        number("detach_pct", "A tranche's detachment point", 0, 100),
        Column("nth", Kind.INTEGER, "Which default of a basket pays, or how many do", low=1),
        number("correlation_pct", "Overrides the market's correlation", 0, 100),
        day("expiry", "An option's expiry"),
        number("strike_bp", "An option's strike", 0, 1e5),
        number("fixed_rate_pct", "A swap's fixed rate", -10, 100),
        text("counterparty", "The other party"),
        text("netting_set", "Positions that net on the counterparty's default"),
        text("trigger_rating", "The rating that triggers a payment or an end", choices=RATINGS),
        _SENIORITY,
        text("option_type", "payer gains when spreads widen", choices=("payer", "receiver")),
        number("vol_pct", "Black volatility of what an option's strike is stated in", _TINY, 1000),
        text("second_entity", "The other name of a contract on two names"),
        day("start_date", "Day on which a swap began or begins to accrue"),
        number("strike_pct", "The recovery that a recovery lock fixes", 0, 100),
        number("strike_price", "An option's strike as a price", _TINY, 200),
        day("trade_date", "Day of the trade. The position is in no earlier day's book"),
        number(
            "trade_price",
            "A bond's clean price, or the clean upfront in percent that the buyer paid",
            -500,
            500,
        ),
        day("close_date", "Day on which it was closed. It is in no book from then on"),
        number("close_price", "The price at which it was closed, like trade_price", -500, 500),
        text("strategy", "A label that is carried to the results"),
        text("trader", "A label that is carried to the results"),
    ),
    key=("date", "position_id"),
    series=("book",),
    dated_by="date",
)

EACH = "*"
"""In `limits`: the limit holds for each book, name or sector on its own."""

LIMITS = Table(
    "limits",
    "The desk's limits. A blank book, entity, sector or rating means all of them together",
    (
        text(
            "measure",
            "cs01, ir01, jump_to_default, notional, value_at_risk, or a scenario's name",
            required=True,
        ),
        number("limit", "On the absolute size, in any reporting currency", 0, required=True),
        text("book", "The book, or * for each"),
        text("entity", "The name, or * for each"),
        text("sector", "The names' sector, or * for each"),
        text("rating", "The names' rating. BBB covers its notches", choices=RATINGS),
    ),
    key=("measure", "book", "entity", "sector", "rating"),
)

COLLATERAL = Table(
    "collateral",
    "The terms on which both sides of a netting set post cash, in the set's currency",
    (
        text("netting_set", "The set, or the id of a position that is in none", required=True),
        Column("threshold", Kind.NUMBER, "What either may owe unsecured", default=0, low=0),
        Column("minimum_transfer", Kind.NUMBER, "The least that is called", default=0, low=0),
        Column(
            "independent_amount",
            Kind.NUMBER,
            "Initial margin that the desk holds, or if negative that it has posted",
            default=0,
        ),
        Column(
            "margin_period_days",
            Kind.NUMBER,
            "Calendar days from the last margin to the close-out",
            default=14,
            low=0,
            high=365,
        ),
    ),
    key=("netting_set",),
)

INPUTS = {
    table.name: table
    for table in (
        *(RATES, CDS_QUOTES, BONDS, BOND_CALLS, BOND_QUOTES, EQUITY_PRICES, BALANCE_SHEETS, KMV),
        *(RATING_HISTORY, TRANSITIONS, RATING_SPREADS, ENTITIES, POOLS, TRANCHE_QUOTES, POSITIONS),
        *(CREDIT_EVENTS, FX_RATES, FIXINGS, INDEX_QUOTES, OPTION_QUOTES, DEFAULT_FREQUENCIES),
        *(LIMITS, COLLATERAL),
    )
}

ENTITY_COLUMNS = ("entity", "counterparty", "second_entity")
"""Columns in which an alias stands for its entity."""

BOND_TERMS = ("currency", "seniority")
"""Columns of positions that take no default in a row with a bond_id, since its bond has them."""

QUOTED_VALUES = {
    "rates": ("rate_pct", "discount_factor"),
    "cds_quotes": ("par_spread_bp", "quoted_spread_bp", "upfront_pct"),
    "bond_quotes": ("clean_price", "yield_pct"),
    "equity_prices": ("close", "market_cap"),
    "kmv": ("asset_value", "equity_value"),
    "rating_spreads": ("spread_bp",),
    "tranche_quotes": ("running_bp", "upfront_pct"),
    "index_quotes": ("quoted_spread_bp", "price"),
    "option_quotes": ("vol_pct",),
    "fx_rates": ("rate",),
}
"""The tables of daily quotes, and the columns that hold the quote."""

PROVENANCE = (
    text("file", "The delivered file, with the sheet of a workbook"),
    Column("line", Kind.INTEGER, "The line or row of that file"),
    Column("priority", Kind.INTEGER, "The source's priority; the highest wins"),
    Column("arrival", Kind.INTEGER, "Order of delivery; the latest wins among equal priorities"),
)
