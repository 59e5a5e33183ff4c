"""Collateral, and the CVA and the DVA of simulated exposures."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Collateral:
    """Two-way variation margin in cash. The defaults are the terms of an open set."""

    threshold: float = np.inf
    minimum_transfer: float = 0.0
    independent_amount: float = 0.0
    """Initial margin that the desk holds, or if negative that it has posted. It is segregated."""
    margin_years: float = 0.0

    def exposures(self, close_out: Floats, at_last_call: Floats) -> tuple[Floats, Floats]:
        """What the counterparty owes beyond the margin, and what the desk does.

        Up to the minimum transfer may stand uncalled at any time, so it adds to the threshold.
        """
        unsecured = self.threshold + self.minimum_transfer
        owed = close_out - at_last_call + np.clip(at_last_call, -unsecured, unsecured)
        held, posted = max(self.independent_amount, 0), max(-self.independent_amount, 0)
        return np.maximum(owed - held, 0), np.maximum(-owed - posted, 0)


def default_losses(exposures: Floats, survival: Floats, other: Floats, recovery: float) -> Floats:
    """Each path's expected loss from a party's default before the other's.

    All are shaped (times, paths) or (times, 1), and the exposures are discounted.
    """
    exposed, outlives = ((each[1:] + each[:-1]) / 2 for each in (exposures, other))
    return np.asarray(
        (1 - recovery) * (-np.diff(survival, axis=0) * exposed * outlives).sum(axis=0)
    )
