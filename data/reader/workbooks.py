"""Excel workbooks as grids. A cell's format matters: it may state a percent, or hide a number."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from ..settings.core import LimitSettings
from .grid import Grid, Typed
from .reading import Refusal, require_unpacked_size

_EPOCHS = (date(1899, 12, 30), date(1904, 1, 1))
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|_.')
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_xlsx(content: bytes, name: str, limits: LimitSettings) -> list[Grid]:
    """Every sheet, with the values that Excel last computed."""
    import openpyxl

    try:
        _inspect_archive(content, name, limits)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            # Left alone, openpyxl turns a coupon of 4.75 in a date's format into 4 January 1900.
            book._date_formats = book._timedelta_formats = set()
            epoch = book.epoch.date()
            return [
                replace(Grid.from_rows(_xlsx_rows(s, epoch), name, limits, s.title), epoch=epoch)
                for s in book.worksheets
            ]
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise _damaged(name, error) from error


def _inspect_archive(content: bytes, name: str, limits: LimitSettings) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        require_unpacked_size(name, sum(member.file_size for member in members), limits, share=0.1)
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise Refusal(
                f"{name} is a zip archive, not an xlsx workbook. Unpack it, or save as xlsx."
            )
        for member in members:
            if "worksheets/" in member.filename and (
                found := _UNCOMPUTED.search(archive.read(member))
            ):
                raise Refusal(
                    f"{name}, cell {found[1].decode()}: a formula has never been computed, so it "
                    "would be read as empty. Open the workbook in Excel and save it."
                )


def _xlsx_rows(sheet: Any, epoch: date) -> Iterator[list[str]]:
    # Some writers state a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        yield ["" if c.value is None else _text(c.value, c.number_format, epoch) for c in row]


def read_xls(content: bytes, name: str, limits: LimitSettings) -> list[Grid]:
    """Every sheet of a workbook in Excel's format of 1997."""
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(value, style.format_str if style else "", epoch)

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
        epoch = _EPOCHS[book.datemode]
        return [
            replace(
                Grid.from_rows(([*map(text, row)] for row in s.get_rows()), name, limits, s.name),
                epoch=epoch,
            )
            for s in book.sheets()
        ]
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise _damaged(name, error) from error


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
