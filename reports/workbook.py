"""A version as a workbook: its headlines, and a sheet of typed, formatted cells for each table."""

import math
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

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
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#0F2439"}


def write_workbook(version: Version, path: Path) -> list[str]:
    """The file appears whole or not at all. It gives the tables that are too long for a sheet."""
    if damage := damage_to(version):
        raise HazardlineError(damage)
    files = {name: version.folder / f"{name}.parquet" for name in OUTPUTS}
    files[POSITIONS.name] = version.inputs / f"{POSITIONS.name}.parquet"
    names = [name for name in dict.fromkeys([*_FIRST, *files]) if files[name].exists()]
    sizes = {name: pq.read_metadata(files[name]).num_rows for name in names}
    too_long = [name for name in names if sizes[name] > _SHEET_ROWS]
    docs = {name: OUTPUTS.get(name, POSITIONS).doc for name in names}
    docs |= {name: f"Left out, since it is too long for a sheet. {docs[name]}" for name in too_long}
    contents = {"sheet": names, "rows": list(sizes.values()), "holds": list(docs.values())}
    with replacing(path) as draft:
        try:
            with Workbook(draft, {"constant_memory": True}) as book:
                _summary(book, version)
                _sheet(book, "Contents", pa.table(contents))
                for name in (name for name in names if name not in too_long):
                    rows = pq.ParquetFile(files[name]).read()
                    shown = [c for c in rows.column_names if c not in ("run_id", "as_of")]
                    _sheet(book, name, rows.select(shown))
        except FileCreateError as error:
            raise HazardlineError(f"{path} cannot be written: {error.args[0].strerror}.") from None
    return too_long


def _summary(book: Any, version: Version) -> None:
    headlines, sheet = version_headlines(version), book.add_worksheet("Summary")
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
    sheet.set_column(0, 1, 32)
    for row, (label, value, number_format) in enumerate(lines):
        _write(sheet, row, 0, label, None)
        _write(sheet, row, 1, value, book.add_format({"num_format": number_format or "@"}))


def _sheet(book: Any, title: str, rows: pa.Table) -> None:
    sheet, heading, styles = book.add_worksheet(title[:31]), book.add_format(_HEADING), []
    for column, name in enumerate(rows.column_names):
        styles.append(book.add_format({"num_format": _number_format(name, rows[name]) or "@"}))
        sheet.set_column(column, column, _width(name, rows[name]))
        _write(sheet, 0, column, name, heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), rows.num_columns - 1)
    records = (
        values
        for batch in rows.to_batches(10_000)
        for values in zip(*(each.to_pylist() for each in batch.columns), strict=True)
    )
    for row, values in enumerate(records, 1):
        for column, value in enumerate(values):
            _write(sheet, row, column, value, styles[column])


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Text stays text, even where it looks like a formula, a link or a number."""
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else str(value)
    if isinstance(value, str):
        sheet.write_string(row, column, value, style)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif value is not None:
        sheet.write_number(row, column, value, style)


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
