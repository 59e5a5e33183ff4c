"""A change of the market: a scenario, some days of history, a default, a step of P&L, a bump."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import add, mul
from typing import Any, Literal, NamedTuple

import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.market.discount import DiscountCurve

ByPool = Mapping[str, Mapping[str, float]]
"""By pool, and by the name of one of its `parameters`."""


class Bump(NamedTuple):
    """A move of `STEP` in one quote of every name at once, which the model's Jacobian answers.

    `number` counts each name's quotes, or the discount curve's. "nothing" is the base of them all.
    """

    of: Literal["nothing", "spread", "rate", "recovery"]
    number: int = 0


@dataclass(frozen=True)
class Shock:
    """What changes. Arrays have an entry for each of the `Names`, and all rates are decimals.

    Unless it moves them, a shock holds fixed the index basis, the skew, option volatilities, and
    the gap between a quoted bond's spread and its issuer's CDS.
    """

    factor: Floats | float = 1.0
    """On the spreads. It may be shaped (maturities, names), or (scenarios, maturities, names)."""
    added: Floats | float = 0.0
    """To the spreads, after the factor."""
    recovery: Floats | float = 0.0
    notches: Ints | int = 0
    """Down the rating scale. The spreads that go with it are the factor's to give."""
    refused: Mapping[int, str] = field(default_factory=dict)
    """The names whose move is not known, and why."""
    correlation: float = 0.0
    skews: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Other correlations for some pools, as their `parameters`."""
    defaults: pd.DataFrame | None = None
    """Further rows of `credit_events`, in their order. No recovery means each curve's own."""
    discounts: Mapping[str, DiscountCurve | None] = field(default_factory=dict)
    """By currency. None where no curve fits."""
    bump: Bump | None = None
    volatility: float = 0.0
    """Added to every option's Black volatility."""
    exchange_rates: Mapping[str, float] = field(default_factory=dict)
    """By currency: a factor on its worth in the reporting currency."""
    bond_basis: "pd.Series[float] | None" = None
    """By bond_id: added to a quoted bond's spread."""
    index_basis: ByPool = field(default_factory=dict)
    """A factor on each of the `parameters` that scale a pool to its index quotes."""
    correlations: ByPool = field(default_factory=dict)
    """Added to each of a pool's correlations. A position's own takes the mean of them."""
    volatilities: Mapping[str, float] = field(default_factory=dict)
    """By name or pool: a factor on its options' volatilities."""
    on_forwards: bool = False
    """If so, CDS quotes are not fitted again: `factor` scales the forward hazard rates."""

    def then(self, other: "Shock") -> "Shock":
        """This shock, and the other one on top of it."""
        defaults = other.defaults if self.defaults is None else self.defaults
        if self.defaults is not None and other.defaults is not None:
            defaults = pd.concat([defaults, other.defaults]).drop_duplicates(
                ["entity", "seniority"]
            )
        basis = [each for each in (self.bond_basis, other.bond_basis) if each is not None]
        return Shock(
            self.factor * other.factor,
            self.added * other.factor + other.added,
            self.recovery + other.recovery,
            self.notches + other.notches,
            {**other.refused, **self.refused},
            self.correlation + other.correlation,
            {**self.skews, **other.skews},
            defaults,
            {**self.discounts, **other.discounts},
            other.bump,
            self.volatility + other.volatility,
            _merged(self.exchange_rates, other.exchange_rates, mul),
            pd.concat(basis).groupby(level=0).sum() if basis else None,
            _merged(self.index_basis, other.index_basis, lambda a, b: _merged(a, b, mul)),
            _merged(self.correlations, other.correlations, lambda a, b: _merged(a, b, add)),
            _merged(self.volatilities, other.volatilities, mul),
            self.on_forwards or other.on_forwards,
        )


def _merged(
    first: Mapping[str, Any], second: Mapping[str, Any], join: Callable[[Any, Any], Any]
) -> dict[str, Any]:
    both = {key: join(first[key], second[key]) for key in first if key in second}
    return {**first, **second, **both}


class NotRevalued(Exception):
    """Why something has no value after a shock."""
