"""A listing as `assets/table.js` shows it, with all its rows stored for the page and for SQL."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from .directory import Directory
from .layout import Listing
from .packing import packed, write_data

PAGE_ROWS = 15
"""A long table shows so many rows at a time, until the reader asks for more."""
_MOST_WHOLE, _MOST_IN_PAGE = 25, 400


@dataclass(frozen=True)
class TableStore:
    """The reports folder of a version."""

    folder: Path
    run_id: str

    def keep(self, name: str, rows: pa.Table) -> str:
        """Store the rows, and give the SQL that reads them back from the catalog."""
        (self.folder / "tables").mkdir(exist_ok=True)
        with (self.folder / "tables" / f"{name}.parquet").open("wb") as file:
            pq.write_table(rows, file, write_statistics=False, store_schema=False)
        return f"report_table('{self.run_id}', '{name}')"


def column_specs(columns: Mapping[str, str | tuple[str, str]]) -> list[dict[str, str]]:
    """Each column's name and heading, and a number's format."""
    return [
        {"name": name, "heading": spec}
        if isinstance(spec, str)
        else {"name": name, "heading": spec[0], "format": spec[1]}
        for name, spec in columns.items()
    ]


def table_spec(
    listing: Listing, rows: pa.Table, name: str, directory: Directory, store: TableStore | None
) -> dict[str, Any]:
    """A long table's page holds only its first rows, and loads the rest when they are wanted."""
    is_short = len(rows) <= min(listing.most, _MOST_WHOLE)
    shown = len(rows) if is_short else min(listing.most, PAGE_ROWS)
    spec: dict[str, Any] = {
        "columns": column_specs(listing.columns),
        "size": len(rows),
        "shown": shown,
        "behind": listing.sql,
    }
    if store:
        spec["from"] = store.keep(name, rows.select(list(listing.columns)))
    if store and len(rows) > _MOST_IN_PAGE:
        write_data(store.folder / "data", name, packed(rows, directory))
        return {**spec, "file": name, "rows": packed(rows.slice(0, shown), directory)}
    return {**spec, "rows": packed(rows, directory)}
