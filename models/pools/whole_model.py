"""Chen and Filipović's whole model on market curves, and a small pool under it (§2, §5.2)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..intensity.hazard_curves import HazardCurves
from ..market.short_rates import CoxIngersollRoss
from ..products.pool import Pool
from .chen_filipovic import ChenFilipovic
from .default_sets import SetModel

MOST_NAMES = 8


@dataclass(frozen=True)
class Dependence:
    """How some firms are tied. Each keeps its own curve, through a shift of its intensity.

    The factors are the short rate, a common one, and a credit index for each firm if `own` is set.
    """

    common: float = 0.0
    """The share of each firm's lowest hazard rate that moves with one square-root factor."""
    joint: float = 0.0
    """The share of the lowest of several firms' rates that strikes them all at once."""
    speed: float = 0.25
    vol: float = 1.0
    """The common factor and each credit index start at their mean of 1."""
    own: float = 0.0
    """The share of what those two leave of a firm's lowest rate that moves with its own index."""
    with_rate: float = 0.0
    """The share of that remainder which moves in proportion to `short_rate`."""
    infection: float = 0.0
    """Each default of another firm adds this multiple of a firm's lowest rate to its intensity."""
    theta: float = 2.0
    """Below 2, the common factor and the indices have stable jumps in place of their diffusion."""
    short_rate: CoxIngersollRoss | None = None

    def model(self, curves: HazardCurves, struck: int = 2) -> ChenFilipovic:
        """The joint default strikes the first `struck` of the curves' firms."""
        lowest, rate = curves.hazards.min(axis=0), self.short_rate
        firms, rest = np.eye(len(lowest)), max(1 - self.common - self.joint, 0) * lowest
        indices = firms[:, : len(lowest) * (self.own > 0)]
        each = np.ones(1 + indices.shape[1])
        level, mean, speed, vol = (
            (0.0, 0.0, 0.0, 0.0) if rate is None else (rate.rate, rate.mean, rate.speed, rate.vol)
        )
        if self.with_rate and rate is None:
            raise ValueError("A dependence on the rate needs a short_rate")
        alone = np.column_stack(
            [
                self.with_rate * rest / (max(level, mean) or 1),
                self.common * lowest,
                self.own * rest[:, None] * indices,
                self.infection * lowest[:, None] * (1 - firms),
            ]
        )
        together = self.joint * lowest[:struck].min() * np.eye(alone.shape[1])[1]
        return ChenFilipovic.of(
            np.append(level, each),
            np.append(vol, self.vol * each) ** 2 / 2,
            np.append(speed * mean, self.speed * each),
            -np.diag(np.append(speed, self.speed * each)),
            np.vstack([firms, firms[:struck].sum(axis=0)]),
            rate_slope=np.vstack([alone, together]),
            theta=np.append(2, self.theta * each),
        ).on_curves(curves)


@dataclass(frozen=True)
class ChenFilipovicPool(SetModel):
    """A pool of names with one recovery, whose sets' chances follow by inclusion and exclusion."""

    pool: Pool
    firms: ChenFilipovic

    @classmethod
    def of(cls, pool: Pool, dependence: Dependence) -> "ChenFilipovicPool":
        """The joint default strikes all the names."""
        if not cls.takes(pool):
            raise ValueError(f"The whole model takes up to {MOST_NAMES} names with one recovery")
        return cls(pool, dependence.model(pool.curves, len(pool)))

    @staticmethod
    def takes(pool: Pool) -> bool:
        """The sets' law does not say in which order the names went, so all must lose alike."""
        return len(pool) <= MOST_NAMES and not np.ptp(pool.recoveries)

    def set_probabilities(self, years: Floats) -> Floats:
        """From the chance that no name outside a set defaults, one name at a time."""
        times, row = np.unique(years, return_inverse=True)
        within = self.firms.survival(times, 1 - self.gone, discounted=True)
        law = (within / within[:, -1:]).reshape(len(times), *[2] * len(self.pool))
        for axis in range(1, law.ndim):
            law = np.diff(law, axis=axis, prepend=0)
        return np.asarray(np.maximum(law.reshape(len(times), -1), 0)[row])

    def nth_severities(self, years: Floats, most: int) -> Floats:
        """All the names have the same."""
        return np.full((len(years), most), 1 - self.pool.recoveries[0])

    def joint_survival(self, first: Floats, second: Floats, names: tuple[int, int]) -> Floats:
        """The risk-neutral chance that two names outlive these times, shaped (first, second)."""
        return self.firms.joint_survival(first, second, names)
