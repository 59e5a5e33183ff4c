"""A query's result as a CSV, Parquet or xlsx file."""

import csv
import itertools
import math
from datetime import date
from decimal import Decimal
from pathlib import Path

import duckdb

from .errors import HazardlineError
from .query_results import result_rows
from .spreadsheet_text import as_text
from .workspace import replacing

_SHEET_ROWS = 1_048_575


def export(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    """The file appears whole or not at all."""
    writers = {".csv": _write_csv, ".parquet": _write_parquet, ".xlsx": _write_workbook}
    if path.suffix.lower() not in writers:
        raise HazardlineError(f"{path}: --output must end in .csv, .parquet or .xlsx.")
    with replacing(path) as draft:
        writers[path.suffix.lower()](result, draft)


def _write_parquet(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    result.to_parquet(str(path))


def _write_csv(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, result.columns))
        writer.writerows([as_text(value) for value in row] for row in result_rows(result))


def _write_workbook(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    rows = list(itertools.islice(result_rows(result), _SHEET_ROWS + 1))
    if len(rows) > _SHEET_ROWS:
        raise HazardlineError(f"A sheet holds {_SHEET_ROWS:,} rows. Write CSV or Parquet instead.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("hazardline")

    def cell(value: object) -> object:
        is_number = isinstance(value, int | float | Decimal) and math.isfinite(value)
        is_day = isinstance(value, date) and value.year >= 1900
        if value is None or is_number or (is_day and not getattr(value, "tzinfo", None)):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    for row in (result.columns, *rows):
        sheet.append([cell(value) for value in row])
    book.save(path)
