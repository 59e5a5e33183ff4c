"""Rows stored by their subject, so that a view loads a few small files however large the book."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..directory import Directory
from ..packing import packed, write_data

_ROWS_IN_A_SHARD = 40_000


@dataclass(frozen=True)
class Part:
    """Rows, of which a view takes those that have its subject in one of the `keys` columns."""

    name: str
    rows: pa.Table
    keys: tuple[str, ...]
    source: str = ""
    """What follows FROM in a query for the same rows."""
    where: str = ""


def write_parts(folder: Path, parts: Sequence[Part], directory: Directory) -> int:
    """A row goes to the shard that its key's CRC-32 names. It gives the number of shards.

    A part with two keys cannot be split so, and is a file of its own.
    """
    keyed = [part for part in parts if len(part.keys) == 1]
    count = sum(len(part.rows) for part in keyed) // _ROWS_IN_A_SHARD + 1
    split = [(part.name, *_by_shard(part, count)) for part in keyed]
    for number in range(count):
        shard: dict[str, Any] = {
            name: packed(rows.slice(starts[number], size), directory)
            for name, rows, starts in split
            if (size := starts[number + 1] - starts[number])
        }
        write_data(folder, f"subjects-{number}", shard)
    for part in (part for part in parts if len(part.keys) > 1):
        write_data(folder, part.name, {part.name: packed(part.rows, directory)})
    return count


def _by_shard(part: Part, count: int) -> tuple[pa.Table, list[int]]:
    """The rows in the order of their shards, and the row at which each shard starts."""
    if count == 1:
        return part.rows, [0, len(part.rows)]
    keys = part.rows[part.keys[0]].combine_chunks().dictionary_encode(null_encoding="encode")
    hashes = [zlib.crc32((key or "").encode()) % count for key in keys.dictionary.to_pylist()]
    shards = np.array(hashes, np.min_scalar_type(count))[keys.indices.to_numpy()]
    starts = np.append(0, np.bincount(shards, minlength=count).cumsum())
    return part.rows.take(np.argsort(shards, kind="stable")), starts.tolist()
