"""A pool with no tranche quotes takes the skew of a quoted index."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from ...data.findings import Finding, Severity, some
from ...models.pools.base_correlation import BaseCorrelations
from ...models.pools.mapping import MappingMethod, mapped_detachments
from ..inputs import Inputs
from .fitted import FittedPool
from .members import Members
from .parameters import FACTOR, base_name, build_pool

FEWEST_TRANCHED = 20
"""A pool of fewer names is a basket."""


def shared_weights(pool: Members, index: Members) -> tuple[float, float]:
    """The share of a pool's weight in the index's names, and how much of it the index matches."""
    ours, theirs = (each.names.groupby("entity")["weight"].sum() for each in (pool, index))
    ours, theirs = ours / ours.sum(), (theirs / theirs.sum()).reindex(ours.index, fill_value=0)
    return round(float(ours[theirs > 0].sum()), 12), float(np.minimum(ours, theirs).sum())


def named_indices(inputs: Inputs, name: str) -> list[str]:
    """What a pool's rows give as `maps_to`."""
    return sorted(inputs.table("pools").query("pool == @name")["maps_to"].dropna().unique())


def choose_index(
    inputs: Inputs, name: str, members: Members, quoted: dict[str, FittedPool]
) -> tuple[str | None, list[Finding]]:
    """The pool's `maps_to`, else the one among the `quoted` that shares most weight with it."""
    if not (named := named_indices(inputs, name)):
        shares = {each: shared_weights(members, quoted[each].members) for each in sorted(quoted)}
        return max(shares, key=shares.__getitem__, default=None), []
    if len(named) == 1 and named[0] in quoted:
        return named[0], []
    problem = "more than one index" if named[1:] else "no base correlations in the pool's currency"
    choices = f"Name one of {some(sorted(quoted))}" if quoted else "Give its tranche quotes"
    message = (
        f"{name} is not mapped at any strike: maps_to gives {some(named)}, which "
        f"{'is' if named[1:] else 'has'} {problem}. {choices}."
    )
    return None, [Finding("error", "no_index_to_map_from", name, message)]


@dataclass(frozen=True)
class Bespoke:
    """A pool, and the index that it is mapped from."""

    name: str
    kind: str
    members: Members
    index_name: str
    index: FittedPool

    @property
    def is_basket(self) -> bool:
        """Whether it has too few names for the index's detachments to fall among its losses."""
        return len(self.members.pool) < min(FEWEST_TRANCHED, len(self.index.pool))

    def basis(self, index_values: dict[str, float]) -> dict[str, float]:
        """The index's hazard factors, for the share of the pool that is in the index's names.

        A basket is hedged name by name, and so stays on its members' own curves.
        """
        share = shared_weights(self.members, self.index.members)[0]
        if self.kind != "pool" or self.is_basket or not share:
            return {}
        return {key: x**share for key, x in index_values.items() if key.startswith(FACTOR)}

    def skew(
        self, inputs: Inputs, values: dict[str, float], method: MappingMethod
    ) -> tuple[dict[str, float], list[Finding]]:
        """The mapped base correlations, as parameters, of the pool that `values` scale."""
        pool, found, failed = build_pool(inputs, self.members, values).pool, {}, []
        for years, skew in zip(self.index.years, self.index.models, strict=True):
            assert isinstance(skew, BaseCorrelations)
            end = inputs.as_of + timedelta(days=round(365 * years))
            levels = mapped_detachments(skew, pool, float(years), method)
            # Names that are only paired or held take the equity's correlation, as the index's do.
            knots = np.column_stack([levels, skew.correlations, skew.detachments])
            knots = knots if self.kind == "pool" else knots[:1]
            lacking = np.isnan(knots[:, 0])
            failed += [f"{100 * strike:g}% to {end}" for strike in knots[lacking, 2]]
            knots = knots[~lacking]
            if self.kind == "pool" and self.is_basket and len(knots):
                first = pool.lost + pool.losses.mean()
                between = (np.interp(first, knots[:, 0], column) for column in knots.T[1:])
                knots = np.array([[first, *between]])
                knots[:, 2] = knots[:, 2].round(3)
            for level, correlation, strike in knots:
                found[base_name(level, end, (strike, self.index_name))] = 100 * correlation
        message = (
            f"{self.name}: by {method}, no detachment within its possible losses, and above the "
            f"one before, is equivalent to {self.index_name}'s {some(failed)}. "
            + ("Its skew does without those." if found else "It is not mapped by that method.")
        )
        return found, [Finding("warning", "no_mapping", self.name, message)] if failed else []

    def note(self, method: MappingMethod, matters: bool) -> Finding:
        """Where the skew comes from. It is a warning if a value rests on an unrelated index."""
        share = shared_weights(self.members, self.index.members)[0]
        doubtful = matters and share < 0.5
        severity: Severity = "warning" if doubtful else "info"
        message = (
            f"{self.name} has no base correlations of its own, so they are mapped from "
            f"{self.index_name} by {method}. That index's names are {share:.0%} of its weight."
        )
        return Finding(severity, "mapped_correlation", self.name, message)
