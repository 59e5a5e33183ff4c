"""Find the header of a table, which may take several rows."""

import re

import numpy as np

from ...models.arrays import Ints
from ..name_patterns import cell_pattern
from ..settings.sources import Source
from . import terms
from .calendar_dates import is_date
from .grid import Grid
from .headers import CURRENCIES, UNIT_WORDS, heading, is_heading
from .numerals import is_number
from .reading import Refusal, WrongMapping
from .vocabulary import KNOWN, NAMES

SEARCHED_ROWS = 60
_DATES = NAMES["rates"]["date"]
_LAST_PRICE = ("pxlast", "lastprice", "last", "pxmid", "midprice", "close", "priceclose", "trdprc1")
_VENDOR_TICKER = re.compile(r"\S.* (index|curncy|corp|equity|govt|comdty)|\w+=\w*", re.IGNORECASE)


class NoHeader(Refusal):
    """`first_column` helps to draft one."""

    def __init__(self, where: str, width: int, first_column: list[str], lines: Ints) -> None:
        super().__init__(f"{where} has no header that names its columns.", "unrecognised_file")
        self.width, self.first_column, self.lines = width, first_column, lines


def find_header(grid: Grid, rows: Ints, where: str, options: Source) -> tuple[int, int, list[str]]:
    """Where among `rows` the header starts and ends, and the heading of each column."""
    at = _stated_position(grid, rows, where, options.header_at) if options.header_at else None
    at = _likeliest_position(grid, rows, where, options) if at is None else at
    near = {i: grid.row(rows[i]) for i in range(max(at - 2, 0), min(at + 3, len(rows)))}
    if options.header_rows:
        first, last = _stated_span(grid, rows, at, options)
        near = {i: grid.row(rows[i]) for i in range(first, last + 1)}
    elif tickers := _tickers_over_prices(grid, rows, near, at):
        return tickers
    else:
        first, last = (at, at) if options.header_at else _span(near, at)
    return first, last + 1, _joined([near[i] for i in range(first, last + 1)])


def _stated_position(grid: Grid, rows: Ints, where: str, sign: str) -> int:
    for position, row in enumerate(rows[:300]):
        cells = [cell for cell in grid.row(row) if cell]
        if len(cells) > 1 and any(cell_pattern(sign).fullmatch(cell[:200]) for cell in cells):
            return position
    raise WrongMapping(f'{where} has no row with "{sign}", at which its mapping puts the header.')


def _likeliest_position(grid: Grid, rows: Ints, where: str, options: Source) -> int:
    """The row with the most headings, among the wide ones that are not mostly numbers."""
    stated = {terms.squeeze(name) for name in options.columns.values() if isinstance(name, str)}
    head = [[cell for cell in grid.row(row) if cell] for row in rows[:SEARCHED_ROWS]]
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
        labels = [start.at(row) for row in rows[:SEARCHED_ROWS]]
        raise NoHeader(where, max(map(len, head)), labels, grid.lines[rows])
    return int(np.argmax(scores))


def _is_words(cells: list[str]) -> bool:
    return any(cells[1:]) and not any(is_number(cell) or is_date(cell) for cell in cells if cell)


def _stated_span(grid: Grid, rows: Ints, at: int, options: Source) -> tuple[int, int]:
    """The header ends where the numbers begin, unless the mapping says where it starts."""
    count, last = options.header_rows or 1, at
    while last + 1 < min(at + count, len(rows)) and (
        options.header_at or last + 1 < count or _is_words(grid.row(rows[last + 1]))
    ):
        last += 1
    return max(last + 1 - count, 0), last


def _span(near: dict[int, list[str]], at: int) -> tuple[int, int]:
    """A neighbouring row belongs to the header if it states units, or tells columns apart."""

    def confused(first: int, last: int) -> int:
        names = _joined([near[i] for i in range(first, last + 1)])
        below = near.get(last + 1, names)
        used = [name for name, cell in zip(names, below, strict=True) if name or cell]
        return len(used) - len(set(filter(None, used))) - (used[:1] == [""])

    first = last = at
    # pandas' three rows, with the fields above their tickers, are a layout of their own.
    labels = [heading(near[i][0]).name for i in near if i >= at - 1 and i + 1 in near]
    if "price" in labels and not set(labels).isdisjoint(NAMES["entities"]["entity"]):
        return (at - 1, at - 1) if labels[0] == "price" and at else (at, at)
    for _ in range(2):
        above, below, doubt = near.get(first - 1, []), near.get(last + 1, []), confused(first, last)
        words = re.findall(r"%|\w+", " ".join(below).lower())
        states_units = not {*words} - {*UNIT_WORDS, *CURRENCIES, "in"} and any(words)
        states_units = states_units and not {*words} <= {"000", "m", "k"}
        if states_units or (_is_words(below) and confused(first, last + 1) < doubt):
            last += 1
        elif doubt > 0 and _is_words(above) and confused(first - 1, last) <= 0:
            first -= 1
    return first, last


def _tickers_over_prices(
    grid: Grid, rows: Ints, near: dict[int, list[str]], at: int
) -> tuple[int, int, list[str]] | None:
    """A terminal's export has tickers above fields. Where those are last prices, tickers do."""

    def is_prices(cells: list[str]) -> bool:
        fields = [terms.squeeze(cell) for cell in cells[1:] if cell]
        return bool(fields) and all(field in _LAST_PRICE for field in fields)

    if not (fields := [i for i, cells in near.items() if is_prices(cells)]):
        return None
    names = near[fields[-1]]
    for position in range(fields[0] - 1, max(fields[0] - 9, -1), -1):
        above = grid.row(rows[position])
        pairs = list(zip(names[1:], above[1:], strict=True))
        is_aligned = all(bool(field) == bool(ticker) for field, ticker in pairs)
        if is_aligned and any(_VENDOR_TICKER.fullmatch(ticker[:80]) for _, ticker in pairs):
            first = position if position == fields[0] - 1 else fields[0]
            return first, fields[-1] + 1, [names[0], *above[1:]]
    return None


def _joined(rows: list[list[str]]) -> list[str]:
    """A label holds for the columns to its right, up to the next label of its row."""
    if len(rows) == 1:
        return rows[0]
    names: list[str] = []
    carried = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        for level, cell in enumerate(cells):
            if cell:
                carried[level:] = [cell, *[""] * (len(rows) - level - 1)]
        parts = list(dict.fromkeys(filter(None, carried))) if any(cells) else []
        # The label over a column of dates, such as "Ticker", names its row and not that column.
        is_dates = bool(parts) and heading(parts[-1]).name in _DATES and not names
        names.append(parts[-1] if is_dates else " ".join(parts))
    return names
