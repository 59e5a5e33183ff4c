"""`check`: show how a file will be read, without taking it in."""

import csv
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..data.errors import HazardlineError
from ..data.findings import Finding, count, some
from ..data.lake import Lake
from ..data.lake_state import may_assume
from ..data.reader import read_file
from ..data.reader.reading import Reading, Refusal
from ..data.rules import failing_rows
from ..data.schema import Kind, Table
from ..data.screening import screen_delivery
from ..data.settings.toml_file import load_settings
from ..data.spreadsheet_text import as_text
from ..data.workspace import Workspace
from .terminal import aligned, printable, say

_SHOWN_ROWS, _SHOWN_FINDINGS = 5, 20


def check(options: Namespace) -> int:
    """Exit 1 if the file, or a sheet of it, would be refused."""
    if not options.file.is_file():
        raise HazardlineError(f"{options.file} is not a file.")
    name, workspace = _name_and_workspace(options.file.absolute(), options.workspace)
    reading = _read(options.file, name, workspace, options.table)
    tables, findings = [], list(reading.findings)
    for table, rows in reading.rows_by_table():
        sound, faults = screen_delivery(table, rows, failing_rows)
        tables.append((table, sound))
        findings += faults
    findings.sort(
        key=lambda each: (("error", "warning", "info").index(each.severity), each.line or 0)
    )
    if options.format == "csv" and tables:
        table, rows = tables[0]
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(table.names)
        writer.writerows(_cells(table, rows.reindex(columns=table.names)))
        for line in _finding_lines([each for each in findings if each.severity != "info"]):
            print(printable(line), file=sys.stderr)
    elif tables:
        say(*_description(reading, tables), *_finding_lines(findings), *_mappings(reading))
    else:
        lines = [f"{name} is ignored, as its mapping says.", *_finding_lines(findings)]
        print(printable("\n".join(lines)), file=sys.stderr)
    errors = [each for each in findings if each.severity == "error"]
    nothing_left = not any(len(rows) for _, rows in tables)
    return int(any(each.line is None or nothing_left for each in errors))


def _name_and_workspace(path: Path, folder: Path | None) -> tuple[str, Workspace]:
    """The named workspace, else the one around the file, else this folder."""
    inbox = next((parent for parent in path.parents if parent.name == "inbox"), None)
    root = Workspace.open(folder).root if folder else inbox.parent if inbox else Path.cwd()
    name = f"inbox/{path.relative_to(inbox).as_posix()}" if inbox else path.name
    return name, Workspace(root)


def _read(path: Path, name: str, workspace: Workspace, table: str | None) -> Reading:
    """A table that the file feeds anyway is shown as an ingest would take it."""
    settings = load_settings(workspace.settings_file)
    as_before = may_assume(Lake.load(workspace), name, settings)
    try:
        reading = read_file(path, name, settings.sources, settings.limits, None, as_before)
        reading.tables = [each for each in reading.tables if table in (None, each.table.name)]
        reading.findings = [
            f for f in reading.findings if not table or f.input_table in (None, table)
        ]
        if reading.tables or table is None:
            return reading
    except Refusal:
        if table is None:
            raise
    return read_file(path, name, settings.sources, settings.limits, table)


def _cells(table: Table, rows: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    columns = []
    for name in rows:
        values, kind = rows[name].dropna(), table[str(name)].kind
        if kind is Kind.DATE and len(values):
            values = values.dt.strftime("%Y-%m-%d")
        elif kind in (Kind.NUMBER, Kind.INTEGER):
            values = values.map(lambda number: repr(float(number)).removesuffix(".0"))
        else:
            values = values.astype(object).map(as_text)
        columns.append(values.astype(object).reindex(rows.index, fill_value=""))
    return zip(*columns, strict=True)


def _description(reading: Reading, tables: list[tuple[Table, pd.DataFrame]]) -> Iterator[str]:
    for table, rows in tables:
        readings = [each for each in reading.tables if each.table is table]
        places = some(dict.fromkeys(each.place for each in readings))
        profiles = some(dict.fromkeys(each.profile for each in readings if each.profile))
        by = f", by the profile {profiles}" if profiles else ""
        yield f"{places} gives {count(len(rows), 'row')} of {table.name}{by}"
        for each in readings:
            yield from (
                "",
                *(f"  {line}" for line in aligned(["column", "from"], list(each.origins.items()))),
            )
        shown = rows[[name for name in table.names if name in rows]].head(_SHOWN_ROWS)
        yield from (
            "",
            *(f"  {line}" for line in aligned(list(map(str, shown)), list(_cells(table, shown)))),
            "",
        )
    if unread := list(dict.fromkeys(text for each in reading.tables for text in each.unread)):
        yield from (f"Columns not read: {some(unread, 500)}", "")


def _finding_lines(findings: list[Finding]) -> Iterator[str]:
    titles = {"error": "Set aside", "warning": "Worth a check", "info": "Inferred"}
    shown = [each for each in findings if each.code not in ("columns_not_read", "profile")]
    for severity, title in titles.items():
        messages = list(dict.fromkeys(f.message for f in shown if f.severity == severity))
        if messages:
            yield f"{title} ({len(messages):,}):"
            yield from (f"  {message}" for message in messages[:_SHOWN_FINDINGS])
            yield "  ...\n" if len(messages) > _SHOWN_FINDINGS else ""


def _mappings(reading: Reading) -> Iterator[str]:
    yield "To fix this reading, or to change it, put this in hazardline.toml:"
    for each in reading.tables:
        yield from ("", each.mapping)
