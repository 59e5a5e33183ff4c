"""A year of rating migrations and defaults under one Gaussian factor, as in CreditMetrics."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ..arrays import Floats, Ints
from ..numerics.compiled import compiled

Keys = NDArray[np.uint64]
MONTHS = 12
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@dataclass(frozen=True)
class MigrationPaths:
    """A name ends in the state whose band holds sqrt(rho) Z + sqrt(1 - rho) e.

    Each draw of e is a hash of the seed, the name and the path. So any path can be drawn again on
    its own, and a name has the same luck whatever else is in the book.
    """

    transitions: Floats
    """Shaped (ratings, states), from best to worst, with default last."""
    ratings: Ints
    correlation: float
    keys: Keys
    factors: Floats

    @classmethod
    def of(
        cls,
        transitions: Floats,
        names: Iterable[str],
        ratings: Ints,
        correlation: float,
        paths: int,
        seed: int,
    ) -> Self:
        """`ratings` are the names' rows of `transitions`."""
        hashes = (hashlib.blake2b(f"{seed} {name}".encode(), digest_size=8) for name in names)
        keys = np.frombuffer(b"".join(each.digest() for each in hashes), "<u8").astype(np.uint64)
        factors = np.random.default_rng(seed).standard_normal(paths)
        return cls(transitions, ratings, correlation, keys, factors)

    @property
    def chances(self) -> Floats:
        """Of each name's outcomes: each rating, and then a default in each month."""
        rows = self.transitions[self.ratings]
        return np.column_stack([rows[:, :-1], np.tile(rows[:, -1:] / MONTHS, MONTHS)])

    def moves(self, paths: Ints) -> "scipy.sparse.csr_array":
        """1 for each outcome of a name but its own rating, shaped (paths, names * outcomes)."""
        used, row = np.unique(self.ratings, return_inverse=True)
        worse = np.cumsum(self.transitions[used, :0:-1], axis=1)[:, ::-1]
        shift = np.sqrt(self.correlation) * self.factors[paths, None, None]
        bands = np.zeros((len(paths), len(used), self.transitions.shape[1] + 1))
        bands[..., 0] = 1
        bands[..., 1:-1] = ndtr((ndtri(worse.clip(0, 1)) - shift) / np.sqrt(1 - self.correlation))
        cells, ends = _draw(bands, row, self.ratings, self.keys, paths.astype(np.uint64))
        shape = (len(paths), len(self.keys) * (self.transitions.shape[1] - 1 + MONTHS))
        return scipy.sparse.csr_array((np.ones(len(cells)), cells, ends), shape=shape)


@compiled()
def _draw(bands: Floats, row: Ints, ratings: Ints, keys: Keys, paths: Keys) -> tuple[Ints, Ints]:
    """The hash is SplitMix64, whose stream for a name starts at its key."""
    default = bands.shape[2] - 2
    cells, ends = np.empty(len(paths) * len(keys), np.intp), np.zeros(len(paths) + 1, np.intp)
    count, lucks, moved = 0, np.empty(len(keys)), np.empty(len(keys) + 1, np.intp)
    starts = row * bands.shape[2] + ratings
    for path in range(len(paths)):
        for name in range(len(keys)):
            bits = keys[name] + paths[path] * _GOLDEN
            bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
            bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
            lucks[name] = np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
        # Whether a name moves cannot be guessed, so these loops count and do not branch.
        edges, movers = bands[path].ravel(), 0
        for name in range(len(keys)):
            moved[movers], start = name, starts[name]
            movers += (lucks[name] >= edges[start]) | (lucks[name] < edges[start + 1])
        for name in moved[:movers]:
            luck, own, state = lucks[name], row[name], 0
            for edge in range(1, default + 1):
                state += luck < bands[path, own, edge]
            if state == default:
                state += min(int(MONTHS * luck / bands[path, own, default]), MONTHS - 1)
            cells[count] = name * (default + MONTHS) + state
            count += 1
        ends[path + 1] = count
    return cells[:count], ends
