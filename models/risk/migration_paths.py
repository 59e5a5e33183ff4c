"""A year of rating migrations and defaults under Gaussian factors, as in CreditMetrics."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtr, ndtri

from ..arrays import Floats, Ints
from ..numerics.compiled import compiled

Keys = NDArray[np.uint64]
MONTHS = 12
_RECOVERIES = 512
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@dataclass(frozen=True)
class MigrationPaths:
    """A name ends in the state whose band holds sqrt(rho) Z + sqrt(1 - rho) e.

    A name in a sector has sqrt(rho) Z + sqrt(s - rho) Y + sqrt(1 - s) e, where Y is that sector's
    factor and s is `sector_correlation`.

    Each draw of e is a hash of the seed, the name and the path. So any path can be drawn again on
    its own, and a name has the same luck whatever else is in the book.
    """

    transitions: Floats
    """Shaped (ratings, states), from best to worst, with default last."""
    ratings: Ints
    correlation: float
    keys: Keys
    factors: Floats
    sectors: Ints
    """Each name's column of `sector_factors`, or -1."""
    sector_factors: Floats
    sector_correlation: float

    @classmethod
    def of(
        cls,
        transitions: Floats,
        names: Iterable[str],
        ratings: Ints,
        correlation: float,
        paths: int,
        seed: int,
        sectors: Sequence[str] = (),
        sector_correlation: float | None = None,
    ) -> Self:
        """`ratings` are the names' rows of `transitions`. A sector of "" is none."""
        factors, own = np.random.default_rng(seed).standard_normal(paths), np.full(len(ratings), -1)
        tied = correlation if sector_correlation is None else sector_correlation
        known = sorted(set(sectors) - {""}) if tied > correlation else []
        draws = np.zeros((paths, len(known) + 1))
        for column, (sector, key) in enumerate(zip(known, _keys(seed, known), strict=True)):
            own[np.array(sectors) == sector] = column
            draws[:, column] = np.random.default_rng(key).standard_normal(paths)
        return cls(transitions, ratings, correlation, _keys(seed, names), factors, own, draws, tied)

    def take(self, names: Ints) -> Self:
        """Some of the names, each with the same luck."""
        return replace(
            self, ratings=self.ratings[names], keys=self.keys[names], sectors=self.sectors[names]
        )

    @property
    def chances(self) -> Floats:
        """Of each name's outcomes: each rating, and then a default in each month."""
        rows = self.transitions[self.ratings]
        return np.column_stack([rows[:, :-1], np.tile(rows[:, -1:] / MONTHS, MONTHS)])

    def moves(self, paths: Ints) -> "scipy.sparse.csr_array":
        """1 for each outcome of a name but its own rating, shaped (paths, names * outcomes)."""
        (used, sector), row = np.unique([self.ratings, self.sectors], axis=1, return_inverse=True)
        worse = np.cumsum(self.transitions[used, :0:-1], axis=1)[:, ::-1]
        tied = np.where(sector >= 0, self.sector_correlation, self.correlation)
        shift = np.sqrt(tied - self.correlation) * self.sector_factors[paths][:, sector]
        shift += np.sqrt(self.correlation) * self.factors[paths, None]
        bands = np.zeros((len(paths), len(used), self.transitions.shape[1] + 1))
        bands[..., 0] = 1
        bands[..., 1:-1] = ndtr(
            (ndtri(worse.clip(0, 1)) - shift[..., None]) / np.sqrt(1 - tied)[:, None]
        )
        cells, ends = _draw(bands, row, self.ratings, self.keys, paths.astype(np.uint64))
        shape = (len(paths), len(self.keys) * (self.transitions.shape[1] - 1 + MONTHS))
        return scipy.sparse.csr_array((np.ones(len(cells)), cells, ends), shape=shape)

    def recovery_surprises(
        self, moves: "scipy.sparse.csr_array", paths: Ints, quantiles: Floats
    ) -> "scipy.sparse.csr_array":
        """In the cell of each default among the `moves` of these paths: its recovery less the mean.

        `quantiles` are each name's `recovery_quantiles`. A recovery is independent of all else.
        """
        outcomes, cells = self.transitions.shape[1] - 1 + MONTHS, moves.tocoo()
        name, outcome = np.divmod(cells.col, outcomes)
        at = outcome >= outcomes - MONTHS
        bits = ~self.keys[name[at]] + paths[cells.row[at]].astype(np.uint64) * _GOLDEN
        bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
        bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
        drawn = quantiles[name[at], (bits >> np.uint64(32)).astype(np.intp) % quantiles.shape[1]]
        return scipy.sparse.csr_array((drawn, (cells.row[at], cells.col[at])), shape=moves.shape)


def recovery_quantiles(means: Floats, deviation: float) -> Floats:
    """Equally likely values of a beta-distributed recovery less its mean, shaped (names, values).

    The variance must be below mean (1 - mean), and a name for which it is not gets zeros.
    """
    distinct, name = np.unique(means, return_inverse=True)
    size = distinct * (1 - distinct) / deviation**2 - 1
    values, possible = np.zeros((len(distinct), _RECOVERIES)), size > 0
    a, b = (np.array([distinct, 1 - distinct]) * size)[:, possible, None]
    values[possible] = betaincinv(a, b, (np.arange(_RECOVERIES) + 0.5) / _RECOVERIES)
    return np.asarray((values - values.mean(axis=1, keepdims=True))[name])


def _keys(seed: int, names: Iterable[str]) -> Keys:
    hashes = (hashlib.blake2b(f"{seed} {name}".encode(), digest_size=8) for name in names)
    return np.frombuffer(b"".join(each.digest() for each in hashes), "<u8").astype(np.uint64)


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
