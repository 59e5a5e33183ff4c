"""The rows that any pool model publishes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.market.dates import as_dates, years_between
from ...models.pools.base_correlation import BaseCorrelations
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.products.pool import PoolModel
from ...models.products.pool_swaps import PoolSchedule, index_legs, tranche_paths
from ..inputs import Inputs, extract
from ..results import Calibration, Results
from .bespoke import FEWEST_TRANCHED
from .correlations import pool_pairs
from .fitted import FittedPool, FittedPools, NamedPools, RemappedPools
from .quotes import nearest_to_benchmark

_STANDARD_MONTHS = np.array([36, 60, 84, 120])
_STANDARD_COUPON_BP = 100.0
_ROUNDING = 1e-6
_TRANCHE = ["attach_pct", "detach_pct"]


@dataclass(frozen=True)
class Outcome:
    """One pool's fit. `quotes` marks those that it was `fitted` to."""

    fitted: FittedPool
    quotes: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    findings: Sequence[Finding] = ()


def publish(
    inputs: Inputs,
    holder: type[FittedPools],
    subjects: pd.DataFrame,
    outcomes: Sequence[Outcome],
    findings: Sequence[Finding] = (),
    failures: Sequence[Finding] = (),
) -> Calibration:
    """A calibration with all the tables of its pools, one for each row of `subjects`."""
    model, notes = holder(tuple(outcome.fitted for outcome in outcomes)), list(findings)
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for (name, kind), outcome in zip(subjects[["pool", "kind"]].to_numpy(), outcomes, strict=True):
        notes += outcome.findings
        own = tranche_tables(inputs, name, outcome.fitted, outcome.quotes) if kind == "pool" else {}
        for table, rows in (*own.items(), *outcome.tables.items()):
            parts[table].append(rows)
    if isinstance(model, NamedPools) and holder is not RemappedPools and outcomes:
        pairs, capped = pool_pairs(inputs, subjects, model)
        parts["default_correlations"].append(pairs)
        notes += capped
    tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
    return Calibration(model, subjects, Results(tables, notes), failures)


def basis_rows(inputs: Inputs, name: str, fitted: FittedPool, quotes: pd.DataFrame) -> pd.DataFrame:
    """Rows of `index_basis`."""
    rows = _maturities(inputs, name, quotes).assign(pool=name)
    ends = as_dates(rows["maturity"].to_numpy())
    for column, pool in (("intrinsic_bp", fitted.members.pool), ("index_bp", fitted.pool)):
        rows[column] = [1e4 * index_legs(pool, inputs.as_of, end).par_spread.item() for end in ends]
    quoted = quotes.loc[quotes["is_index"] & quotes["fitted"], "maturity"]
    rows["index_bp"] = rows["index_bp"].where(rows["maturity"].isin(quoted))
    return rows.assign(basis_bp=rows["index_bp"] - rows["intrinsic_bp"])


def tranche_tables(
    inputs: Inputs, name: str, fitted: FittedPool, quotes: pd.DataFrame, only_quoted: bool = False
) -> dict[str, pd.DataFrame]:
    """Rows of `tranches`, `fits`, `tranche_losses` and `loss_distributions`."""
    terms, today = _maturities(inputs, name, quotes), inputs.as_of
    if only_quoted:
        terms = terms[terms["maturity"].isin(quotes["maturity"])]
    benchmark, edges = (
        nearest_to_benchmark(inputs, terms["maturity"]),
        _edges(inputs, name, fitted, quotes),
    )
    layers = pd.DataFrame({"attach_pct": [*edges[:-1], 0.0], "detach_pct": [*edges[1:], 100.0]})
    layers = layers.drop_duplicates().assign(
        pool=name, source=fitted.source, mapped_from=fitted.mapped_from
    )
    factors, low, high = fitted.pool.what_is_left(*layers[_TRANCHE].to_numpy().T / 100)
    layers = layers.assign(
        index_factor=min(fitted.pool.factor, 1),
        tranche_factor=factors,
        current_attach_pct=100 * low,
        current_detach_pct=100 * high,
    )
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for maturity, tenor in terms[["maturity", "tenor"]].to_numpy():
        end = as_dates(maturity.date())
        years, quoted = float(years_between(today, end)), quotes[quotes["maturity"] == maturity]
        model, schedule = (
            fitted.at(years),
            PoolSchedule.build(today, end, fitted.pool.curves.discount),
        )
        # The quotes ride along, since they need not be tranches of the stack.
        attach, detach = pd.concat([layers[_TRANCHE], quoted[_TRANCHE]]).to_numpy(float).T / 100
        lost, left = tranche_paths(model, schedule.years, attach, detach)
        lost, size = (
            np.where(np.abs(lost - 0.5) < 0.5 + _ROUNDING, lost.clip(0, 1), lost),
            len(layers),
        )
        legs = schedule.legs(lost[:, :size], left[:, :size])
        rows = layers.merge(quoted[[*_TRANCHE, "running_bp", "upfront", "fitted"]], how="left")
        rows = rows.fillna({"running_bp": _STANDARD_COUPON_BP, "fitted": False})
        rows = rows.assign(
            maturity=maturity,
            tenor=tenor,
            expected_loss_pct=100 * lost[-1, :size],
            fair_spread_bp=1e4 * legs.par_spread,
            upfront_pct=100 * legs.upfront(rows["running_bp"].to_numpy() / 1e4),
            market_upfront_pct=100 * rows["upfront"],
            base_correlation_pct=100 * _base_correlations(model, detach[:size]),
        )
        parts["tranches"].append(rows.drop(columns="upfront").astype({"fitted": bool}))
        if len(quoted):
            legs = schedule.legs(lost[:, size:], left[:, size:])
            spreads, upfronts = legs.par_spread, legs.upfront(quoted["coupon"].to_numpy())
            if (whole := quoted["is_index"].to_numpy()).any():
                index = index_legs(fitted.pool, today, end)
                spreads[whole] = index.par_spread
                upfronts[whole] = index.upfront(quoted["coupon"].to_numpy()[whole])
            parts["fits"].append(_fits(quoted, spreads, upfronts))
        if maturity == benchmark:
            path = pd.DataFrame({"horizon_years": schedule.years})
            path = path.merge(rows[["pool", "maturity", *_TRANCHE]], how="cross")
            parts["tranche_losses"].append(
                path.assign(expected_loss_pct=100 * lost[:, :size].ravel())
            )
        law = model.loss_distribution(np.array([years]))
        if law.probabilities.min() > -_ROUNDING:
            points = pd.DataFrame(
                {"loss": law.points, "probability": law.probabilities[0].clip(0, 1)}
            )
            parts["loss_distributions"].append(points.assign(subject=name, horizon_years=years))
    return {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}


def _fits(quotes: pd.DataFrame, spreads: Floats, upfronts: Floats) -> pd.DataFrame:
    is_par = quotes["upfront_pct"].isna()
    market = quotes["running_bp"].where(is_par, 100 * quotes["upfront_pct"])
    model = 1e4 * np.where(is_par, spreads, upfronts)
    rows = quotes[["subject", "maturity"]].assign(
        instrument=quotes["label"] + np.where(is_par, "", " upfront"),
        market_bp=market,
        model_bp=model,
        error_bp=model - market,
        quote_date=quotes["date"],
    )
    return rows.dropna(subset="model_bp")


def _maturities(inputs: Inputs, name: str, quotes: pd.DataFrame) -> pd.DataFrame:
    """Those that are quoted, else the standard ones, and those of the tranches that are held."""
    standard = pd.DataFrame(
        {
            "maturity": inputs.standard_maturity(_STANDARD_MONTHS).astype("datetime64[s]"),
            "tenor": [f"{months // 12}Y" for months in _STANDARD_MONTHS],
        }
    )
    held = _held_tranches(inputs, name)[["maturity"]].merge(standard, how="left")
    held["tenor"] = held["tenor"].fillna(held["maturity"].astype(str))
    rows = pd.concat([quotes[["maturity", "tenor"]] if len(quotes) else standard, held])
    return rows.drop_duplicates("maturity").sort_values("maturity", ignore_index=True)


def _edges(inputs: Inputs, name: str, fitted: FittedPool, quotes: pd.DataFrame) -> Floats:
    """The quoted tranches' edges, else the held and, unless it is a basket, the standard ones."""
    edges = quotes.loc[~quotes["is_index"], _TRANCHE].to_numpy(float).ravel()
    if not len(edges):
        edges = _held_tranches(inputs, name)[_TRANCHE].to_numpy(float).ravel()
        if len(fitted.pool) >= FEWEST_TRANCHED:
            edges = np.append(edges, inputs.settings.pools.detachments_pct)
    return np.union1d(edges, [0.0, 100.0])


@extract
def _held_tranches(inputs: Inputs, name: str) -> pd.DataFrame:
    book = inputs.table("positions").dropna(subset=_TRANCHE)
    live = book["maturity"] > pd.Timestamp(inputs.as_of)
    held = book[live & (book["pool"] == name)]
    terms = ["maturity", *_TRANCHE]
    return held[terms].drop_duplicates().sort_values(terms, ignore_index=True)


def _base_correlations(model: PoolModel, detach: Floats) -> Floats:
    if isinstance(model, GaussianCopula):
        return np.where(detach < 1, model.correlation, np.nan)
    if isinstance(model, BaseCorrelations):
        at = np.abs(detach[:, None] - model.detachments) < 1e-9
        return np.where(at.any(axis=1), at @ model.correlations, np.nan)
    return np.full(len(detach), np.nan)
