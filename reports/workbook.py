"""A version as a workbook: its headlines, and a sheet of typed, formatted cells for each table."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from ..data.damage import damage_to
from ..data.errors import HazardlineError
from ..data.inputs import POSITIONS
from ..data.outputs import OUTPUTS
from ..data.versions import Version
from ..data.workspace import replacing
from .headlines import MEASURES, version_headlines

_SHEET_ROWS = 1_048_575
_FIRST = (
    *("positions", "valuations", "position_risk", "name_risk", "pnl_explain", "scenario_totals"),
    *("portfolio_risk", "findings"),
)
_AMOUNT, _DATE, _TIME = "#,##0.00", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
_BOLD, _SHADE = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="0F2439")


def write_workbook(version: Version, path: Path) -> list[str]:
    """The file appears whole or not at all. It gives the tables that are too long for a sheet."""
    if damage := damage_to(version):
        raise HazardlineError(damage)
    files = {name: version.folder / f"{name}.parquet" for name in OUTPUTS}
    files[POSITIONS.name] = version.inputs / f"{POSITIONS.name}.parquet"
    names = [name for name in dict.fromkeys([*_FIRST, *files]) if files[name].exists()]
    sizes = {name: pq.read_metadata(files[name]).num_rows for name in names}
    too_long = [name for name in names if sizes[name] > _SHEET_ROWS]
    book = Workbook(write_only=True)
    _summary(book, version)
    docs = {name: OUTPUTS.get(name, POSITIONS).doc for name in names}
    docs |= {name: f"Left out, since it is too long for a sheet. {docs[name]}" for name in too_long}
    contents = {"sheet": names, "rows": list(sizes.values()), "holds": list(docs.values())}
    _sheet(book, "Contents", pa.table(contents))
    for name in (name for name in names if name not in too_long):
        rows = pq.ParquetFile(files[name]).read()
        _sheet(
            book, name, rows.select([c for c in rows.column_names if c not in ("run_id", "as_of")])
        )
    with replacing(path) as draft:
        book.save(draft)
    return too_long


def _summary(book: Any, version: Version) -> None:
    headlines, sheet = version_headlines(version), book.create_sheet("Summary")
    lines: list[tuple[str, object, str]] = [
        ("Day", version.as_of, _DATE),
        ("Version", version.run_id, ""),
        ("Status", headlines["status"], ""),
        *([("Label", headlines["label"], "")] if headlines["label"] else []),
        *(
            (f"{label}, {each['currency']}", each[name], _AMOUNT)
            for each in headlines["books"]
            for name, label in MEASURES.items()
            if each[name] is not None
        ),
        ("VaR confidence, %", headlines["confidence_pct"], "0.0#"),
        ("Factors that VaR misses", headlines.get("var_misses") or None, ""),
        ("P&L since version", headlines["builds_on"], ""),
        ("Positions left out of the value", headlines["left_out"], "#,##0"),
        ("Errors", headlines["errors"], "#,##0"),
        ("Warnings", headlines["warnings"], "#,##0"),
    ]
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 32, 28
    for label, value, number_format in lines:
        sheet.append(_row(_cells(sheet, ["", number_format]), [label, value]))


def _sheet(book: Any, title: str, rows: pa.Table) -> None:
    sheet = book.create_sheet(title[:31])
    formats = [_number_format(name, rows[name]) for name in rows.column_names]
    for number, name in enumerate(rows.column_names, 1):
        sheet.column_dimensions[get_column_letter(number)].width = _width(name, rows[name])
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(rows.num_columns)}{len(rows) + 1}"
    headings = _cells(sheet, [""] * rows.num_columns)
    for cell in headings:
        cell.font, cell.fill = _BOLD, _SHADE
    sheet.append(_row(headings, rows.column_names))
    cells = _cells(sheet, formats)
    for batch in rows.to_batches(10_000):
        for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            sheet.append(_row(cells, values))


def _cells(sheet: Any, formats: Iterable[str]) -> list[Any]:
    """A cell for each column, which serves every row since a row is written as it is appended."""
    cells = []
    for number_format in formats:
        cells.append(WriteOnlyCell(sheet))
        cells[-1].number_format = number_format or "@"
    return cells


def _row(cells: Sequence[Any], values: Iterable[object]) -> list[Any]:
    """Text stays text, even where it looks like a formula or an error."""
    row = []
    for cell, value in zip(cells, values, strict=True):
        if isinstance(value, float) and not math.isfinite(value):
            value = None if math.isnan(value) else str(value)
        if isinstance(value, str):
            cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
            cell.data_type = "s"
        elif value is not None:
            cell.value = value
        row.append(None if value is None else cell)
    return row


def _number_format(name: str, values: pa.ChunkedArray) -> str:
    """By the column's type and unit. A cell keeps the digits that its format does not show."""
    kind = values.type
    if pa.types.is_temporal(kind):
        return _DATE if pa.types.is_date(kind) else _TIME
    if pa.types.is_integer(kind):
        return "0" if name in ("year", "line") else "#,##0"
    if not pa.types.is_floating(kind):
        return "General" if pa.types.is_boolean(kind) else ""
    if name.endswith("_pct"):
        return "#,##0.0000"
    is_large = (pc.approximate_median(pc.abs(values)).as_py() or 0) >= 10
    return _AMOUNT if name.endswith("_bp") or is_large else "#,##0.00####"


def _width(name: str, values: pa.ChunkedArray) -> int:
    """Wide enough that no number shows as ####."""
    if pa.types.is_string(values.type):
        widest = min(pc.max(pc.utf8_length(values)).as_py() or 0, 80)
    elif pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
        widest = len(f"{pc.max(pc.abs(values)).as_py() or 0:,.0f}") + 8
    else:
        widest = 19 if pa.types.is_timestamp(values.type) else 10
    return int(max(widest, len(name) + 2) + 2)
