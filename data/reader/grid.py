"""A sheet of cells as text, whatever format it came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
from .terms import narrow

MOST_COLUMNS = 20_000
_CELLS_A_ROW = 10
_FEW_CELLS = 2_000_000
UNCOMPUTED = "formula in "
"""With its address, stands in a cell whose formula has never been computed."""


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

    def mapped(self, change: Callable[[str], str]) -> "Cells":
        """Each different text changed once. A result that is `Typed` makes its cells typed."""
        texts, codes = self.distinct()
        changed = Cells.of([change(text) for text in texts]).take(codes)
        return Cells(changed.text, changed.typed | self.typed)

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
        codes = encoded.indices.to_numpy()
        first = int(codes.min()) if len(codes) else 0
        if len(codes) and first == codes.max():
            return [encoded.dictionary[first].as_py()], np.zeros(len(codes), np.int32)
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
    numbers: list[int] | None = None
    """Each column's number in a spreadsheet, where empty columns have been left out."""
    path: str | None = None
    """The path of a mapping that led to these records in a JSON or XML document."""
    is_hidden: bool = False
    hidden_lines: tuple[int, ...] = ()
    has_uncomputed: bool = False
    fault: Refusal | None = None
    """Why this sheet cannot be read. It matters only if the sheet is used."""

    @classmethod
    def from_cells(
        cls,
        rows: Iterable[tuple[int, Mapping[int, str]]],
        name: str,
        limits: LimitSettings,
        sheet: str | None = None,
    ) -> Self:
        """From each line's number and its cells by column. Only filled cells take memory."""
        found: dict[int, tuple[list[int], list[str]]] = {}
        lines: list[int] = []
        for line, cells in rows:
            filled = [(number, text) for number, text in cells.items() if text]
            for number, text in filled:
                places, texts = found.setdefault(number, ([], []))
                places.append(len(lines))
                texts.append(text)
            if filled:
                lines.append(line)
                require_shape(name, len(lines), len(found), limits)
        count = sum(len(places) for places, _ in found.values())
        require_density(name, len(lines), max(found, default=0), count)
        columns = []
        for places, texts in (found[number] for number in sorted(found)):
            codes = np.full(len(lines), len(texts))
            codes[places] = np.arange(len(texts))
            columns.append(Cells.of([*texts, ""]).take(codes))
        return cls(columns, np.array(lines, dtype=np.intp), sheet, numbers=sorted(found))

    def first_cells(self) -> str:
        """The different texts near the top, one on each line, by which a publisher is known."""
        depth = min(max(20_000 // max(len(self.columns), 1), 10), 300)
        texts = {text for column in self.columns for text in column.head(depth).text.to_pylist()}
        return "\n".join(" ".join(narrow(text[:200]).split()) for text in texts)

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


def require_density(name: str, rows: int, columns: int, filled: int) -> None:
    """Refuse a large table that is nearly all gaps, whose gaps alone would fill the memory."""
    if rows * columns > max(_FEW_CELLS, 100 * filled):
        raise Refusal(
            f"{name} spans {rows:,} rows and {columns:,} columns, and fills at most {filled:,} of "
            "those cells. Clear any stray cells far from the table, and give all records the same "
            "fields.",
            "too_large",
        )
