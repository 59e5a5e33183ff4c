"""Read made-up files as the tests of the reader do."""

import io
import re
import tempfile
import textwrap
import tomllib
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hazardline.data.reader import read_file
from hazardline.data.reader.reading import Refusal
from hazardline.data.rules import failing_rows
from hazardline.data.screening import screen_delivery
from hazardline.data.settings import Settings


class Read:
    """`rows` are the main table's, as lists of plain values without the empty ones."""

    def __init__(self, content, name="file.csv", toml="", may_assume=False):
        if isinstance(content, str):
            content = (textwrap.dedent(content).strip("\n") + "\n").encode()
        settings = Settings.model_validate(tomllib.loads(textwrap.dedent(toml)))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "bytes"
            path.write_bytes(content)
            self.reading = read_file(
                path, name, settings.sources, settings.limits, None, may_assume
            )
        self.findings, self.tables = list(self.reading.findings), {}
        for table, rows in self.reading.rows_by_table():
            sound, faults = screen_delivery(table, rows, failing_rows)
            self.tables[table.name] = sound.reindex(columns=[*table.names, "line"])
            self.findings += faults
        self.table = next(iter(self.tables), None)

    def column(self, name, table=None):
        return [_plain(value) for value in self.tables[table or self.table][name]]

    def rows(self, *names, table=None):
        names = names or self.tables[table or self.table].columns[:-1]
        return list(zip(*(self.column(name, table) for name in names), strict=True))

    def messages(self, severity):
        return [finding.message for finding in self.findings if finding.severity == severity]


def _plain(value):
    if pd.isna(value):
        return None
    return str(value.date()) if isinstance(value, pd.Timestamp) else value


def mapping(*lines):
    """A source mapping for any file."""
    return "\n".join(["[[sources]]", 'file = "*"', *lines])


def refusal_of(content, name="file.csv", toml=""):
    """The message with which the file is refused."""
    with pytest.raises(Refusal) as refusal:
        Read(content, name, toml)
    return str(refusal.value)


def answered(content, name, problem, *answers):
    """The file under the draft of its refusal, which must ask exactly these questions."""
    message = refusal_of(content, name)
    assert re.search(problem, message), message
    assert message.partition("[[sources]]")[2].count('"?"') == len(answers), message
    return Read(content, name, filled_in(message, *answers))


def workbook(sheets, formats=(), from_1904=False, edit=None):
    """An xlsx file's bytes. `edit` may change the book before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    if from_1904:
        book.epoch = datetime(1904, 1, 1)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for column, number_format in dict(formats).items():
            for cell in sheet[column][1:]:
                cell.number_format = number_format
    if edit:
        edit(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(members):
    """A zip file's bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def filled_in(refusal, *answers):
    """The mappings drafted in a refusal, with their gaps filled in order."""
    draft, answers = "[[sources]]" + str(refusal).partition("[[sources]]")[2], iter(answers)
    return re.sub(r'"\?"', lambda _: next(answers), draft)
