"""What a book depends on, and so what a scenario or a day of history has to move."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...models.arrays import Bools
from ..inputs import Inputs
from ..pools.members import listed_members
from .names import Names


@dataclass(frozen=True)
class Reach:
    """A scenario moves only this, and says what it names in vain."""

    curves: Bools
    currencies: set[str]
    bonds: set[str]
    """The bonds that are valued at their quotes."""
    pools: set[str]
    correlated: set[str]
    """The pools whose correlations matter."""
    options: set[str]
    """The names and the pools on which there are options."""
    default_losses: Callable[[float | None], "pd.Series[float]"]
    """From a recovery in percent, or None for each name's own, to the loss by name."""

    @classmethod
    def of_market(cls, inputs: Inputs, names: Names) -> Self:
        """Everything that the market holds."""
        pools = set(listed_members(inputs)["pool"].unique())
        return cls(
            np.ones(len(names), bool),
            set(inputs.curves.discount_names),
            set(inputs.table("bond_quotes")["bond_id"]),
            pools,
            pools,
            pools | set(names.rows["entity"]),
            lambda _: pd.Series(dtype=float),
        )
