"""Defaults that raise the survivors' intensities (Huge §3.8), exactly, for a small pool."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..intensity.hazard_curves import HazardCurves
from ..products.pool import Pool
from .default_sets import SetModel

MOST_NAMES = 10
_STEP, _ROUNDS = 0.25, 200


@dataclass(frozen=True)
class Contagion(SetModel):
    """Name i defaults at its `base` rate times 1 + the sum of `rises[i, j]` over defaulted j.

    The sets of defaulted names form a Markov chain. Make one with `Contagion.fit`.
    """

    pool: Pool
    base: HazardCurves
    rises: Floats

    @classmethod
    def fit(cls, pool: Pool, rises: Floats | float, horizon: float = 10.0) -> Self:
        """The base rates that give the pool's curves at their knots, each quarter and `horizon`."""
        if len(pool) > MOST_NAMES:
            raise ValueError(f"Contagion takes at most {MOST_NAMES} names, not {len(pool)}")
        if np.min(rises) < 0:
            raise ValueError("A default must not lower an intensity")
        model = cls(pool, pool.curves, np.ones((len(pool), len(pool))) * rises)
        knots = np.union1d(np.arange(_STEP, horizon, _STEP), np.append(pool.curves.knots, horizon))
        law, rates = np.eye(1, len(model.gone))[0], []
        alive = 1 - model.gone
        for step, target in zip(np.diff(knots, prepend=0), pool.hazards(knots), strict=True):
            rate = target * (law @ alive) / (law @ model.multiples)
            for _ in range(_ROUNDS):
                after = model._advance(law, rate, step)
                found = np.log((law @ alive) / (after @ alive)) / step
                if np.abs(found - target).max() < 1e-11:
                    break
                rate = rate * target / np.maximum(found, 1e-300)
            else:
                raise ValueError("No base rates give these curves. Lower the rises")
            law = after
            rates.append(rate)
        return cls(pool, HazardCurves(pool.curves.discount, knots, np.array(rates)), model.rises)

    @cached_property
    def multiples(self) -> Floats:
        """Each survivor's intensity over its base rate, shaped (sets, names)."""
        return np.asarray((1 - self.gone) * (1 + self.gone @ self.rises.T))

    def set_probabilities(self, years: Floats) -> Floats:
        """The chance of each set of defaulted names, shaped (years, sets)."""
        times = np.union1d(np.append(0, years), self.base.knots[self.base.knots < years.max()])
        laws = [np.eye(1, len(self.gone))[0]]
        for step, rate in zip(np.diff(times), self.base_rates(times[1:]), strict=True):
            laws.append(self._advance(laws[-1], rate, step))
        return np.array(laws)[np.searchsorted(times, years)]

    def base_rates(self, years: Floats) -> Floats:
        """Just before each time, shaped (years, names)."""
        return self.base.hazards[np.searchsorted(self.base.knots[:-1], years)]

    def nth_severities(self, years: Floats, most: int) -> Floats:
        """From the flows out of the sets of each size."""
        sized = self.gone.sum(axis=1)[:, None] == np.arange(most)
        laws, rates = self.set_probabilities(years), self.base_rates(years)
        defaults = (laws * (rates @ self.multiples.T)) @ sized
        losses = (laws * ((rates * (1 - self.pool.recoveries)) @ self.multiples.T)) @ sized
        return np.asarray(losses / np.maximum(defaults, 1e-300))

    @cached_property
    def _targets(self) -> Ints:
        size = len(self.pool)
        return np.asarray((np.arange(2**size)[:, None] | 1 << np.arange(size)).ravel())

    def _advance(self, law: Floats, base: Floats, years: float) -> Floats:
        """The exponential's series, over steps short enough for it to converge at once."""
        rates = self.multiples * base
        leaving = rates.sum(axis=1)
        pieces = int(leaving.max() * years / 2) + 1
        for _ in range(pieces):
            term, order = law, 0
            while np.abs(term).max() > 1e-17:
                order += 1
                arriving = np.bincount(self._targets, (term[:, None] * rates).ravel(), len(law))
                term = (arriving - leaving * term) * years / pieces / order
                law = law + term
        return law
