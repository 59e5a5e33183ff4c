"""The reader."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..inputs import INPUTS
from ..schema import Kind
from ..settings.core import LimitSettings
from ..settings.sources import Source
from .reading import Reading, Refusal, TableReading


def read_file(
    path: Path,
    name: str,
    sources: Sequence[Source],
    limits: LimitSettings,
    table: str | None = None,
) -> Reading:
    """Read a CSV file that is named after a table and has its columns."""
    found = [each for each in INPUTS.values() if Path(name).stem.startswith(table or each.name)]
    if not found:
        raise Refusal(f"{name} is not named after a table.", "unrecognised_file")
    rows = pd.read_csv(path, dtype=str)
    for column in found[0].columns:
        if column.name in rows and column.kind is Kind.DATE:
            rows[column.name] = pd.to_datetime(rows[column.name])
        elif column.name in rows and column.kind in (Kind.NUMBER, Kind.INTEGER):
            rows[column.name] = rows[column.name].astype(float)
        if column.default is not None:
            given = rows[column.name].fillna(column.default) if column.name in rows else None
            rows[column.name] = column.default if given is None else given
    rows = rows.assign(file=name, line=rows.index + 2, priority=0)
    return Reading([TableReading(found[0], name, rows)])
