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
from .grid import Cells, Grid, require_density, require_shape
from .headers import is_heading
from .numerals import is_number
from .reading import Refusal

_SEPARATORS = "\t;|,"
_HEAD_BYTES, _HEAD_ROWS = 1 << 20, 200
_BLOCK = 1 << 22
_MANY_COLUMNS = 100
_MOST_EMPTY_LINES = 2_000_000
_BREAK = r"\r\n|\r|\n"


def read_delimited(content: bytes, name: str, separator: str | None, limits: LimitSettings) -> Grid:
    """`content` is UTF-8."""
    if b"\r\r\n" in content[:_HEAD_BYTES]:
        content = content.replace(b"\r\r\n", b"\n")
    if declared := re.match(rb'"?sep=(.)"?(?=[\r\n])', content):
        separator, content = separator or declared[1].decode(), content[declared.end() :]
    if len(content) > limits.rows:
        require_shape(name, _count(content, "\n") or _count(content, "\r"), 1, limits)
    _require_values(content, name)
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if separator is None and _is_aligned_by_blanks(head):
        content, separator = _tabs_for_blanks(content), "\t"
        head = content[:_HEAD_BYTES].decode(errors="ignore")
    separator = separator or max(_SEPARATORS, key=lambda each: _fitness(head, each))
    rows = _head_rows(head, separator) or [[""]]
    width = max(map(len, rows))
    usual = Counter(sorted(map(len, rows), reverse=True)).most_common(1)[0][0]
    require_shape(name, 1, width, limits)
    if width > usual or usual > _MANY_COLUMNS:
        height = _count(content, "\n") or _count(content, "\r")
        require_density(name, height, width, len(content))
    if re.search(f'{re.escape(separator)} +"', head):
        content = _tighten_quotes(content, separator)
    table, ragged = _parse(content, name, separator, [row for row in rows if len(row) == usual])
    require_shape(name, table.num_rows + len(ragged), width, limits)
    texts, widths = _assemble(table, ragged, width, separator)
    lines = np.arange(1, len(widths) + 1)
    if b'"' in content:
        lines += _extra_lines(texts, usual, separator, name)
    return Grid([_trimmed(text) for text in texts], lines, widths=widths, separator=separator)


def _require_values(content: bytes, name: str) -> None:
    """Excel may leave a million empty lines below a table. Many more only fill the memory."""
    blanks = _SEPARATORS.encode() + b' "\r\n'
    middle = len(content) // 2
    if len(content) > _MOST_EMPTY_LINES and not content[middle : middle + 9999].strip(blanks):
        lines = _count(content, "\n") or _count(content, "\r")
        if lines - len(content.translate(None, blanks)) > _MOST_EMPTY_LINES:
            raise Refusal(f"{name} has {lines:,} lines, mostly empty. Remove those.", "too_large")


def _is_aligned_by_blanks(head: str) -> bool:
    """Whether the lines have no usual separator, and end in a number after as many words each."""
    lines = [line for line in head.splitlines()[:2000] if line.strip()[:1] not in ("", "#")]
    plain = [line.split() for line in lines if not re.search("[;|,]", line)]
    if len(plain) <= len(lines) * 0.9 or all("\t" in line for line in lines[-5:-1] or lines):
        return False
    width, alike = Counter(map(len, plain)).most_common(1)[0]
    numbers = sum(is_number(words[-1]) for words in plain[:100])
    return width > 1 and alike > 0.8 * len(lines) and numbers >= len(plain[:100]) / 2


def _tabs_for_blanks(content: bytes) -> bytes:
    """A comment stays one cell."""
    lines = (line.strip() for line in content.splitlines())
    return b"\n".join((b" " if s.startswith(b"#") else b"\t").join(s.split()) for s in lines)


def _count(content: bytes, character: str) -> int:
    raw = np.frombuffer(content, np.uint8)
    blocks = (raw[start : start + _BLOCK] for start in range(0, len(raw), _BLOCK))
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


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
    content: bytes, name: str, separator: str, sample: list[list[str]]
) -> tuple[pa.Table, dict[int, str]]:
    """The records with as many fields as those of `sample`, and the others' text by position."""
    # Dates, names and tenors repeat, and are far quicker to work on as dictionaries.
    types = {
        str(number): pa.string() if _varies(texts) else pa.dictionary(pa.int32(), pa.string())
        for number, texts in enumerate(zip(*sample, strict=True))
    }
    source = content if content.endswith((b"\n", b"\r")) else content + b"\n"
    ragged: dict[int, str] = {}

    def keep(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    def read(is_regular: bool) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(source),
            arrow_csv.ReadOptions(
                column_names=list(types), use_threads=is_regular, block_size=_BLOCK
            ),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in content,
                ignore_empty_lines=False,
                invalid_row_handler=None if is_regular else keep,
            ),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )

    # Threads cannot say where an irregular record is, so they get one try.
    with suppress(pa.ArrowInvalid):
        return read(is_regular=True), ragged
    try:
        return read(is_regular=False), ragged
    except (pa.ArrowInvalid, ValueError) as error:
        raise Refusal(
            f"{name} cannot be split into rows: it has a quotation mark that is never closed, or "
            f"a line of over {_BLOCK >> 20} MB. Mend it and deliver it again."
        ) from error


def _varies(texts: tuple[str, ...]) -> bool:
    return len(set(texts)) > len(texts) / 2 and is_number(texts[-1])


def _assemble(
    table: pa.Table, ragged: dict[int, str], width: int, separator: str
) -> tuple[list[pa.ChunkedArray], Ints]:
    """Put the irregular records back in their places. Gives the columns, and each row's width."""
    total = table.num_rows + len(ragged)
    widths = np.full(total, table.num_columns, dtype=np.int32)
    blank = pa.chunked_array(
        [pa.repeat("", table.num_rows)] if width > table.num_columns else [], pa.string()
    )
    texts = [*table.columns, *[blank] * (width - table.num_columns)]
    if ragged:
        rows = [(_head_rows(text, separator) or [[text]])[0] for text in ragged.values()]
        positions = np.array(list(ragged))
        # Empty fields past the grid's edge are only trailing separators.
        widths[positions] = [len(row) if any(row[width:]) else min(len(row), width) for row in rows]
        order = np.argsort(
            np.append(np.delete(np.arange(total), positions), positions), kind="stable"
        )
        for index, text in enumerate(texts):
            extra = pa.array([row[index] if index < len(row) else "" for row in rows], text.type)
            texts[index] = pa.chunked_array([*text.chunks, extra], text.type).take(order)
    return texts, widths


def _trimmed(text: pa.ChunkedArray) -> Cells:
    untyped = np.zeros(len(text), dtype=bool)
    if pa.types.is_dictionary(text.type):
        whole = text.combine_chunks()
        words = pc.dictionary_encode(pc.utf8_trim_whitespace(whole.dictionary))
        is_same = len(words.dictionary) == len(whole.dictionary)
        codes = whole.indices if is_same else words.indices.take(whole.indices)
        return Cells(
            pa.chunked_array([pa.DictionaryArray.from_arrays(codes, words.dictionary)]), untyped
        )
    raw = (np.frombuffer(chunk.buffers()[2] or b"", np.int8) for chunk in text.chunks)
    # As signed bytes, spaces and all that is not ASCII lie at or below 32.
    has_spaces = any(each.min(initial=127) <= ord(" ") for each in raw)
    return Cells(pc.utf8_trim_whitespace(text) if has_spaces else text, untyped)


def _holds_a_record(cell: str, width: int, separator: str) -> bool:
    """In prose a comma is followed by a space, and seldom stands between two numbers."""
    pieces = cell.split(separator)
    tight = len(re.findall(rf"{re.escape(separator)}(?![ \r\n]|\d\d\d\b[ ,]|[”’\"])", cell))
    numbers = sum(is_number(piece.strip()) for piece in pieces[:200])
    return tight >= width - 1 or (len(pieces) >= width and numbers >= len(pieces[:200]) / 5)


def _extra_lines(texts: list[pa.ChunkedArray], width: int, separator: str, name: str) -> Ints:
    """A quoted cell may span lines. One that holds a whole record is a quote left open."""
    breaks = np.zeros(len(texts[0]), dtype=np.intp)
    swallowed = []
    for text in texts:
        inside = Cells(text, np.zeros(len(text), bool)).where(
            lambda each: pc.match_substring_regex(each, _BREAK)
        )
        for row in np.flatnonzero(inside):
            cell = text[int(row)].as_py()
            breaks[row] += len(re.findall(_BREAK, cell))
            if width > 1 and _holds_a_record(cell, width, separator):
                swallowed.append(row)
    before: Ints = np.cumsum(breaks) - breaks
    if swallowed:
        raise Refusal(
            f"{name}, line {min(swallowed) + before[min(swallowed)] + 1}: a quotation mark is not "
            "closed, and swallows the lines after it. Close or remove it."
        )
    return before
