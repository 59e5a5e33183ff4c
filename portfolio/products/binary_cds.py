"""The binary, or digital, credit default swap."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats
from .cds import Cds


@dataclass(frozen=True)
class BinaryCds(Cds):
    """Protection that pays the whole notional on default, whatever is recovered."""

    name = "binary_cds"

    def recovered(self, recovery: Floats) -> Floats:
        return np.zeros_like(recovery)
