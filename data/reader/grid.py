"""A sheet of cells as text, whatever format it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Bools, Ints
from ..settings.core import LimitSettings
from .reading import Refusal

MOST_COLUMNS = 20_000
_CELLS_A_ROW = 10


class Typed(str):
    """A number or a date that the format stored as one, so its spelling is not in doubt."""


@dataclass(frozen=True)
class Cells:
    """One column of trimmed text, maybe dictionary-encoded. An empty cell is "", never null."""

    text: pa.ChunkedArray
    typed: Bools

    @classmethod
    def of(cls, values: Sequence[str]) -> Self:
        """From Python strings, of which some may be `Typed`."""
        typed = np.array([isinstance(value, Typed) for value in values], dtype=bool)
        return cls(pc.utf8_trim_whitespace(pa.chunked_array([values], pa.string())), typed)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> Self:
        """One column after another."""
        chunks = [chunk for part in parts for chunk in part.plain().chunks]
        return cls(pa.chunked_array(chunks, pa.string()), np.concatenate([p.typed for p in parts]))

    def __len__(self) -> int:
        return len(self.typed)

    @property
    def is_encoded(self) -> bool:
        return bool(pa.types.is_dictionary(self.text.type))

    def plain(self) -> pa.ChunkedArray:
        """The text of each cell, spelt out."""
        return self.text.cast(pa.string())

    def head(self, count: int, start: int = 0) -> "Cells":
        """Some neighbouring rows."""
        return Cells(self.text.slice(start, count), self.typed[start : start + count])

    def take(self, rows: Ints) -> "Cells":
        """These rows."""
        return Cells(self.text.take(rows), self.typed[rows])

    def at(self, row: int) -> str:
        """One cell."""
        text: str = self.text[int(row)].as_py()
        return Typed(text) if self.typed[row] else text

    def filled(self) -> Bools:
        """Which cells hold anything."""
        return self.where(lambda text: pc.greater(pc.binary_length(text), 0))

    def where(self, test: Callable[[pa.Array], pa.Array]) -> Bools:
        """Which cells pass an Arrow test."""
        if not self.is_encoded:
            return np.asarray(test(self.text).to_numpy(), dtype=bool)
        encoded = self._encoded()
        passes = test(encoded.dictionary).to_numpy(zero_copy_only=False)
        # Mostly few texts pass, or few fail, and then a few comparisons do.
        is_usual = passes.sum() > len(passes) / 2
        rare = np.flatnonzero(passes != is_usual)
        method: Any = "sort" if len(rare) < 5 else "table"
        return np.isin(encoded.indices.to_numpy(), rare, invert=is_usual, kind=method)

    def distinct(self) -> tuple[list[str], Ints]:
        """Each different text, and for each cell which of them it has."""
        return self._distinct

    @cached_property
    def _distinct(self) -> tuple[list[str], Ints]:
        encoded = self._encoded()
        used = pc.dictionary_encode(encoded.indices)
        return encoded.dictionary.take(used.dictionary).to_pylist(), used.indices.to_numpy()

    def _encoded(self) -> pa.DictionaryArray:
        encoded = pc.dictionary_encode(self.text)
        return encoded.chunk(0) if encoded.num_chunks == 1 else encoded.combine_chunks()


@dataclass(frozen=True)
class Grid:
    """Every row of a sheet, titles and notes included."""

    columns: list[Cells]
    lines: Ints
    sheet: str | None = None
    widths: Ints | None = None
    """For delimited text: the number of fields on each line."""
    separator: str | None = None
    epoch: date = date(1899, 12, 30)
    notes: list[str] = field(default_factory=list)
    """How the bytes were understood."""

    @classmethod
    def from_rows(
        cls, rows: Iterable[Sequence[str]], name: str, limits: LimitSettings, sheet: str | None
    ) -> Self:
        """Rows are numbered from 1, and may differ in length."""
        kept, lines, width = [], [], 0
        for line, row in enumerate(rows, 1):
            if line > limits.rows:
                require_shape(name, line, width, limits)
            if any(row):
                width = max(width, max(i for i, cell in enumerate(row) if cell) + 1)
                kept.append(row[:width])
                lines.append(line)
                require_shape(name, len(kept), width, limits)
        columns = [Cells.of([r[i] if i < len(r) else "" for r in kept]) for i in range(width)]
        return cls(columns, np.array(lines, dtype=np.intp), sheet)

    def row(self, index: int) -> list[str]:
        """One row's cells."""
        return [column.at(index) for column in self.columns]


def spread(values: np.ndarray, codes: Ints) -> np.ndarray:
    """`values[codes]`, but quick where that is one value throughout, as it often is."""
    if len(values) and (values == values[0]).all():
        return np.full(len(codes), values[0])
    return np.asarray(values.take(codes))


def require_shape(name: str, rows: int, columns: int, limits: LimitSettings) -> None:
    """Refuse a table that would not fit in memory."""
    if rows > limits.rows or rows * columns > limits.rows * _CELLS_A_ROW:
        raise Refusal(
            f"{name} is over the limit of {limits.rows:,} rows or {limits.rows * _CELLS_A_ROW:,} "
            "cells. Split it, or raise limits.rows.",
            "too_large",
        )
    if columns > MOST_COLUMNS:
        raise Refusal(f"{name} has over {MOST_COLUMNS:,} columns. Split it.", "too_large")
