"""A generator of two live states times an index's spread, fitted to bond prices (Huge §2.5.3)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .fitting import fit_generator
from .generators import Generator

_START = Generator.of(["A", "BBB"], [[0, 5, 1], [5, 0, 3]])
_PULL = 1e-4
"""A factor of e away from the start costs as much as an error of a cent in one price."""


@dataclass(frozen=True)
class PastPayments:
    """The payments behind many past prices, end to end, on a face value of 1."""

    price: Ints
    """The number of the price that each belongs to."""
    state: Ints
    """The issuer's on that price's day: 0 above the trigger, and 1 at or below it."""
    clock: Floats
    """The years to the payment, times that day's index spread, which is taken to stay."""
    plain: Floats
    """The riskless value of the payment without any step."""
    step: Floats
    """That of what it gains in the lower state."""

    def prices(self, intensities: Floats, recovery: float) -> Floats:
        """Dirty prices with recovery of treasury, shaped (trials, prices), from (trials, 3, 3)."""
        values, vectors = np.linalg.eig(intensities[:, :2, :2])
        modes = np.exp(values[:, None] * self.clock[:, None]) * vectors[:, self.state]
        alive = (modes @ np.linalg.inv(vectors)).real
        worth = self.plain * (recovery + (1 - recovery) * alive.sum(axis=2))
        return np.array(
            [np.bincount(self.price, each) for each in worth + self.step * alive[..., 1]]
        )


def fit_index_generator(payments: PastPayments, dirty: Floats, recovery: float) -> Generator:
    """The matrix with the least squared errors in price. Its two states are named A and BBB."""
    return fit_generator(_START, lambda trials: payments.prices(trials, recovery) - dirty, _PULL)
