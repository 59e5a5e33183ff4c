"""Tables and text for a terminal, a pipe or a script."""

import csv
import functools
import io
import json
import math
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from tempfile import SpooledTemporaryFile
from typing import Any

from ..data.spreadsheet_text import as_text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _Pipe(io.FileIO):
    """Once its reader has gone, it drops what is written, and the command goes on."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def prepare_streams() -> None:
    """What is piped on is UTF-8 in any locale, and a closed pipe changes no work and no status."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__") and not stream.isatty():
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            text = io.TextIOWrapper(
                pipe, "utf-8", "backslashreplace", line_buffering=name == "stderr"
            )
            setattr(sys, name, text)
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """Text from a file must not be able to steer the terminal."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def say(*lines: str) -> None:
    """Results go to stdout."""
    print(printable("\n".join(lines)), flush=True)


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]], style: str) -> None:
    """As an aligned `table`, as `csv` or as `json`."""
    if style == "csv":
        # Nothing is printed until the last row has come, since a part could pass for the whole.
        with SpooledTemporaryFile(10**7, "w+", encoding="utf-8", newline="") as whole:
            writer = csv.writer(whole, lineterminator="\n")
            writer.writerow(map(as_text, header))
            text = functools.lru_cache(10_000)(as_text)
            writer.writerows([text(v) if type(v) is str else v for v in row] for row in rows)
            whole.seek(0)
            shutil.copyfileobj(whole, sys.stdout)
    elif style == "json":
        names = _distinct(header)
        records = [dict(zip(names, map(_json_value, row), strict=True)) for row in rows]
        print(json.dumps(records, indent=1, default=str))
    else:
        say(*aligned(header, list(rows)))


def aligned(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """Numbers to the right and text to the left."""
    columns = []
    for number, name in enumerate(header):
        values = [row[number] for row in rows]
        cells = [name, *map(_cell, values)]
        width = max(map(len, cells))
        numeric = any(type(value) in (int, float, Decimal) for value in values)
        cells.insert(1, "-" * width)
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if 1e5 <= abs(value) < 1e15 else f"{value:.7g}"
    return "" if value is None else printable(" ".join(str(value).split()))


def _json_value(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, list | tuple):
        return [_json_value(each) for each in value]
    if isinstance(value, dict):
        return {name: _json_value(each) for name, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _distinct(names: Sequence[str]) -> list[str]:
    """A repeated name gains a number, as in DuckDB's own files: a, a_1."""
    taken: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in range(1, len(names) + 1))
        free = (each for each in numbered if each not in taken and each not in names)
        taken.append(next(free) if name in taken else name)
    return taken
