"""`alternative_mapping`: each bespoke pool by the mapping that the settings do not choose."""

import pandas as pd

from ...models.pools.mapping import MappingMethod
from ..inputs import Inputs
from ..parameter_rows import parameter_rows
from ..results import Calibration, LeftOut
from .bespoke import Bespoke
from .fitted import RemappedPools
from .other_models import copula_pools
from .parameters import build_pool
from .quotes import pool_quotes
from .tables import Outcome, publish


def subjects(inputs: Inputs) -> pd.DataFrame:
    """The copula's pools that are mapped."""
    found = [
        fit.subjects[[bool(each.mapped_from) for each in fit.model.pools]].query("kind == 'pool'")
        for fit in inputs.calibrations("gaussian_copula")
    ]
    if not sum(map(len, found)):
        raise LeftOut("no pool is mapped from an index")
    return pd.concat(found, ignore_index=True)


def calibrate(inputs: Inputs, subjects: pd.DataFrame) -> Calibration:
    """Only the skew differs from the copula's."""
    (method,) = set(MappingMethod) - {MappingMethod(inputs.settings.pools.mapping)}
    copulas, outcomes, findings = copula_pools(inputs), {}, []
    published = inputs.results("parameters", "gaussian_copula")
    published = published[~published["name"].str.contains("correlation")]
    for name in subjects["pool"]:
        members, index = copulas[name].members, str(copulas[name].mapped_from)
        kept = published.loc[published["subject"] == name, ["subject", "name", "value", "source"]]
        values = dict(zip(kept["name"], kept["value"], strict=True))
        bespoke = Bespoke(name, "pool", members, index, copulas[index])
        skew, notes = bespoke.skew(inputs, values, method)
        findings += notes
        if skew:
            rows = parameter_rows([name], {key: (x, "estimated") for key, x in skew.items()})
            fitted, quotes = build_pool(inputs, members, values | skew), pool_quotes(inputs, name)
            tables = {"parameters": pd.concat([kept, rows])}
            outcomes[name] = Outcome(fitted, quotes[0].assign(fitted=False), tables)
    mapped = subjects[subjects["pool"].isin(outcomes)].reset_index(drop=True)
    return publish(inputs, RemappedPools, mapped, list(outcomes.values()), findings)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> RemappedPools:
    """From the copula's members and the published parameters."""
    copulas = copula_pools(inputs)
    values = parameters.set_index(["subject", "name"])["value"].sort_index()
    return RemappedPools(
        tuple(
            build_pool(inputs, copulas[name].members, values[name].to_dict())
            for name in subjects["pool"]
        )
    )
