"""What a calibration of a pool model holds."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats
from ...models.pools.base_correlation import Blend
from ...models.products.pool import Pool, PoolModel
from .members import Members


@dataclass(frozen=True)
class FittedPool:
    """One pool under one model, which may differ by maturity."""

    members: Members
    years: Floats
    """The ascending maturities of `models`."""
    models: tuple[PoolModel, ...]
    source: str
    """Of the dependence: fitted, estimated or assumed."""
    mapped_from: str | None = None
    """The quoted index whose dependence it takes. The source is then estimated."""

    @classmethod
    def single(cls, members: Members, model: PoolModel, source: str) -> "FittedPool":
        """The same model at every maturity."""
        return cls(members, np.ones(1), (model,), source)

    @property
    def pool(self) -> Pool:
        """After scaling to the index quotes."""
        return self.models[0].pool

    def at(self, years: float) -> PoolModel:
        """The model for a contract of this length: linear between maturities, and flat beyond."""
        below, share = divmod(float(np.interp(years, self.years, np.arange(len(self.years)))), 1)
        first = self.models[int(below)]
        return Blend(self.pool, first, self.models[int(below) + 1], share) if share else first


@dataclass(frozen=True)
class FittedPools:
    """One for each row of the calibration's `subjects`. Any of them prices tranches."""

    pools: tuple[FittedPool, ...]


class NamedPools(FittedPools):
    """Those that tell the names apart, and so give baskets and default correlations."""


class RemappedPools(NamedPools):
    """The copula's bespoke pools by another mapping, whose pairs are not published again."""


class CopulaPools(NamedPools):
    """The market's standard, whose correlation a position may override."""
