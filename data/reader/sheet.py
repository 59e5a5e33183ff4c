"""Find the table in a grid: its header, its rows, and the titles and notes around it."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Bools, Ints
from ..errors import suggestion
from ..findings import Finding, count, place, some
from ..settings.sources import Source
from . import terms
from .calendar_dates import is_date
from .grid import Cells, Grid
from .header_rows import SEARCHED_ROWS, find_header
from .headers import Heading, heading, is_heading
from .numerals import is_number
from .reading import Refusal, WrongMapping
from .vocabulary import KNOWN, NAMES

_NOTE = re.compile(
    r"[#*©]\s*[^\W\d]|(source|notes?|disclaimer|copyright|generated|exported|downloaded)\b[: ]"
    r"|(end|eof)$",
    re.IGNORECASE,
)
_TOTALS = ("total", "totals", "grandtotal", "sum", "average", "count")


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
    numbers: list[int] = field(default_factory=list)
    """Each of the file's own columns' number, as a spreadsheet counts."""
    spent: frozenset[str] = frozenset()
    """The headings of columns that have gone into others, or that the file does not have."""
    key_fields: tuple[str, ...] = ()
    """The columns that were split from a key."""
    looked_up: tuple[int, ...] = ()
    """The lines of other keys that have given values to these rows."""

    def has(self, name: str) -> bool:
        """Whether any column goes by this heading or number."""
        return bool(self._find(name))

    def index(self, name: str) -> int:
        """A column by its heading in any case and spacing, or by its number, as in "#1"."""
        found = self._find(name)
        if len(found) == 1:
            return found[0]
        problem = f'has no column "{name}". {suggestion(name, (h.text for h in self.headings))}'
        if found:
            problem = f'has {len(found)} columns "{name}". '
            problem += f'Choose one by position, as in "{self.label(found[0])}".'
        raise WrongMapping(f"{self.place}, which a source mapping describes, {problem}")

    def _find(self, name: str) -> list[int]:
        if re.fullmatch(r"#\d+", name) and int(name[1:]) in self.numbers:
            return [self.numbers.index(int(name[1:]))]
        texts = [each.text for each in self.headings]
        found = [index for index, text in enumerate(texts) if text == name]
        if name in self.key_fields:
            return found[-1:]
        plain = terms.squeeze(name)
        return found or [
            i for i, text in enumerate(texts) if terms.squeeze(text) == plain and text[:1] != "="
        ]

    def label(self, index: int) -> str:
        """What a mapping calls a column: its heading, or its number if that would be unclear."""
        text = self.headings[index].text
        is_clear = text and sum(each.text == text for each in self.headings) == 1
        return text if is_clear or index >= len(self.numbers) else f"#{self.numbers[index]}"

    def take(self, rows: Ints) -> "Sheet":
        """These rows."""
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def with_column(self, said: Heading, cells: Cells, made_of: Iterable[str] = ()) -> "Sheet":
        """The sheet with one more column, into which those of `made_of` have gone."""
        spent = {self.headings[i].text for name in made_of for i in self._find(name)}
        return replace(
            self,
            headings=[*self.headings, said],
            columns=[*self.columns, cells],
            spent=self.spent | spent | {said.text},
        )

    def holds_numbers(self, column: int) -> bool:
        """Whether a column has values, and most of its first ones are numbers."""
        sample = self.sample(column)
        return bool(sample) and sum(map(is_number, sample)) >= len(sample) * 0.8

    def sample(self, column: int) -> list[str]:
        """The first values of a column that are not missing."""
        texts = self.columns[column].head(2000).plain().unique().to_pylist()
        return list(itertools.islice((t for t in texts if not terms.is_missing(t)), 50))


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
    numbers = grid.numbers or list(range(1, len(grid.columns) + 1))
    if options.header:
        is_comment = grid.columns[0].where(
            lambda text: pc.match_substring_regex(text, "^#($|[^Nn])")
        )
        rows = rows[~is_comment[rows]]
        if not len(rows):
            return None
        if len(options.header) < filled[rows].max():
            raise WrongMapping(
                f"{where} has {filled[rows].max()} columns, and the header of its mapping names "
                f"{len(options.header)}. Name each."
            )
        stated = dict(enumerate(options.header, 1))
        first, top, names = 0, 0, [stated.get(number, "") for number in numbers]
    else:
        first, top, names = find_header(grid, rows, where, options)
    if not any(names):
        raise WrongMapping(f"{where}: the header of its mapping names no column that is filled.")
    titles = [" ".join(filter(None, grid.row(row))) for row in rows[:first]]
    # Further rows of labels, such as "years:" below "months:", are no data.
    labels = list(
        itertools.takewhile(lambda row: grid.columns[0].at(row).endswith(":"), rows[top : top + 5])
    )
    top += len(labels)
    body, findings = _without_repeated_headers(grid, rows[top:], names, where), []
    lone = _among(body, filled == 1)[:10_000]
    comments = [row for row in lone if re.match(r"#\s", grid.columns[0].at(row))]
    body = np.setdiff1d(body, comments) if comments else body
    end = _end_of_data(grid, body, filled, heading(names[0]).name in NAMES["entities"]["entity"])
    notes = [" ".join(filter(None, grid.row(row))) for row in (*labels, *comments, *body[end:])]
    skipped = [*rows[:first], *labels, *comments, *body[end:]]
    if skipped:
        message = (
            f"{where}: {count(len(skipped), 'line')} taken for titles or notes "
            f'({some(grid.lines[skipped])}), such as "{(notes or titles)[0][:80]}".'
        )
        findings.append(Finding("info", "notes_skipped", where, message, where))
    body = body[:end]
    if grid.widths is not None and len(body) and not (names[-1] and np.ptp(grid.widths) == 0):
        body = body[~_misshapen(grid, body, names, where, findings)]
    if hidden := sorted(
        set(grid.hidden_lines).intersection(grid.lines[body] if grid.hidden_lines else ())
    ):
        message = (
            f"{where}: {count(len(hidden), 'hidden row')} ({some(hidden)}) read like the others. "
            "If they should not count, delete them, or leave them out with where_not in a mapping."
        )
        findings.append(Finding("warning", "hidden_rows", where, message, where))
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
        int(grid.lines[rows[first]]),
        findings,
        numbers=[numbers[index] for index in used],
    )


def _among(body: Ints, marked: Bools) -> Ints:
    """`body[marked[body]]`, in a time that grows only with the few rows that are marked."""
    rows = np.flatnonzero(marked)
    return np.asarray(rows[np.searchsorted(body, rows) < np.searchsorted(body, rows, "right")])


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
    while end > max(len(body) - SEARCHED_ROWS, 0):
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
