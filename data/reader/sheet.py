"""Find the table in a grid: its header, its rows, and the titles and notes around it."""

import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Bools, Ints
from ..findings import Finding, count, place, some
from ..settings.sources import Source
from . import terms
from .calendar_dates import is_date
from .grid import Cells, Grid
from .headers import Heading, heading, is_heading
from .numerals import is_number
from .reading import Refusal
from .vocabulary import KNOWN, NAMES

_SEARCHED_ROWS = 60
_NOTE = re.compile(
    r"[#*©]\s*[^\W\d]|(source|notes?|disclaimer|copyright|generated|exported|downloaded)\b[: ]"
    r"|(end|eof)$",
    re.IGNORECASE,
)
_TOTALS = ("total", "totals", "grandtotal", "sum", "average", "count")


class NoHeader(Refusal):
    """`first_column` helps to draft one."""

    def __init__(self, where: str, width: int, first_column: list[str], lines: Ints) -> None:
        super().__init__(f"{where} has no header that names its columns.", "unrecognised_file")
        self.width, self.first_column, self.lines = width, first_column, lines


@dataclass(frozen=True)
class Sheet:
    """The table's own rows, under their headings."""

    place: str
    name: str | None
    headings: list[Heading]
    columns: list[Cells]
    lines: Ints
    separator: str | None
    epoch: date
    remarks: list[str]
    """Titles above and notes below."""
    header_line: int
    findings: list[Finding] = field(default_factory=list)
    transposed: bool = False

    def sample(self, column: int) -> list[str]:
        """The first values of a column that are not missing."""
        texts = self.columns[column].head(2000).plain().unique().to_pylist()
        return [text for text in texts if not terms.is_missing(text)][:50]


def find_table(grid: Grid, where: str, options: Source) -> Sheet | None:
    """None for an empty sheet."""
    filled = np.zeros(len(grid.lines), dtype=np.int16)
    for column in grid.columns:
        filled += column.filled()
    if options.lines:
        filled[(grid.lines < options.lines[0]) | (grid.lines > options.lines[1])] = 0
    rows = np.flatnonzero(filled > 0)
    if not len(rows):
        return None
    if options.header:
        if len(options.header) < filled[rows].max():
            raise Refusal(
                f"{where} has {filled[rows].max()} columns, and the header of its mapping names "
                f"{len(options.header)}. Name each."
            )
        top, names = 0, [*options.header, *[""] * len(grid.columns)][: len(grid.columns)]
    else:
        top = _header_position(grid, rows, where, options) + 1
        names = grid.row(rows[top - 1])
    titles = [" ".join(filter(None, grid.row(row))) for row in rows[: max(top - 1, 0)]]
    body, findings = _without_repeated_headers(grid, rows[top:], names, where), []
    lone = _among(body, filled == 1)[:10_000]
    comments = [row for row in lone if re.match(r"#\s", grid.columns[0].at(row))]
    body = np.setdiff1d(body, comments) if comments else body
    end = _end_of_data(grid, body, filled, heading(names[0]).name in NAMES["entities"]["entity"])
    notes = [" ".join(filter(None, grid.row(row))) for row in (*comments, *body[end:])]
    skipped = [*rows[: max(top - 1, 0)], *comments, *body[end:]]
    if skipped:
        message = (
            f"{where}: {count(len(skipped), 'line')} taken for titles or notes "
            f'({some(grid.lines[skipped])}), such as "{(notes or titles)[0][:80]}".'
        )
        findings.append(Finding("info", "notes_skipped", where, message, where))
    body = body[:end]
    if grid.widths is not None and len(body) and not (names[-1] and np.ptp(grid.widths) == 0):
        body = body[~_misshapen(grid, body, names, where, findings)]
    # Rows are in order, so the ends tell whether they are one run, which needs no copy.
    is_run = len(body) > 0 and body[-1] - body[0] == len(body) - 1
    cells = [c.head(len(body), body[0]) if is_run else c.take(body) for c in grid.columns]
    used = [i for i, column in enumerate(cells) if names[i] or column.filled().any()]
    return Sheet(
        where,
        grid.sheet,
        [heading(" ".join(names[index].split())) for index in used],
        [cells[index] for index in used],
        grid.lines[body[0] : body[-1] + 1] if is_run else grid.lines[body],
        grid.separator,
        grid.epoch,
        [*titles, *notes],
        int(grid.lines[rows[max(top - 1, 0)]]),
        findings,
    )


def _among(body: Ints, marked: Bools) -> Ints:
    """`body[marked[body]]`, in a time that grows only with the few rows that are marked."""
    rows = np.flatnonzero(marked)
    return np.asarray(rows[np.searchsorted(body, rows) < np.searchsorted(body, rows, "right")])


def _header_position(grid: Grid, rows: Ints, where: str, options: Source) -> int:
    """The row with the most headings, among the wide ones that are not mostly numbers."""
    stated = {terms.squeeze(name) for name in options.columns.values() if isinstance(name, str)}
    head = [[cell for cell in grid.row(row) if cell] for row in rows[:_SEARCHED_ROWS]]
    usual = np.median([len(cells) for cells in head[len(head) // 2 :]])
    scores = []
    for cells in head:
        named = sum(is_heading(cell) or terms.squeeze(cell) in stated for cell in cells[:200])
        names = sum(heading(cell).name in KNOWN for cell in cells[:200])
        dates = sum(map(is_date, cells[:200]))
        numbers = sum(is_number(cell) and not is_date(cell) for cell in cells[:200])
        # Whole numbers may be headings, as tenors in years or as codes of shares.
        is_data = numbers > 0 and (not names or dates > 0)
        is_data |= any(terms.is_missing(cell, is_name=True) for cell in cells[1:]) and not names
        across = dates if dates >= len(cells) - 1 else 0
        fit = 0 if is_data or len(cells) < usual / 2 else named + names + across + 0.5
        scores.append(fit if len(cells) > 1 or named or across else 0)
    numeric = [any(is_number(c) and not is_date(c) for c in cells) for cells in head]
    # A header cannot come after the data has begun.
    begun = next(
        (i for i in range(len(head)) if numeric[i] and len(head[i]) >= max(usual, 3)), None
    )
    scores = scores[: None if begun is None else begun + 1]
    if max(scores) == 0:
        start = next(column for column in grid.columns if column.filled().any())
        labels = [start.at(row) for row in rows[:_SEARCHED_ROWS]]
        raise NoHeader(where, max(map(len, head)), labels, grid.lines[rows])
    return int(np.argmax(scores))


def _without_repeated_headers(grid: Grid, body: Ints, names: list[str], where: str) -> Ints:
    """Files that were joined repeat their header. Under another header, columns may differ."""
    known = [name for name in names if heading(name).name in KNOWN]
    first = next((index for index, name in enumerate(names) if name), 0)
    marked = pa.array([*known, *(f"\ufeff{name}" for name in known)], pa.string())
    suspects = _among(body, grid.columns[first].where(lambda text: pc.is_in(text, marked)))
    repeats = []
    for row in suspects:
        cells = [cell.lstrip("\ufeff") for cell in grid.row(row)]
        if cells == names:
            repeats.append(row)
        elif sum(map(is_heading, cells)) > len(list(filter(None, cells))) / 2 >= 1:
            raise Refusal(
                f"{place(where, grid.lines[row])} starts a second table with another header. Split "
                "the file, or give each table a source mapping with lines = [first, last].",
                "ambiguous_file",
            )
    return np.setdiff1d(body, repeats) if repeats else body


def _end_of_data(grid: Grid, body: Ints, filled: np.ndarray, starts_with_firm: bool) -> int:
    """Notes and totals come last, and mostly fill fewer cells than data. Total is also a firm."""
    usual = np.median(filled[body[:1000]]) if len(body) else 0
    end = len(body)
    while end > max(len(body) - _SEARCHED_ROWS, 0):
        cells = [cell for cell in grid.row(body[end - 1]) if cell]
        sparse, has_number = len(cells) < usual, any(map(is_number, cells))
        is_prose = sparse and not has_number and not any(map(is_date, cells)) and " " in cells[0]
        after_gap = end > 1 and grid.lines[body[end - 1]] - grid.lines[body[end - 2]] > 1
        if not (
            (_NOTE.match(cells[0]) and (sparse or not has_number))
            or ((sparse or not starts_with_firm) and terms.squeeze(cells[0]) in _TOTALS)
            or (sparse and len(cells) == 1 and not is_date(cells[0]) and (after_gap or is_prose))
            or (is_prose and after_gap)
        ):
            break
        end -= 1
    return end


def _misshapen(
    grid: Grid, body: Ints, names: list[str], where: str, findings: list[Finding]
) -> Bools:
    """Lines with too many or too few fields, whose values may have slipped a column."""
    assert grid.widths is not None
    width, widths = max(i for i, name in enumerate(names) if name) + 1, grid.widths[body]
    long = widths > len(grid.columns)
    for column in grid.columns[width:]:
        long |= column.filled()[body]
    short = widths < width
    if short.sum() > 1 and grid.columns[width - 1].filled()[body[~short & ~long]].all():
        message = (
            f"{where}: {count(short.sum(), 'line')} from line {grid.lines[body[short]][0]} on end "
            "early. Their missing cells are taken to be the last ones."
        )
        findings.append(Finding("warning", "short_lines", where, message, where))
        short[:] = False
    for index in np.flatnonzero(long | short)[:10_000]:
        line = int(grid.lines[body[index]])
        advice = f'Quote any value that holds "{grid.separator}"' if long[index] else "Complete it"
        message = (
            f"{place(where, line)}: it has {count(widths[index], 'field')} and the header has "
            f"{width}, so its values may be in the wrong columns. {advice}."
        )
        findings.append(Finding("error", "misshapen_line", where, message, where, line))
    return np.asarray(long | short)
