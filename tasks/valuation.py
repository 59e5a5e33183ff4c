"""Value the book under each calibration, and say why any position is left without a value."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..data.errors import suggestion
from ..data.findings import Finding, place, some
from .calibration import crash_finding
from .credit_events import SETTLED, alive
from .draft import Draft
from .family import Calibration, Product, Results
from .market import Market
from .registry import PRICERS, PRODUCTS


def value_batch(draft: Draft, key: str) -> None:
    """Price the positions on one batch's subjects."""
    name, market = key.partition(".")[0], Market.of(draft)
    fit: Calibration = draft.stashed(f"calibrations/{key}")[0]
    done: set[str] = set()
    for number, pricer in enumerate(PRICERS):
        if fit.subjects.empty or not isinstance(fit.model, pricer.interface):
            continue
        positions, findings = _on_subjects(market, PRODUCTS[pricer.product], done, fit)
        try:
            results = pricer.price(market, fit, positions) if len(positions) else Results()
        except Exception as error:
            ids = positions["position_id"]
            results = Results(findings=[crash_finding(error, each, name) for each in ids])
        tables = dict(results.tables)
        done |= {finding.subject for finding in results.findings if finding.severity == "error"}
        if "valuations" in tables:
            described = positions[["position_id", "book", "product", "currency"]]
            tables["valuations"] = tables["valuations"].merge(described, on="position_id")
            done |= set(tables["valuations"]["position_id"])
        findings = [*findings, *results.findings]
        draft.add(f"{key}.value{number}", "price", Results(tables, findings), name)


def _on_subjects(
    market: Market, product: Product, done: set[str], fit: Calibration
) -> tuple[pd.DataFrame, list[Finding]]:
    """The live, complete positions whose underlying is in this calibration."""
    positions, keys = market.once(("live", product.name), lambda: _live(market, product))
    if positions.empty or not set(keys) <= set(fit.subjects):
        return positions.iloc[:0], []
    positions = positions[~positions["position_id"].isin(done)]
    never = np.full(len(fit.subjects), np.datetime64("NaT", "s"))
    limits = {column: fit.subjects.get(column, never) for column in ("last_quote", "valid_to")}
    names = fit.subjects[keys].assign(name=np.arange(len(never)), **limits)
    positions = positions.merge(names, on=keys)
    beyond = positions["maturity"] > positions["valid_to"]
    thin = ~beyond & (positions["maturity"] > positions["last_quote"])
    if not (beyond.any() or thin.any()):
        return positions, []
    findings = [
        Finding(
            "error",
            "beyond_curve",
            each,
            f"{each} matures after {limit:%Y-%m-%d}, where its name's curve had to be cut.",
        )
        for each, limit in positions.loc[beyond, ["position_id", "valid_to"]].to_numpy()
    ] + [
        Finding(
            "warning",
            "extrapolated",
            each,
            f"{each} matures after its name's last quote, {limit:%Y-%m-%d}: the curve is extended.",
        )
        for each, limit in positions.loc[thin, ["position_id", "last_quote"]].to_numpy()
    ]
    return positions[~beyond].reset_index(drop=True), findings


def _live(market: Market, product: Product) -> tuple[pd.DataFrame, list[str]]:
    """A product's positions with their underlying, and the columns that identify that."""
    book = market.table("positions")
    held = book[book["product"] == product.name].dropna(subset=list(product.needs))
    underlying = product.underlying(market, held)
    held = held.assign(**{str(column): underlying[column] for column in underlying})
    held["amount"] = held["notional"] * np.where(held["side"] == "buy", 1, -1)
    keys = [str(column) for column in underlying if column != "maturity"]
    held = alive(market, held) if "entity" in keys else held
    return held[~(held["maturity"] <= pd.Timestamp(market.as_of))], keys


def mark_primary(valuations: pd.DataFrame) -> pd.DataFrame:
    """Each position's primary value is from the first of its product's models that gave one."""
    ranks = pd.DataFrame(
        [(p.name, model, rank) for p in PRODUCTS.values() for rank, model in enumerate(p.primary)],
        columns=["product", "model", "rank"],
    )
    rank = valuations.merge(ranks, how="left", on=["product", "model"])["rank"]
    rank = rank.mask((valuations["model"] == SETTLED).to_numpy(), -1)
    best = rank.groupby(valuations["position_id"].to_numpy()).transform("min")
    return valuations.assign(is_primary=(rank == best).to_numpy())


def not_priced(market: Market, valuations: pd.DataFrame) -> tuple[list[Finding], int]:
    """A finding for each position with no primary value, and how many of those are failures.

    A position for which no model ran is left out like that model, and is not a failure.
    """
    book = market.table("positions")
    valued = valuations.loc[valuations["is_primary"].astype(bool), "position_id"]
    left = book[~book["position_id"].isin(valued)]
    if left.empty:
        return [], 0
    errors = market.results("findings").query("severity == 'error'")
    errors = errors.sort_values("stage", key=lambda stage: stage == "ingest", kind="stable")
    ran = {name for name, _, _ in market.draft.stashed("tallies/*")}
    findings, failures = [], 0
    for name, held in left.groupby("product"):
        product = PRODUCTS.get(str(name))
        if product is None:
            hint = suggestion(str(name), PRODUCTS).replace("The choices", "The products")
            causes = [f'no model prices the product "{name!s}". {hint}'] * len(held)
        elif not ran & set(product.primary):
            first = product.primary[0]
            advice = "was left out" if first in market.draft.models else "was not asked for"
            causes = [f"its model, {first}, {advice}."] * len(held)
        else:
            causes = list(_causes(market, product, held, errors))
            failures += len(held)
        for row, cause in zip(held.to_dict("records"), causes, strict=True):
            each, file, line = row["position_id"], row["file"], row["line"]
            message = f"{place(file, line)}: {each} is not priced: {cause}"
            findings.append(Finding("error", "not_priced", each, message, file, line))
    return findings, failures


def _causes(
    market: Market, product: Product, held: pd.DataFrame, errors: pd.DataFrame
) -> Iterator[str]:
    relevant = errors[errors["model"].isna() | errors["model"].isin(product.primary)]
    known = relevant.drop_duplicates("subject").set_index("subject")["message"].to_dict()
    complete = held.dropna(subset=list(product.needs))
    underlying = product.underlying(market, complete).reindex(held.index)
    for row, under in zip(held.to_dict("records"), underlying.to_dict("records"), strict=True):
        maturity = under.pop("maturity", row["maturity"])
        labels = [str(value) for value in under.values() if pd.notna(value)]
        blamed = [each for each in (row["position_id"], row["bond_id"], *labels) if each in known]
        if missing := [column for column in product.needs if pd.isna(row[column])]:
            yield f"a {product.name} needs {some(missing)}."
        elif maturity <= pd.Timestamp(market.as_of):
            yield f"it matured on {maturity:%Y-%m-%d}."
        elif blamed:
            yield known[blamed[0]]
        elif len(labels) < len(under):
            named = [row[column] for column in ("bond_id", "pool") if pd.notna(row[column])]
            yield f"the day's inputs have no terms for {some(named) or 'it'}."
        else:
            yield f"{' or '.join(product.primary)} has no curve for {', '.join(labels)}."
