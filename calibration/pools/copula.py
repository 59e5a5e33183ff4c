"""Scale each pool to its index quotes, and bootstrap or map its base correlations."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ...data.findings import Finding, Severity
from ...models.market.dates import as_dates, years_between
from ...models.pools.base_correlation import (
    HIGHEST_CORRELATION,
    BaseCorrelations,
    bootstrap_base_correlations,
    index_factors,
)
from ...models.pools.fitting import fit_dependence
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.pools.mapping import MappingMethod
from ...models.products.pool_swaps import tranche_legs, tranche_losses
from ..inputs import Inputs, extract
from ..isda.quotes import quote_findings
from ..parameter_rows import parameter_rows
from ..results import Calibration
from .bespoke import Bespoke, choose_index, named_indices
from .fitted import CopulaPools, FittedPool
from .members import Members, gather
from .parameters import FACTOR, STOCHASTIC_RECOVERY, base_name, build_pool
from .quotes import benchmark_stack, pool_quotes, stack
from .tables import Outcome, basis_rows, publish, tranche_tables

_ADDS_UP_BP = 1.0


@dataclass
class _Fit:
    """A pool's quotes, and the findings and the parameters, with their sources, so far."""

    quotes: pd.DataFrame
    findings: list[Finding]
    sourced: dict[str, tuple[float, str]] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, float]:
        return {key: value for key, (value, _) in self.sourced.items()}

    def add(self, values: dict[str, float], source: str) -> None:
        self.sourced |= {key: (value, source) for key, value in values.items()}


def calibrate(inputs: Inputs, subjects: pd.DataFrame) -> Calibration:
    """Every other pool model starts from these pools."""
    members, findings = gather(inputs, subjects)
    kept = subjects[subjects["pool"].isin(members)].reset_index(drop=True)
    kinds = dict(kept[["pool", "kind"]].to_numpy())
    fits = {name: _fit_quotes(inputs, name, kind, members[name]) for name, kind in kinds.items()}
    quoted = {name: build_pool(inputs, members[name], fits[name].values) for name in kinds}
    quoted = {name: fitted for name, fitted in quoted.items() if fitted.source == "fitted"}
    for name, kind in kinds.items():
        if name in quoted and named_indices(inputs, name):
            message = f"{name} has base correlations of its own, so its maps_to is not used."
            fits[name].findings.append(Finding("info", "mapping_not_used", name, message))
        elif name not in quoted and kind != "index":
            _borrow_or_assume(inputs, name, kind, members[name], fits, quoted)
    outcomes = [_outcome(inputs, name, kinds[name], members[name], fits[name]) for name in kinds]
    failures = [finding for finding in findings if finding.severity == "error"]
    others = [finding for finding in findings if finding.severity != "error"]
    return publish(inputs, CopulaPools, kept, outcomes, others, failures)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> CopulaPools:
    """From the members' curves, the published factors and the published correlations."""
    members, _ = gather(inputs, subjects)
    values = parameters.set_index(["subject", "name"])["value"].sort_index()
    return CopulaPools(
        tuple(
            build_pool(inputs, members[name], values[name].to_dict()) for name in subjects["pool"]
        )
    )


def _fit_quotes(inputs: Inputs, name: str, kind: str, members: Members) -> _Fit:
    quotes, findings = pool_quotes(inputs, name)
    if kind == "index":
        return _Fit(quotes, findings)
    quotes["fitted"], quotes["level"] = False, np.nan
    index, today = quotes[quotes["is_index"]], inputs.as_of
    ends = as_dates(index["maturity"].to_numpy())
    factors = index_factors(members.pool, today, ends, *index[["coupon", "upfront"]].to_numpy().T)
    quotes.loc[index.index, "fitted"] = np.isfinite(factors)
    problem = (
        "no positive multiple of the members' hazard rates fits the {label} quote after the "
        "shorter ones. It is left out; check the index curve."
    )
    findings += quote_findings(index[np.isnan(factors)], "error", "index_not_fitted", problem)
    fit = _Fit(quotes, findings)
    scales = {f"{FACTOR}{end}": x for end, x in zip(ends, factors, strict=True) if np.isfinite(x)}
    fit.add(scales, "fitted")
    if inputs.settings.pools.recovery_model == "krekel":
        fit.add({STOCHASTIC_RECOVERY: 1}, "assumed")
    pool = build_pool(inputs, members, fit.values).pool

    for end, rows in quotes[~quotes["is_index"]].groupby("maturity"):
        _, levels, found = bootstrap_base_correlations(pool, today, stack(rows))
        quotes.loc[rows.index, "level"], quotes.loc[rows.index, "fitted"] = levels, ~np.isnan(found)
        for level, value in zip(levels[~np.isnan(found)], found[~np.isnan(found)], strict=True):
            fit.add({base_name(level, end): 100 * value}, "fitted")
    return fit


def _borrow_or_assume(
    inputs: Inputs,
    name: str,
    kind: str,
    members: Members,
    fits: dict[str, _Fit],
    quoted: dict[str, FittedPool],
) -> None:
    """Give the fit of a pool with no base correlations an index's, or else the flat one."""
    fit, method = fits[name], MappingMethod(inputs.settings.pools.mapping)
    matters = kind == "pair" or _needs_correlation(inputs, name)
    index, findings = choose_index(inputs, name, members, quoted)
    fit.findings += findings
    if index is not None:
        bespoke = Bespoke(name, kind, members, index, quoted[index])
        basis = {} if fit.quotes["fitted"].any() else bespoke.basis(fits[index].values)
        skew, findings = bespoke.skew(inputs, fit.values | basis, method)
        fit.findings += findings
        if skew:
            fit.add(basis | skew, "estimated")
            fit.findings.append(bespoke.note(method, matters))
            return
    fit.add({"correlation_pct": inputs.settings.pools.correlation_pct}, "assumed")
    fit.findings.append(_assumption(inputs, name, matters))


def _outcome(inputs: Inputs, name: str, kind: str, members: Members, fit: _Fit) -> Outcome:
    quotes, findings = fit.quotes, fit.findings
    if kind == "index":
        return _as_one_name(inputs, name, members, quotes)
    fitted = build_pool(inputs, members, fit.values)
    findings += _unused_quotes(inputs, fitted, quotes) + _arbitrage(inputs, name, fitted)
    tables = {"parameters": parameter_rows([name], fit.sourced)}
    if kind == "pool":
        tables["index_basis"] = basis_rows(inputs, name, fitted, quotes)
        tables |= _single_correlation(inputs, name, fitted, quotes)
    return Outcome(fitted, quotes, tables, findings)


def _as_one_name(inputs: Inputs, name: str, members: Members, quotes: pd.DataFrame) -> Outcome:
    """The index's own curve reprices its quotes already, and there is no dependence to fit."""
    is_listed = (inputs.table("pools")["pool"] == name).any()
    lack = (
        "too many of its members have no CDS quotes" if is_listed else "its members are not listed"
    )
    message = (
        f"{name} stands on its index quotes alone, because {lack}. It has no tranches and no risk "
        "by name, and the default of a member that is not listed is not seen."
    )
    finding = Finding("warning" if is_listed else "info", "index_without_members", name, message)
    factor = parameter_rows([name], {"index_factor": (members.pool.weights.sum(), "assumed")})
    return Outcome(build_pool(inputs, members, {}), quotes, {"parameters": factor}, [finding])


@extract
def _needs_correlation(inputs: Inputs, name: str) -> bool:
    book = inputs.table("positions")
    is_layer = book["attach_pct"].notna() | book["nth"].notna()
    return bool(((book["pool"] == name) & is_layer & book["correlation_pct"].isna()).any())


def _assumption(inputs: Inputs, name: str, matters: bool) -> Finding:
    severity: Severity = "warning" if matters else "info"
    message = (
        f"{name}: no tranche quote or mapped index gives a correlation at any strike, so "
        f"{inputs.settings.pools.correlation_pct:g}% is assumed. "
        "Set pools.correlation_pct, or a position's own correlation_pct."
    )
    return Finding(severity, "assumed_correlation", name, message)


def _unused_quotes(inputs: Inputs, fitted: FittedPool, quotes: pd.DataFrame) -> list[Finding]:
    """Quotes that no correlation fits, and those that fix none and disagree with the rest."""
    left = quotes[~quotes["is_index"] & ~quotes["fitted"]]
    problem = (
        f"no base correlation from 0 to {HIGHEST_CORRELATION:.1%} fits the {{label}} quote, given "
        "the pool's curves and the tranches below it. It is left out; check it and the index."
    )
    findings = quote_findings(left.dropna(subset="level"), "error", "no_correlation_fits", problem)
    for _, rows in left[left["level"].isna()].groupby("maturity"):
        terms = stack(rows)
        model = fitted.at(float(years_between(inputs.as_of, terms.maturity)))
        legs = tranche_legs(model, inputs.as_of, terms.maturity, terms.attach, terms.detach)
        gap = 1e4 * terms.errors(legs) * legs.outstanding / np.maximum(legs.annuity, 1e-12)
        knots = np.append(model.detachments if isinstance(model, BaseCorrelations) else [], [0, 1])
        known = np.abs(np.array([terms.attach, terms.detach])[..., None] - knots).min(-1) < 1e-9
        rows = rows.assign(gap=gap)
        problem = (
            "the tranches do not add up to the pool: the other quotes put the {label} "
            "{gap:+.1f} bp a year from its own. Check that all were struck at one index level."
        )
        apart = known.all(axis=0) & (np.abs(gap) > _ADDS_UP_BP)
        findings += quote_findings(rows[apart], "warning", "tranche_arbitrage", problem)
        problem = (
            "the {label} quote fixes no base correlation, because it is used up or no chain of "
            "fitted tranches reaches it. It is only compared with the model."
        )
        findings += quote_findings(rows[~known.all(axis=0)], "warning", "quote_not_used", problem)
    return findings


def _arbitrage(inputs: Inputs, name: str, fitted: FittedPool) -> list[Finding]:
    """A layer of loss must be no likelier than the one below it, nor than itself later on."""
    problems, given = [], "mapped correlations" if fitted.mapped_from else "quotes"
    skews = [
        (years, model, inputs.as_of + pd.Timedelta(days=round(365 * years)))
        for years, model in zip(fitted.years, fitted.models, strict=True)
        if isinstance(model, BaseCorrelations)
    ]
    for years, model, end in skews:
        edges = model.knots()[0]
        losses = tranche_losses(model, np.array([years]), edges[:-1], edges[1:])[0]
        layers = [
            f"{100 * low:.3g}-{100 * high:.3g}% ({100 * loss:.3g}%)"
            for (low, high), loss in zip(pairwise(edges), losses, strict=True)
        ]
        problems += [
            f"by {end:%Y-%m-%d} the {given} imply a greater expected loss on the layer "
            f"{layers[row + 1]} than on {layers[row]} below it, at the members' recoveries. They "
            "are used, but no loss distribution gives them, so none is published"
            for row in np.flatnonzero(np.diff(losses) > 1e-9)
        ]
    for (early, first, _), (late, second, end) in pairwise(skews):
        edges = np.append(0, np.intersect1d(first.detachments, second.detachments))
        if len(edges) > 1 and not fitted.mapped_from:
            before = tranche_losses(first, np.array([early]), edges[:-1], edges[1:])[0]
            after = tranche_losses(second, np.array([late]), edges[:-1], edges[1:])[0]
            problems += [
                f"the {100 * edges[row]:g}-{100 * edges[row + 1]:g}% tranche is expected to lose "
                f"less by {end:%Y-%m-%d} than by the maturity before. Check both quotes"
                for row in np.flatnonzero(after < before - 1e-9)
            ]
    return [Finding("warning", "tranche_arbitrage", name, f"{name}: {each}.") for each in problems]


def _single_correlation(
    inputs: Inputs, name: str, fitted: FittedPool, quotes: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The one correlation that best fits the benchmark stack: a yardstick for other models."""
    rows = benchmark_stack(inputs, quotes, fitted.pool.lost)
    if len(rows) < 2:
        return {}
    copula = GaussianCopula(fitted.pool, 0.4)
    x, _ = fit_dependence(
        lambda x: replace(copula, correlation=float(x[0])),
        inputs.as_of,
        stack(rows),
        np.array([[0.15], [0.4], [0.7]]),
        np.zeros(1),
        np.array([HIGHEST_CORRELATION]),
        tolerance=1e-5,
    )
    flat = FittedPool.single(fitted.members, replace(copula, correlation=float(x[0])), "fitted")
    tables = tranche_tables(inputs, name, flat, rows.assign(fitted=True), only_quoted=True)
    return {key: tables[key].assign(model="single_correlation") for key in ("tranches", "fits")}
