"""Records in a tree of objects and lists, as JSON and XML give it, and the paths to them."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..name_patterns import PLACEHOLDER, cell_pattern
from ..settings.core import LimitSettings
from .grid import Grid, Typed
from .reading import Refusal

Record = dict[str, Any]
_MOST_INHERITED = 200


def records_at(tree: Any, path: str) -> Iterator[Record]:
    """The records at a path of keys such as `facts.*.{tag}.units.USD`.

    A key may be a pattern, `**` for any number of keys, or a name in braces, which takes any key
    and keeps it as a column. A plain value beside the path holds for all the records below it.
    """
    return _walk(tree, path.split("."), {})


def _walk(node: Any, steps: list[str], inherited: Record) -> Iterator[Record]:
    if isinstance(node, list):
        for item in node:
            yield from _walk(item, steps, inherited)
    elif isinstance(node, dict) and not steps:
        yield {**inherited, **node}
    elif isinstance(node, dict):
        step, below = steps[0], {k: v for k, v in node.items() if isinstance(v, dict | list)}
        if step == "**":
            yield from _walk(node, steps[1:], inherited)
        inherited = {**inherited, **beside(node)} if below else inherited
        kept = PLACEHOLDER.fullmatch(step)
        for key, value in below.items():
            if step == "**":
                yield from _walk(value, steps, inherited)
            elif kept:
                yield from _walk(value, steps[1:], {**inherited, kept[1]: key})
            elif cell_pattern(step).fullmatch(key):
                yield from _walk(value, steps[1:], inherited)


def beside(node: Record) -> Record:
    """An object's plain values, such as the date of its records. Very many are a table instead."""
    plain = {key: value for key, value in node.items() if not isinstance(value, dict | list)}
    return plain if len(plain) <= _MOST_INHERITED else {}


def records_grid(
    records: Iterable[Record],
    name: str,
    limits: LimitSettings,
    sheet: str | None = None,
    path: str | None = None,
) -> Grid:
    """The fields' names are line 0, and the records are numbered from 1."""
    numbers: dict[str, int] = {}
    rows, cells = [], 0
    for line, record in enumerate(records, 1):
        row = {numbers.setdefault(k, len(numbers) + 1): v for k, v in _flattened(record, "")}
        rows += [(line, row)] if any(row.values()) else []
        cells += len(row)
        if cells > limits.rows * 10:
            raise Refusal(f"{name} has too many cells. Split it.", "too_large")
    header = (0, {number: cell_text(key) for key, number in numbers.items()})
    return replace(Grid.from_cells(itertools.chain([header], rows), name, limits, sheet), path=path)


def _flattened(record: Record, prefix: str) -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name} ")
        else:
            yield (prefix + name).strip(), cell_text(value)


def cell_text(value: Any) -> str:
    """Any value of a document as the text of one cell."""
    if isinstance(value, list):
        return ";".join(map(cell_text, value))
    if isinstance(value, Typed):
        return value
    return "" if value is None else str(value).encode(errors="replace").decode()
