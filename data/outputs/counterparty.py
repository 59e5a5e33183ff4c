"""Output tables of the counterparty models."""

from ..schema import Column, Kind, Table, number, text
from .core import CURRENCY, MODEL

_SET = (
    text("netting_set", "The netting set, or the id of a position that is in none", required=True),
    text("counterparty", "The other party", required=True),
)

COUNTERPARTY_RISK = Table(
    "counterparty_risk",
    "Each netting set's value to the desk. Risky values are empty where a finding says why",
    (
        *_SET,
        MODEL,
        CURRENCY,
        Column("is_primary", Kind.BOOLEAN, "Whether totals use this row", True),
        number("riskless_pv", "The sum of its positions' primary values", required=True),
        number("risky_pv", "Its value where the parties can default"),
        number("adjustment", "risky_pv less riskless_pv: negative is a cost"),
        number("counterparty_part", "The part from the counterparty's default (minus the CVA)"),
        number("own_part", "The part from the desk's own default (the DVA)"),
        number("spread_bp", "The running spread on all its notionals that would pay for it"),
        number("netting_benefit", "The adjustment less that of its positions one by one"),
        number("trigger_benefit", "The adjustment less that with no trigger"),
        number("wrong_way_cost", "The adjustment with no dependence, less this one"),
        number("peak_exposure", "The highest expected exposure", 0),
        text("rating", "The counterparty's rating"),
        text("rating_source", "Where that came from", choices=("agency", "vendor", "spread")),
        text("own_rating", "The desk's rating. Empty if it is taken as riskless"),
        text("trigger_rating", "The rating at or below which the set ends"),
        text("settlement", "What is claimed on a default"),
        text("generator", "The form of the rating process"),
        number("cva", "The value lost because the counterparty may default: -counterparty_part"),
        number("dva", "The value gained because the desk may default: own_part"),
        number("cva_cs01", "The rise in cva if the counterparty's spreads widen by 1 bp"),
        number("collateral_benefit", "The adjustment less that with no collateral"),
        number("peak_pfe", "The highest potential future exposure", 0),
        number("simulated_cva", "The CVA by simulation, which is cva under that model"),
        number("cva_standard_error", "Of simulated_cva", 0),
        number("dva_standard_error", "Of a simulated dva", 0),
    ),
    key=("netting_set", "counterparty", "currency", "model"),
)

EXPOSURES = Table(
    "exposures",
    "Each netting set's exposure through time, net of collateral: risk-neutral, and not discounted",
    (
        *_SET,
        MODEL,
        CURRENCY,
        number("years", "Years from as_of. Payments due then are left out", 0, required=True),
        number("expected_exposure", "The mean of what the counterparty owes", 0, required=True),
        number("expected_liability", "The mean of what the desk owes", 0, required=True),
        number(
            "unnetted_exposure", "expected_exposure without netting or collateral", 0, required=True
        ),
        number(
            "pfe", "Potential future exposure: its simulated quantile at counterparty.pfe_pct", 0
        ),
        number("simulated_exposure", "expected_exposure by simulation, whatever the model", 0),
        number("standard_error", "Of simulated_exposure", 0),
    ),
    key=("netting_set", "counterparty", "currency", "model", "years"),
)

TABLES: tuple[Table, ...] = (COUNTERPARTY_RISK, EXPOSURES)
