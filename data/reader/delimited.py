"""Delimited text as a grid, with each record's true line number."""

import csv
import io
import itertools
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from ...models.arrays import Ints
from ..settings.core import LimitSettings
from .grid import Cells, Grid, require_shape
from .headers import is_heading
from .reading import Refusal

_SEPARATORS = "\t;|,"
_HEAD_BYTES, _HEAD_ROWS = 1 << 20, 200
_BLOCK = 1 << 22
_BREAK = r"\r\n|\r|\n"


def read_delimited(content: bytes, name: str, separator: str | None, limits: LimitSettings) -> Grid:
    """`content` is UTF-8."""
    if b"\r\r\n" in content[:_HEAD_BYTES]:
        content = content.replace(b"\r\r\n", b"\n")
    if declared := re.match(rb'"?sep=(.)"?(?=[\r\n])', content):
        separator, content = separator or declared[1].decode(), content[declared.end() :]
    require_shape(name, content.count(b"\n") or content.count(b"\r"), 1, limits)
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    separator = separator or max(_SEPARATORS, key=lambda each: _fitness(head, each))
    widths = [len(row) for row in _head_rows(head, separator)] or [1]
    usual = Counter(sorted(widths, reverse=True)).most_common(1)[0][0]
    require_shape(name, 1, max(widths), limits)
    if re.search(f'{re.escape(separator)} +"', head):
        content = _tighten_quotes(content, separator)
    table, ragged = _parse(content, name, separator, usual)
    del content
    require_shape(name, table.num_rows + len(ragged), max(widths), limits)
    return _assemble(table, ragged, max(widths), separator, name)


def _head_rows(head: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(row for row in itertools.islice(reader, _HEAD_ROWS) if row)
    return rows


def _fitness(head: str, separator: str) -> tuple[int, int]:
    """A separator is known by the headings that it lays bare, and then by even rows."""
    rows = [row for row in _head_rows(head, separator) if len(row) > 1]
    headings = max((sum(map(is_heading, row[:50])) for row in rows[:30]), default=0)
    return headings, max(Counter(map(len, rows)).values(), default=0)


def _tighten_quotes(content: bytes, separator: str) -> bytes:
    """Arrow sees a quote only right after the separator."""
    mark = re.escape(separator.encode())
    pattern = rb'("(?:[^"]|"")*")|(' + mark + rb') +(?=")'
    return re.sub(pattern, lambda match: match[1] or match[2], content)


def _parse(
    content: bytes, name: str, separator: str, width: int
) -> tuple[pa.Table, dict[int, str]]:
    """The records that have `width` fields, and the text of the others by their position."""
    ragged: dict[int, str] = {}

    def keep(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    names = [str(number) for number in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content if content.endswith((b"\n", b"\r")) else content + b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except (pa.ArrowInvalid, ValueError) as error:
        raise Refusal(
            f"{name} cannot be split into rows: it has a quotation mark that is never closed, or "
            f"a line of over {_BLOCK >> 20} MB. Mend it and deliver it again."
        ) from error
    return table, ragged


def _assemble(
    table: pa.Table, ragged: dict[int, str], width: int, separator: str, name: str
) -> Grid:
    total = table.num_rows + len(ragged)
    widths = np.full(total, table.num_columns, dtype=np.intp)
    texts = [*table.columns, *[pa.repeat("", table.num_rows)] * (width - table.num_columns)]
    if ragged:
        rows = [(_head_rows(text, separator) or [[text]])[0] for text in ragged.values()]
        positions = np.array(list(ragged))
        # Empty fields past the grid's edge are only trailing separators.
        widths[positions] = [len(row) if any(row[width:]) else min(len(row), width) for row in rows]
        regular = np.delete(np.arange(total), positions)
        order = np.argsort(np.concatenate([regular, positions]), kind="stable")
        for index, text in enumerate(texts):
            extra = pa.array([row[index] if index < len(row) else "" for row in rows], pa.string())
            texts[index] = pa.chunked_array([*pa.chunked_array(text).chunks, extra]).take(order)
    lines = _line_numbers(texts, table.num_columns, separator, name)
    untyped = np.zeros(total, dtype=bool)
    columns = [Cells(pc.utf8_trim_whitespace(pa.chunked_array(text)), untyped) for text in texts]
    return Grid(columns, lines, widths=widths, separator=separator)


def _line_numbers(texts: list[pa.ChunkedArray], width: int, separator: str, name: str) -> Ints:
    """A quoted cell may span lines. One that holds whole records is a quote left open."""
    spans = np.ones(len(texts[0]), dtype=np.intp)
    swallowed = []
    for text in map(pa.chunked_array, texts):
        data = (chunk.buffers()[2] for chunk in text.chunks)
        if any(b"\n" in raw or b"\r" in raw for raw in (d.to_pybytes() for d in data if d)):
            breaks = pc.count_substring_regex(text, _BREAK).to_numpy()
            spans += breaks
            for row in np.flatnonzero(breaks):
                # In prose a comma is followed by a space.
                splits = re.findall(f"{re.escape(separator)}(?! [a-z])", text[int(row)].as_py())
                if len(splits) >= width - 1 > 0:
                    swallowed.append(row)
    lines: Ints = np.cumsum(spans) - spans + 1
    if swallowed:
        raise Refusal(
            f"{name}, line {lines[min(swallowed)]}: a quotation mark is not closed, and swallows "
            "the lines after it. Close or remove it."
        )
    return lines
