"""Read made-up files as the tests of the reader do."""

import re
import tempfile
import textwrap
import tomllib
from pathlib import Path

import pandas as pd

from hazardline.data.reader import read_file
from hazardline.data.rules import failing_rows
from hazardline.data.screening import screen_delivery
from hazardline.data.settings import Settings


class Read:
    """`rows` are the main table's, as lists of plain values without the empty ones."""

    def __init__(self, content, name="file.csv", toml=""):
        if isinstance(content, str):
            content = (textwrap.dedent(content).strip("\n") + "\n").encode()
        settings = Settings.model_validate(tomllib.loads(textwrap.dedent(toml)))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "bytes"
            path.write_bytes(content)
            self.reading = read_file(path, name, settings.sources, settings.limits)
        self.findings, self.tables = list(self.reading.findings), {}
        for table, rows in self.reading.rows_by_table():
            sound, faults = screen_delivery(table, rows, failing_rows)
            self.tables[table.name] = sound.reindex(columns=[*table.names, "line"])
            self.findings += faults
        self.table = next(iter(self.tables), None)

    def column(self, name, table=None):
        return [_plain(value) for value in self.tables[table or self.table][name]]

    def rows(self, *names):
        names = names or self.tables[self.table].columns[:-1]
        return list(zip(*map(self.column, names), strict=True))

    def messages(self, severity):
        return [finding.message for finding in self.findings if finding.severity == severity]


def _plain(value):
    if pd.isna(value):
        return None
    return str(value.date()) if isinstance(value, pd.Timestamp) else value


def mapping(*lines):
    """A source mapping for any file."""
    return "\n".join(["[[sources]]", 'file = "*"', *lines])


def filled_in(refusal, *answers):
    """The mappings drafted in a refusal, with their gaps filled in order."""
    draft, answers = "[[sources]]" + str(refusal).partition("[[sources]]")[2], iter(answers)
    return re.sub(r'"\?"', lambda _: next(answers), draft)
