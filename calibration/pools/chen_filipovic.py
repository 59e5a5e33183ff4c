"""`chen_filipovic`: §5.1 for any pool, and the whole model for a small one on request."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.pools.whole_model import MOST_NAMES, ChenFilipovicPool, Dependence
from ...models.products.pool import PoolModel
from ..inputs import Inputs
from ..intensity.short_rates import fit_short_rate
from ..results import LeftOut, Results
from . import affine
from .fitted import FittedPool, NamedPools
from .members import held_names
from .other_models import Choice, Recipe

NAME = "chen_filipovic"
_USUAL = {"own_index_pct": 0, "rate_share_pct": 0, "infection_pct": 0, "stable_index": 2}
_EDGES = np.arange(11.0)


def further_terms(inputs: Inputs) -> dict[str, float]:
    """The settings beyond a common factor and a joint default, or none if all are switched off."""
    terms = {name: float(getattr(inputs.settings.chen_filipovic, name)) for name in _USUAL}
    return {} if terms == _USUAL else terms


def with_further_terms(inputs: Inputs, currency: str, dependence: Dependence) -> Dependence:
    """With the settings' credit indices, dependence on the rate, infection and stable jumps."""
    settings = inputs.settings.chen_filipovic
    return replace(
        dependence,
        own=settings.own_index_pct / 100,
        with_rate=settings.rate_share_pct / 100,
        infection=settings.infection_pct / 100,
        theta=settings.stable_index,
        short_rate=fit_short_rate(inputs, currency, "cir_rate")[0]
        if settings.rate_share_pct
        else None,
    )


def analyse_joint_times(inputs: Inputs) -> Results:
    """`joint_default_times` of the held pairs whose default correlation is highest."""
    pairs, held = inputs.results("default_correlations", NAME), held_names(inputs).index
    pairs = pairs[pairs["entity_a"].isin(held) & pairs["entity_b"].isin(held)]
    if pairs.empty:
        raise LeftOut(f"{NAME} has no pair of held names")
    gap = (pairs["horizon_years"] - inputs.settings.pools.benchmark_years).abs()
    pairs = pairs[gap == gap.min()].drop_duplicates(["entity_a", "entity_b"])
    pairs = pairs.nlargest(inputs.settings.pools.most_joint_pairs, "correlation")
    pools = {
        name: fitted
        for fit in inputs.calibrations(NAME)
        for name, fitted in zip(fit.subjects["pool"], fit.model.pools, strict=True)
    }
    years_a, years_b = (each.ravel() for each in np.meshgrid(_EDGES[1:], _EDGES[1:], indexing="ij"))
    tables = []
    for first, second, pool in pairs[["entity_a", "entity_b", "pool"]].to_numpy():
        names = list(pools[pool].members.names["entity"])
        both = names.index(first), names.index(second)
        alive = pools[pool].models[0].joint_survival(_EDGES, _EDGES, both)
        defaulted = 1 - alive[:, :1] - alive[:1] + alive
        rows = {
            "years_a": years_a,
            "years_b": years_b,
            "probability": defaulted[1:, 1:].ravel().round(12),
            "density": np.diff(np.diff(defaulted, axis=0), axis=1).ravel().round(12),
        }
        tables.append(pd.DataFrame(rows).assign(entity_a=first, entity_b=second, model=NAME))
    return Results({"joint_default_times": pd.concat(tables, ignore_index=True)})


def _choose(
    inputs: Inputs, name: str, currency: str, copula: FittedPool, quotes: pd.DataFrame
) -> Choice:
    if (terms := further_terms(inputs)) and ChenFilipovicPool.takes(copula.pool):
        # An index's fit has no further terms, and so leaves no room for them.
        copula = replace(copula, mapped_from=None)
    choice = affine.choose(("together_pct",), inputs, name, currency, copula, quotes)
    if not terms:
        return choice
    if choice.fitted_to or not ChenFilipovicPool.takes(copula.pool):
        message = (
            f"{name}: the chen_filipovic settings apply to pools of up to {MOST_NAMES} names with "
            "one recovery and no tranche quotes. It has only a common factor and a joint default."
        )
        finding = Finding("info", "common_factor_only", name, message)
        return replace(choice, findings=(*choice.findings, finding))
    return replace(choice, values=choice.values | {k: (x, "assumed") for k, x in terms.items()})


def _build(inputs: Inputs, copula: FittedPool, values: dict[str, float]) -> PoolModel:
    if "stable_index" not in values:
        return affine.build(inputs, copula, values)
    joint = values["together_pct"] / 100
    common = (1 - joint) * values["common_share_pct"] / 100
    dependence = Dependence(common, joint, values["common_speed"], values["common_vol_pct"] / 100)
    currency = next(
        fit.currency
        for fit in inputs.calibrations("gaussian_copula")
        if any(each is copula for each in fit.model.pools)
    )
    try:
        return ChenFilipovicPool.of(copula.pool, with_further_terms(inputs, currency, dependence))
    except ValueError as error:
        raise ValueError(
            f"{NAME} cannot keep its names' curves. Lower infection_pct or the shares under "
            f"[{NAME}] ({error})"
        ) from None


CHEN_FILIPOVIC = Recipe(NamedPools, _choose, _build)
