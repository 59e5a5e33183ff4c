"""Excel workbooks as grids. A cell's format matters: it may state a percent, or hide a number."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..settings.core import LimitSettings
from .grid import UNCOMPUTED, Grid, Typed, require_density, require_shape
from .reading import Refusal

_EPOCHS = (date(1899, 12, 30), date(1904, 1, 1))
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|_.')
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')


@dataclass
class _Contents:
    """One sheet's filled cells, by line and column. Both count from 1."""

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first and last line, and the first and last column."""
    hidden_lines: Iterable[int] = ()
    has_uncomputed: bool = False


def read_xlsx(
    archive: zipfile.ZipFile,
    content: bytes,
    name: str,
    limits: LimitSettings,
    is_named: Callable[[str], bool],
) -> list[Grid]:
    """Every sheet, with the values that Excel last computed. A hidden one only if `is_named`."""
    import openpyxl

    try:
        is_stale = False
        for member in archive.namelist():
            with archive.open(member) as file:
                is_index = member.endswith("/workbook.xml")
                start = file.read(1 << 22 if is_index else 2000)
            is_stale |= is_index and bool(_AWAITS_CALCULATION.search(start))
            if member.endswith(".xml") and b"<!DOCTYPE" in start:
                raise Refusal(f"{name} holds XML with a DOCTYPE, which Excel never writes.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            epoch = book.epoch.date()
            return [
                _grid(_xlsx_contents(sheet, epoch, is_stale), sheet.title, name, epoch, limits)
                if sheet.sheet_state == "visible" or is_named(sheet.title)
                else _unread(sheet.title)
                for sheet in book.worksheets
            ]
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise _damaged(name, error) from error


def _xlsx_contents(sheet: Any, epoch: date, is_stale: bool) -> _Contents:
    """Through openpyxl's parser, since its rows fill every gap and tell nothing of formulas."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils import get_column_letter, range_boundaries
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    contents = _Contents()

    @cache
    def number_format(style: int) -> str:
        return str(ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)

    def text_of(element: Any) -> tuple[int, str]:
        cell = WorkSheetParser.parse_cell(parser, element)
        value, column = cell["value"], cell["column"]
        # Writers that cannot calculate store 0 or nothing, and ask Excel to calculate on opening.
        is_void = not value if is_stale else value is None and element.get("t") != "str"
        if is_void and element.find(FORMULA_TAG) is not None:
            contents.has_uncomputed = True
            return column, f"{UNCOMPUTED}{get_column_letter(column)}{cell['row']}"
        return column, "" if value is None else _text(value, number_format(cell["style_id"]), epoch)

    with sheet._get_source() as source:
        # Given no formats of dates, it leaves a coupon of 4.75 in such a format a number.
        parser = WorkSheetParser(source, sheet._shared_strings, data_only=True)
        parser.parse_cell = text_of
        for line, cells in parser.parse():
            if filled := {column: text for column, text in cells if text}:
                contents.rows[line] = filled
    for each in parser.merged_cells.mergeCell if parser.merged_cells else ():
        left, top, right, bottom = range_boundaries(each.ref)
        contents.merged.append((top, bottom, left, right))
    sizes = parser.row_dimensions.items()
    contents.hidden_lines = [int(n) for n, size in sizes if size.get("hidden") in ("1", "true")]
    return contents


def read_xls(
    content: bytes, name: str, limits: LimitSettings, is_named: Callable[[str], bool]
) -> list[Grid]:
    """Every sheet of a workbook in Excel's format of 1997. A hidden one only if `is_named`."""
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(value, style.format_str if style else "", epoch)

    def contents(sheet: Any) -> _Contents:
        rows = {
            line: {number: text(cell) for number, cell in enumerate(row, 1) if cell.value != ""}
            for line, row in enumerate(sheet.get_rows(), 1)
        }
        return _Contents(
            {line: cells for line, cells in rows.items() if cells},
            [(top + 1, bottom, left + 1, right) for top, bottom, left, right in sheet.merged_cells],
            [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden],
        )

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        epoch = _EPOCHS[book.datemode]
        return [
            _grid(contents(sheet), sheet.name, name, epoch, limits)
            if not sheet.visibility or is_named(sheet.name)
            else _unread(sheet.name)
            for sheet in book.sheets()
        ]
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise _damaged(name, error) from error


def _unread(title: str, fault: Refusal | None = None) -> Grid:
    return Grid([], np.zeros(0, np.intp), title, is_hidden=fault is None, fault=fault)


def _grid(contents: _Contents, title: str, name: str, epoch: date, limits: LimitSettings) -> Grid:
    where = f"{name}[{title}]"
    try:
        _fill_merged(contents, where, limits)
        grid = Grid.from_cells(sorted(contents.rows.items()), where, limits, title)
    except Refusal as fault:
        return _unread(title, fault)
    hidden = tuple(sorted(line for line in contents.hidden_lines if line in contents.rows))
    return replace(grid, epoch=epoch, hidden_lines=hidden, has_uncomputed=contents.has_uncomputed)


def _fill_merged(contents: _Contents, where: str, limits: LimitSettings) -> None:
    """A merged cell holds for all that it covers. One that has its lines to itself is a title."""
    rows, covered = contents.rows, 0
    filled = sum(map(len, rows.values()))
    lone = {line for line, cells in rows.items() if len(cells) == 1}
    for top, bottom, left, right in contents.merged:
        text = rows.get(top, {}).get(left)
        if text is None or (top in lone and top == bottom):
            continue
        covered += (bottom - top + 1) * (right - left + 1)
        require_shape(where, bottom - top + 1, right - left + 1, limits)
        require_density(where, covered, 1, filled)
        lines = [line for line in range(top, bottom + 1) if line in rows]
        for line in lines if len(lines) > 1 or top not in lone else ():
            rows[line].update(dict.fromkeys(range(left, right + 1), text))


def _damaged(name: str, error: Exception) -> Refusal:
    return Refusal(
        f"{name} cannot be opened as a workbook: it is damaged, cut short or locked by a password "
        f"({error}). Save it again without one."
    )


@lru_cache(maxsize=1000)
def _style(number_format: str) -> str:
    codes = _LITERALS.sub("", number_format or "").lower().replace("general", "")
    if re.search("[dy]|m{3}", codes):
        return "date"
    if "%" in codes:
        return "percent"
    return "padded" if re.fullmatch("00+", codes) else ""


def _text(value: object, number_format: str, epoch: date) -> str:
    if isinstance(value, date):
        return Typed(value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    style = _style(number_format)
    # A small number in a date's format is a number, and no date is lost by leaving it one.
    if style == "date" and 10_000 <= value < 110_000:
        moment = datetime.combine(epoch, datetime.min.time()) + timedelta(value)
        return Typed(moment.isoformat().removesuffix("T00:00:00"))
    if style == "percent":
        return Typed(f"{value * 100:.15g}%")
    if value == int(value) and abs(value) < 1e18:
        return Typed(str(int(value)).zfill(number_format.count("0") if style == "padded" else 0))
    return Typed(repr(value))
