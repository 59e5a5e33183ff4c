"""What each view shows, as the blocks that `assets/view.js` draws.

A block takes the rows of a part whose key is the view's subject. With `by`, it takes those whose
key is in these fields of the subject's own row.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from ...data.inputs import INPUTS
from ...data.outputs.scenarios import MARKET_CAUSES
from ...data.schema import Kind
from ..layout import Columns
from ..spreads import NAMES_WITH_A_YEAR
from ..tables import column_specs

_Block = dict[str, Any]
_AMOUNT = "+,.0f"
_ORIGIN: Columns = {"file": "File", "line": ("Line", "d")}
_HELD: Columns = {
    "position_id": "Position",
    "book": "Book",
    "product": "Product",
    "side": "Side",
    "currency": "Currency",
    "notional": ("Notional", ",.0f"),
    "maturity": "Maturity",
    "pv": ("Value", _AMOUNT),
}


def _table(title: str, part: str, columns: Mapping[str, Any], order: str, **more: object) -> _Block:
    """`order` names the columns that it is first sorted by, with a minus for descending."""
    specs = column_specs(columns)
    fields = [*columns, *(f"{name}_href" for name in columns), *order.replace("-", "").split()]
    block = {"title": title, "part": part, "columns": specs, "order": order.split()}
    return {"kind": "table", **block, "fields": fields, "wide": True, **more}


def _chart(
    title: str,
    part: str,
    x: tuple[str, str],
    y: tuple[str, str],
    series: Sequence[str] = (),
    menu: Sequence[str] = (),
    **more: object,
) -> _Block:
    """`x` and `y` are each a column and its axis title. `series` and `menu` split the rows."""
    block = {"title": title, "part": part, "x": x, "y": y, "series": series, "menu": menu}
    return {"kind": "chart", **block, "fields": [x[0], y[0], *series, *menu], **more}


def _terms(part: str, table: str, **more: str) -> _Block:
    """Every cell that the subject's own row fills."""
    columns: Columns = {
        column.name: (column.name, ",g") if column.kind is Kind.NUMBER else column.name
        for column in INPUTS[table].columns
    }
    columns |= {**more, "file": "file", "line": ("line", "d")}
    block = {"title": "As the run read them", "part": part, "columns": column_specs(columns)}
    return {"kind": "terms", **block, "fields": [*columns, "sources"]}


def _figure(label: str, part: str, column: str, number_format: str = "", **more: str) -> _Block:
    """One for each row. `of` names the columns that end its label, and `note` one below it."""
    fields = [column, *" ".join(more.values()).split()]
    block = {"label": label, "part": part, "column": column, "format": number_format}
    return {**block, "fields": fields, **more}


def _findings(part: str, **more: object) -> tuple[str, list[_Block]]:
    columns = {"severity": "Severity", "code": "Kind", "subject": "Subject"}
    columns |= {"model": "Model", "message": "Finding"}
    order = "severity code subject model message"
    return "Findings", [_table("Findings", part, columns, order, empty="None.", **more)]


def _view(
    part: str, about: str, figures: list[_Block], *sections: tuple[str, list[_Block]]
) -> _Block:
    """`part` has the subject's own row, whose columns `about` describe it under its name."""
    return {"own": part, "about": about.split(), "figures": figures, "sections": sections}


_CDS_QUOTES: Columns = {
    "date": "Date",
    "currency": "Currency",
    "seniority": "Seniority",
    "tenor": "Tenor",
    "maturity": "Maturity",
    "par_spread_bp": ("Par spread, bp", ",.2f"),
    "quoted_spread_bp": ("Quoted spread, bp", ",.2f"),
    "upfront_pct": ("Upfront, %", ",.3f"),
    "coupon_bp": ("Coupon, bp", ",.0f"),
    "recovery_pct": ("Recovery, %", ",.1f"),
    **_ORIGIN,
}
_CURVES = [
    _chart(
        "Par spread under each model",
        "spreads",
        ("years", "Years to maturity"),
        ("spread_bp", "Par spread, bp"),
        ["model"],
        ["currency", "seniority"],
        first="isda",
        wide=True,
    ),
    _chart(
        "History",
        "history",
        ("date", "Date"),
        ("spread_bp", "Spread as quoted, bp"),
        ["tenor"],
        ["currency", "seniority"],
        note=f"A year for the first {NAMES_WITH_A_YEAR:,} names, held ones first. "
        "Others have a month.",
        wide=True,
    ),
    _table("CDS quotes", "cds_quotes", _CDS_QUOTES, "currency seniority tenor maturity"),
    _table(
        "Curves under each model",
        "spreads",
        {
            "model": "Model",
            "currency": "Currency",
            "seniority": "Seniority",
            "tenor": "Tenor",
            "spread_bp": ("Par spread, bp", ",.1f"),
            "hazard_pct": ("Hazard rate, %", ",.3f"),
            "survival": ("Survival", ".4f"),
            "extrapolated": "Extrapolated",
        },
        "model currency seniority years",
        note="Hazard rates and survival are risk-neutral.",
        empty="No model has a curve for this firm.",
    ),
]
_DISTANCES = {
    "distance_to_default": "As known that day",
    "restated_distance": "On today's balance sheet",
}
_CREDIT = [
    _table(
        "Ratings",
        "ratings",
        {"agency": "Agency", "rating": "Rating", "date": "Since", **_ORIGIN},
        "agency",
        wide=False,
        empty="No rating was delivered.",
    ),
    _table(
        "Market-implied rating",
        "implied_ratings",
        {
            "currency": "Currency",
            "implied_rating": "Implied",
            "tenor": "Tenor",
            "spread_bp": ("Spread, bp", ",.0f"),
            "rating_spread_bp": ("Its rating's, bp", ",.0f"),
        },
        "currency",
        wide=False,
    ),
    _table(
        "Credit events",
        "credit_events",
        {"date": "Date", "seniority": "Seniority", "recovery_pct": ("Recovery, %", ".3f")}
        | _ORIGIN,
        "date seniority",
    ),
    _table(
        "Firm value",
        "firm_values",
        {
            "model": "Model",
            "asset_value": ("Assets", ",.0f"),
            "default_point": ("Default point", ",.0f"),
            "asset_vol_pct": ("Asset vol, %", ".1f"),
            "distance_to_default": ("Distance to default", ".2f"),
            "pd_1y_pct": ("Risk-neutral 1Y, %", ".4f"),
            "real_world_pd_1y_pct": ("Real-world 1Y, %", ".3f"),
            "real_world_source": "From",
        },
        "model",
        empty="There is no distance to default: it needs share prices and a balance sheet.",
    ),
    _chart(
        "Distance to default",
        "asset_history",
        ("date", "Date"),
        ("distance_to_default", "Standard deviations"),
        ["line"],
        lines=_DISTANCES,
        fields=["date", *_DISTANCES],
        note="Risk-neutral, at one year, under kmv at today's asset volatility and riskless rate.",
    ),
]
_PAIRS = (
    "Pairs are published within each pool and among the held names, for up to "
    "pools.most_correlated_names of each. For another pair, deliver a pool that holds both."
)
_CORRELATIONS = [
    _chart(
        "With another firm",
        "correlations",
        ("horizon_years", "Horizon, years"),
        ("correlation", "Default correlation"),
        ["model", "source"],
        ["other"],
    ),
    _table(
        "Every pair",
        "correlations",
        {
            "entity_a": "Name",
            "entity_b": "With",
            "model": "Model",
            "horizon_years": ("Years", ",g"),
            "correlation": ("Correlation", ".4f"),
            "joint_default": ("Both default", ".6f"),
            "source": "Source",
        },
        "-correlation entity_a entity_b model horizon_years",
        note=f"Risk-neutral. {_PAIRS}",
        empty=f"None is published. {_PAIRS}",
    ),
]
_FIRM = _view(
    "entities",
    "name sector region aliases",
    [
        _figure(
            "Spread, bp",
            "spread_moves",
            "spread_bp",
            ",.1f",
            of="tenor currency",
            note="seniority date",
        ),
        _figure(
            "Move, bp",
            "spread_moves",
            "change_bp",
            "!+,.1f",
            of="tenor currency",
            since="previous_date",
        ),
        _figure("Rating", "ratings", "rating", note="agency"),
        _figure("Distance to default", "firm_values", "distance_to_default", ".2f", note="model"),
        _figure("CS01", "name_risk", "cs01", _AMOUNT, of="currency"),
        _figure("Jump to default", "name_risk", "jump_to_default", _AMOUNT, of="currency"),
    ],
    (
        "Positions",
        [
            _table(
                "Positions",
                "holdings",
                {
                    **_HELD,
                    "role": "The firm is",
                    "through": "Through",
                    "cs01": ("CS01", _AMOUNT),
                    "jump_to_default": ("Jump to default", _AMOUNT),
                },
                "jump_to_default position_id role",
                note="Notional and value are the whole position's. Risks are to this firm alone.",
                empty="The book has no position on this firm.",
            )
        ],
    ),
    ("Curves", _CURVES),
    (
        "Bonds and pools",
        [
            _table(
                "Bonds",
                "issued",
                {
                    "bond_id": "Bond",
                    "currency": "Currency",
                    "seniority": "Seniority",
                    "coupon_pct": ("Coupon, %", ".3f"),
                    "maturity": "Maturity",
                    "clean_price": ("Price", ",.3f"),
                    "yield_to_worst_pct": ("Yield to worst, %", ",.3f"),
                    "z_spread_bp": ("Z, bp", ",.0f"),
                    "oas_bp": ("OAS, bp", ",.0f"),
                    "basis_bp": ("Basis, bp", ",.0f"),
                },
                "maturity bond_id",
                empty="No bond of this firm was delivered.",
            ),
            _table(
                "Pools",
                "memberships",
                {"pool": "Pool", "weight": ("Weight", ",g"), **_ORIGIN},
                "pool",
            ),
        ],
    ),
    ("Ratings and distance to default", _CREDIT),
    ("Default correlations", _CORRELATIONS),
    _findings("of_firm"),
)
_POSITION = _view(
    "positions",
    "side product entity bond_id pool book",
    [
        _figure("Value", "positions", "pv", _AMOUNT, of="currency", note="model curve_source"),
        _figure("P&L", "pnl_explain", "pnl", _AMOUNT, of="currency", since="previous_as_of")
        | {"causes": MARKET_CAUSES},
        _figure("CS01", "position_risk", "cs01", _AMOUNT, of="currency"),
        _figure("IR01", "position_risk", "ir01", _AMOUNT, of="currency"),
        _figure(
            "Worst default",
            "position_risk",
            "worst_jump_to_default",
            _AMOUNT,
            of="currency",
            note="worst_entity",
        ),
    ],
    ("Terms", [_terms("positions", "positions", issuer="issuer")]),
    (
        "Value",
        [
            _table(
                "Under each model",
                "valuations",
                {
                    "model": "Model",
                    "stance": "Stance",
                    "currency": "Currency",
                    "pv": ("Value", _AMOUNT),
                    "accrued": ("Accrued", ",.0f"),
                    "par_spread_bp": ("Par, bp", ",.1f"),
                    "upfront_pct": ("Upfront, %", ",.3f"),
                    "is_primary": "In the totals",
                },
                "-is_primary pv model",
                note="Dirty values to the holder.",
                empty="It has no value in this version. It has ended, or a finding says why.",
            )
        ],
    ),
    (
        "P&L and scenarios",
        [
            _table(
                "Change in value",
                "pnl_explain",
                {"cause": "Cause", "previous_as_of": "Since", "currency": "Currency"}
                | {"pnl": ("Change", _AMOUNT), "pnl_reporting": ("In reporting currency", _AMOUNT)},
                "cause currency",
                wide=False,
                note="Coupons, settlements, new and closed trades and not_priced are not P&L.",
                empty="There is no change from an earlier run.",
            ),
            _table(
                "Scenarios",
                "scenario_pnl",
                {"scenario": "Scenario", "currency": "Currency", "pnl": ("P&L", _AMOUNT)}
                | {"cause": "Left out because"},
                "pnl scenario",
                wide=False,
            ),
            _table(
                "Settlements",
                "settlements",
                {"entity": "Defaulted", "date": "Date", "recovery_pct": ("Recovery, %", ".3f")}
                | {"currency": "Currency", "amount": ("To the desk", _AMOUNT)},
                "date entity",
            ),
        ],
    ),
    (
        "Risk",
        [
            _table(
                "Sensitivities",
                "sensitivities",
                {"measure": "Measure", "entity": "Name", "bucket": "Bucket"}
                | {"currency": "Currency", "value": ("Gain", "+,.2f")},
                "measure entity bucket",
                note="A row whose bucket is total repeats the sum of that measure's other buckets.",
            )
        ],
    ),
    (
        "Quotes",
        [
            _table(
                "Quotes behind its value",
                "quotes",
                {"input": "Table", "subject": "Of", "quote": "Quote", "date": "Date"}
                | {"field": "Column", "value": ("Value", ",g"), **_ORIGIN},
                "input subject quote line",
                by=["sources"],
                note="The day's rows for its primary model. A proxy or a rating's curve also rests "
                "on other names' quotes, and a floating coupon on fixings.",
            )
        ],
    ),
    _findings("findings", by=["id", "entity", "second_entity", "issuer", "bond_id", "pool"]),
)
_BOND = _view(
    "bonds",
    "entity currency seniority maturity",
    [
        _figure("Clean price", "bond_analytics", "clean_price", ",.3f", note="quote_date"),
        _figure(
            "Yield to worst, %", "bond_analytics", "yield_to_worst_pct", ",.3f", note="workout_date"
        ),
        _figure("Z-spread, bp", "bond_analytics", "z_spread_bp", ",.0f"),
        _figure("OAS, bp", "bond_analytics", "oas_bp", ",.0f", note="assumed_terms"),
        _figure("Effective duration", "bond_analytics", "effective_duration", ".2f"),
    ],
    ("Terms", [_terms("bonds", "bonds")]),
    (
        "Quotes and rights",
        [
            _table(
                "Quote",
                "bond_quotes",
                {
                    "date": "Date",
                    "clean_price": ("Clean price", ",.3f"),
                    "dirty_price": ("Dirty price", ",.3f"),
                    "yield_pct": ("Yield, %", ".3f"),
                    "bid_price": ("Bid", ",.3f"),
                    "ask_price": ("Ask", ",.3f"),
                    **_ORIGIN,
                },
                "date",
                empty="It has no quote.",
            ),
            _table(
                "Calls, puts and sinking fund",
                "bond_calls",
                {"call_date": "Date", "kind": "Kind", "style": "Style"}
                | {"call_price": ("Price", ",.3f"), "amount_pct": ("Amount, %", ",g"), **_ORIGIN},
                "call_date kind",
            ),
            _table(
                "Step-up provision",
                "step_up_values",
                {"model": "Model", "terms": "Provision", "straight_price": ("Straight", ".2f")}
                | {"provision": ("Provision's worth", ".2f"), "model_price": ("Together", ".2f")},
                "model",
            ),
        ],
    ),
    ("Positions", [_table("Positions", "on_bond", _HELD, "position_id", empty="It is not held.")]),
    _findings("findings"),
)
TRANCHE_QUOTES: Columns = {
    "date": "Date",
    "tenor": "Tenor",
    "maturity": "Maturity",
    "attach_pct": ("Attaches, %", ",g"),
    "detach_pct": ("Detaches, %", ",g"),
    "upfront_pct": ("Upfront, %", ",.3f"),
    "running_bp": ("Running, bp", ",.2f"),
    **_ORIGIN,
}
INDEX_QUOTES: Columns = {
    "date": "Date",
    "tenor": "Tenor",
    "maturity": "Maturity",
    "coupon_bp": ("Coupon, bp", ",.0f"),
    "quoted_spread_bp": ("Quoted spread, bp", ",.2f"),
    "price": ("Price", ",.3f"),
    **_ORIGIN,
}
_POOL = _view(
    "pools",
    "",
    [
        _figure("Index, bp", "index_basis", "index_bp", ",.1f", of="tenor"),
        _figure("CS01", "name_risk", "cs01", _AMOUNT, of="currency"),
    ],
    (
        "Quotes",
        [
            _table(
                "Tranche quotes",
                "tranche_quotes",
                TRANCHE_QUOTES,
                "tenor maturity detach_pct -attach_pct",
            ),
            _table("Index quotes", "index_quotes", INDEX_QUOTES, "tenor maturity"),
        ],
    ),
    ("Positions", [_table("Positions", "on_pool", _HELD, "position_id", empty="It is not held.")]),
    (
        "Tranches",
        [
            _table(
                "Under each model",
                "tranches",
                {
                    "tenor": "Tenor",
                    "attach_pct": ("Attaches, %", ",g"),
                    "detach_pct": ("Detaches, %", ",g"),
                    "model": "Model",
                    "expected_loss_pct": ("Expected loss, %", ".3f"),
                    "fair_spread_bp": ("Fair spread, bp", ",.1f"),
                    "upfront_pct": ("Upfront, %", ".3f"),
                    "running_bp": ("With running, bp", ",.1f"),
                    "base_correlation_pct": ("Base correlation, %", ".2f"),
                    "source": "Correlation is",
                    "mapped_from": "Mapped from",
                },
                "model maturity detach_pct -attach_pct",
            )
        ],
    ),
    (
        "Members",
        [
            _table(
                "Members",
                "pools",
                {"entity": "Name", "weight": ("Weight", ",g")}
                | {"defaulted_recovery_pct": ("Defaulted, recovery %", ",g"), **_ORIGIN},
                "entity",
                empty="No list of members was delivered.",
            )
        ],
    ),
    _findings("findings"),
)
VIEWS = {"firm": _FIRM, "position": _POSITION, "bond": _BOND, "pool": _POOL}


@cache
def columns_used() -> dict[str, set[str]]:
    """For each part, the columns that any view needs."""
    used: dict[str, set[str]] = defaultdict(set)
    for view in VIEWS.values():
        used[view["own"]] |= {*view["about"]}
        for block in (
            *view["figures"],
            *(each for _, blocks in view["sections"] for each in blocks),
        ):
            used[block["part"]] |= {*block["fields"]}
    return used
