"""Rows stored by their subject, so that a view loads a few small files however large the book."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..directory import Directory
from ..packing import data_script, packed, write_data

_ROWS_IN_A_SHARD = 30_000


@dataclass(frozen=True)
class Part:
    """Rows, of which a view takes those that have its subject in one of the `keys` columns."""

    name: str
    rows: pa.Table
    keys: tuple[str, ...]
    source: str = ""
    """What follows FROM in a query for the same rows."""
    where: str = ""


class Shards:
    """Data files to which parts are added. A row goes to the one that its key's CRC-32 names."""

    def __init__(self, folder: Path, rows: int, directory: Directory) -> None:
        self.count = rows // _ROWS_IN_A_SHARD + 1
        self._folder, self._directory = folder, directory
        for number in range(self.count):
            write_data(folder, f"subjects-{number}", number)

    def add(self, part: Part) -> None:
        """A part with two keys cannot be split by one, and is a file of its own."""
        if len(part.keys) > 1:
            write_data(self._folder, part.name, packed(part.rows, self._directory))
            return
        rows, starts = _by_shard(part, self.count)
        for number in range(self.count):
            if size := starts[number + 1] - starts[number]:
                shard = packed(rows.slice(starts[number], size), self._directory)
                with (self._folder / f"subjects-{number}.js").open("a", encoding="utf-8") as file:
                    file.write(data_script(f"subjects-{number}.{part.name}", shard))


def _by_shard(part: Part, count: int) -> tuple[pa.Table, list[int]]:
    """The rows in the order of their shards, and the row at which each shard starts."""
    if count == 1:
        return part.rows, [0, len(part.rows)]
    keys = part.rows[part.keys[0]].combine_chunks().dictionary_encode(null_encoding="encode")
    hashes = [zlib.crc32((key or "").encode()) % count for key in keys.dictionary.to_pylist()]
    shards = np.array(hashes, np.min_scalar_type(count))[keys.indices.to_numpy()]
    starts = np.append(0, np.bincount(shards, minlength=count).cumsum())
    return part.rows.take(np.argsort(shards, kind="stable")), starts.tolist()
