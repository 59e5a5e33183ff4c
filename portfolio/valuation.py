"""Rows of `valuations`: the book under each model, and why any position is left without a value."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.registry import MODELS
from ..calibration.results import Results
from ..data.errors import suggestion
from ..data.findings import Finding, crash_finding, place, some
from ..data.outputs.scenarios import SETTLEMENTS
from ..data.set_aside import SET_ASIDE
from ..models.market.dates import as_dates
from .holdings import Holdings
from .product import Product
from .products import PRODUCTS
from .values import Values

SETTLED = "credit_event"
"""Stands for the model in the `valuations` of a position that a default has settled."""
_DESCRIBED = ["position_id", "book", "product", "currency", "strategy", "trader"]


def valuation_rows(market: Market, product: Product, values: Values) -> Results:
    """The `valuations` of some positions, and an error for each that is refused."""
    held = Holdings.of(market).rows.iloc[product.row]
    amount, cost = held["amount"].to_numpy(), held["trade_price"].to_numpy(float) / 100
    if len(at := np.flatnonzero(~np.isnan(cost + values.pv))):
        traded = np.fmin(product.trade_date[at], as_dates(market.as_of))
        cost[at] *= product.take(at).outstanding(market.origin, traded)
    rows = held[_DESCRIBED].assign(
        pv=amount * values.pv,
        accrued=amount * values.accrued,
        par_spread_bp=1e4 * values.par_spread,
        upfront_pct=100 * values.upfront,
        pv_reporting=amount * values.pv * market.exchange_rates(held["currency"]),
        pnl_since_trade=amount * (values.pv - np.nan_to_num(values.accrued) - cost),
        reporting_currency=market.settings.run.reporting_currency,
    )
    findings = [
        Finding("error", code, each, f"{each}: {cause}.")
        for at, code, causes in values.refusals
        for each, cause in zip(
            held["position_id"].iloc[at],
            np.broadcast_to(np.asarray(causes, object), len(at)),
            strict=True,
        )
    ]
    return Results({"valuations": rows[~np.isnan(values.pv)]}, findings)


def value_under(market: Market, model: str, products: list[Product] | None = None) -> Results:
    """The book, or some of its products, under one model. A fault of ours costs only a product."""
    holdings, parts = Holdings.of(market), []
    if not market.calibrations(model):
        return Results()
    for product in holdings.products if products is None else products:
        held = holdings.rows.iloc[product.row]
        try:
            values = product.value(market, model)
            parts.append(found := valuation_rows(market, product, values))
            if (valued := ~np.isnan(values.pv)).any():
                held = held[valued].assign(pv=found.tables["valuations"]["pv"])
                parts.append(product.take(valued).remarks(market, model, held))
        except Exception as error:
            parts.append(
                Results(
                    findings=[crash_finding(error, each, model) for each in held["position_id"]]
                )
            )
    return Results.joined(parts)


def settle(market: Market) -> Results:
    """`settlements`, and the `valuations` of the positions that have no credit risk left."""
    holdings, parts = Holdings.of(market), []
    for product in holdings.products if market.has("credit_events") else ():
        settled, held = product.on_default(market), holdings.rows.iloc[product.row]
        values = settled.values()
        payments = settled.payments[~(settled.ended & np.isnan(values.pv))[settled.payments["at"]]]
        is_earlier = payments["paid_on"].to_numpy() < product.trade_date[payments["at"]]
        payments = payments[payments["in_value"] | ~is_earlier]
        paid = held.iloc[payments["at"]].reset_index(drop=True)
        payments = payments.reset_index(drop=True).assign(
            **paid[["position_id", "book", "currency"]]
        )
        payments["amount"] = payments["cash"] * paid["amount"]
        parts += [
            valuation_rows(market, product, values),
            Results({"settlements": payments[SETTLEMENTS.names]}),
        ]
    return Results.joined(parts)


def mark_primary(valuations: pd.DataFrame) -> pd.DataFrame:
    """Each position's primary value is from the first of its product's models that gave one."""
    ranks = pd.DataFrame(
        [
            (product.name, model, rank)
            for product in PRODUCTS.values()
            for rank, model in enumerate((SETTLED, *product.primary_models))
        ],
        columns=["product", "model", "rank"],
    )
    rank = valuations[["product", "model"]].merge(ranks, how="left")["rank"]
    best = rank.groupby(valuations["position_id"].to_numpy()).transform("min")
    sources = valuations["model"].map({name: each.curve_source for name, each in MODELS.items()})
    return valuations.assign(is_primary=(rank == best).to_numpy(), curve_source=sources)


def not_priced(
    market: Market, valued: "pd.Series[str]", findings: pd.DataFrame, model: str | None = None
) -> tuple[list[Finding], int]:
    """A finding for each position that is not among `valued`, and how many of those are failures.

    `findings` are the run's so far. A position for which no model ran is left out like that model,
    and is not a failure. With `model`, it is about that one in place of the primary ones.
    """
    book = Holdings.of(market).rows
    left = book[~book["position_id"].isin(valued)]
    errors = findings[findings["severity"] == "error"]
    errors = errors.sort_values("stage", key=lambda stage: stage == "ingest", kind="stable")
    left_out = set(findings.loc[findings["code"] == "model_left_out", "subject"])
    found, failures = [], 0
    for name, held in left.groupby("product"):
        product = PRODUCTS.get(str(name))
        models = (model,) if model else product.primary_models if product else ()
        if name == SET_ASIDE:
            causes = ["its row was set aside. Correct it, and deliver the file again."] * len(held)
        elif product is None:
            hint = suggestion(str(name), PRODUCTS).replace("The choices", "The products")
            causes = [f'no model prices the product "{name!s}". {hint}'] * len(held)
        elif not set(models) & (set(market.models) - left_out):
            advice = "was left out" if models[0] in market.models else "was not asked for"
            causes = [f"its model, {models[0]}, {advice}."] * len(held)
        else:
            causes = list(_causes(market, product, models, held, errors))
            failures += len(held)
        for row, cause in zip(held.to_dict("records"), causes, strict=True):
            each, file, line = row["position_id"], row["file"], row["line"]
            message = f"{place(file, line)}: {each} is not priced: {cause}"
            found.append(Finding("error", "not_priced", each, message, file, line))
    return found, failures


def _causes(
    market: Market,
    product: type[Product],
    models: tuple[str, ...],
    held: pd.DataFrame,
    errors: pd.DataFrame,
) -> Iterator[str]:
    relevant = errors[errors["model"].isna() | errors["model"].isin([*models, SETTLED])]
    known = relevant.drop_duplicates("subject").set_index("subject")["message"].to_dict()
    needs = product.needs(market)
    for row in held.to_dict("records"):
        labels = [str(row[column]) for column in product.underlying if pd.notna(row[column])]
        blamed = [each for each in (row["position_id"], row["bond_id"], *labels) if each in known]
        if missing := [column for column in needs if pd.isna(row[column])]:
            yield f"a {product.name} needs {some(missing)}."
        elif blamed:
            yield known[blamed[0]]
        elif len(labels) < len(product.underlying):
            named = [row[column] for column in ("bond_id", "pool") if pd.notna(row[column])]
            yield f"the day's inputs have no terms for {some(named) or 'it'}."
        else:
            others = f", and nor has {' or '.join(models[1:])}" * (len(models) > 1)
            yield f"{models[0]} has no curve for {', '.join(labels)}{others}."
