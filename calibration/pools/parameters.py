"""The names of a copula pool's `parameters`, and the pool that they make."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...models.market.dates import as_dates, years_between
from ...models.pools.base_correlation import BaseCorrelations
from ...models.pools.gaussian_copula import GaussianCopula
from ..inputs import Inputs
from .fitted import FittedPool
from .members import Members

FACTOR = "hazard_factor to "
STOCHASTIC_RECOVERY = "stochastic_recovery"
_BASE = re.compile(r"base_correlation_pct at (\S+)% to (\S+)(?: from (\S+)% of (.+))?")


def base_name(level: float, end: Any, origin: tuple[float, str] | None = None) -> str:
    """A base correlation's name. A mapped one has the detachment and the index of its `origin`."""
    mapped = f" from {100 * origin[0]:.10g}% of {origin[1]}" if origin else ""
    return f"base_correlation_pct at {100 * level:.10g}% to {end!s:.10}{mapped}"


def skew_knot(name: str) -> tuple[float, str] | None:
    """The quoted detachment and the maturity of a base correlation. None for another parameter."""
    if (match := _BASE.match(name)) is None:
        return None
    return float(match[3] or match[1]) / 100, match[2]


def build_pool(inputs: Inputs, members: Members, values: dict[str, float]) -> FittedPool:
    """A pool from its members and its `parameters`, by name."""
    today = inputs.as_of
    pool = replace(members.pool, stochastic_recovery=STOCHASTIC_RECOVERY in values)
    if names := sorted(name for name in values if name.startswith(FACTOR)):
        names = [name for name in names if name > f"{FACTOR}{today}"] or names[-1:]
        ends = years_between(today, as_dates([name.removeprefix(FACTOR) for name in names]))
        pool = pool.scaled(
            np.where(ends > 0, ends, 1.0), np.array([values[name] for name in names])
        )
    skews: dict[str, list[tuple[float, float, float]]] = {}
    index = None
    for match in filter(None, map(_BASE.match, values)):
        level, end, origin, index = match.groups()
        knot = float(level) / 100, values[match[0]] / 100, float(origin or level) / 100
        skews.setdefault(end, []).append(knot)
    spare = max(skews[max(skews)])[1] if skews else values.get("correlation_pct", 0) / 100
    if not (maturities := sorted(end for end in skews if end > str(today))):
        return FittedPool.single(members, GaussianCopula(pool, spare), "assumed")
    models = []
    for end in maturities:
        # In a scenario, defaults or recoveries can leave a detachment outside the possible losses.
        live = [k for k in skews[end] if pool.lost + 1e-12 < k[0] < pool.greatest_loss - 1e-12]
        models.append(BaseCorrelations(pool, *np.array(sorted(live or [max(skews[end])])).T))
    years = years_between(today, as_dates(maturities))
    return FittedPool(members, years, tuple(models), "estimated" if index else "fitted", index)
