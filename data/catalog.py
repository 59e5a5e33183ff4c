"""The DuckDB catalog: views over the lake and the runs. It holds no data."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import duckdb

from .inputs import INPUTS, PROVENANCE
from .lake import Lake
from .lake_queries import LakeQueries
from .outputs import OUTPUTS
from .outputs.core import FINDINGS, RUN_COLUMNS
from .schema import Column
from .sql_text import literal, parquet_rows, quoted
from .versions import Version, versions
from .workspace import Workspace, replacing

_OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


@dataclass(frozen=True)
class _View:
    name: str
    doc: str
    columns: Sequence[Column]
    query: str


def connect_in_memory() -> duckdb.DuckDBPyConnection:
    """A quiet connection that fetches no extension."""
    connection = duckdb.connect(config=_OFFLINE)
    connection.execute("SET enable_progress_bar = false")
    return connection


def rebuild_catalog(workspace: Workspace) -> None:
    """Write a new file and rename it over the old one, so that no reader is ever locked out."""
    with workspace.lock("catalog"), replacing(workspace.catalog) as draft:
        stamp = _stamp(workspace)
        statements = [f"CREATE MACRO catalog_stamp() AS {literal(stamp)}"]
        for view in _views(Lake.load(workspace), versions(workspace)):
            name = quoted([view.name])
            statements.append(f"CREATE VIEW {name} AS {view.query}")
            statements.append(f"COMMENT ON VIEW {name} IS {literal(view.doc)}")
            statements += [
                f"COMMENT ON COLUMN {name}.{quoted([column.name])} IS {literal(column.doc)}"
                for column in view.columns
            ]
        with duckdb.connect(draft, config=_OFFLINE) as connection:
            connection.execute(";\n".join(["BEGIN", *statements, "COMMIT"]))


def open_catalog(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """Read-only. A catalog that is missing, damaged, moved or behind is rebuilt first."""
    try:
        connection = _attach(workspace)
        if connection.execute("SELECT catalog_stamp()").fetchall() == [(_stamp(workspace),)]:
            return connection
        connection.close()
    except duckdb.Error:
        pass
    rebuild_catalog(workspace)
    return _attach(workspace)


def _attach(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    # Connecting by path would reuse this process's instance of a file that has been replaced.
    connection = connect_in_memory()
    connection.execute(f"ATTACH {literal(workspace.catalog)} AS hazardline (READ_ONLY)")
    connection.execute("USE hazardline")
    return connection


def _stamp(workspace: Workspace) -> str:
    """Changes whenever the views would."""
    index = workspace.lake / "index.json"
    state = (workspace.root, [version.run_id for version in versions(workspace)], INPUTS, OUTPUTS)
    content = index.read_bytes() if index.exists() else b""
    return hashlib.sha256(repr(state).encode() + content).hexdigest()


def _views(lake: Lake, published: list[Version]) -> Iterator[_View]:
    queries = LakeQueries(lake)
    for table in INPUTS.values():
        columns = (*table.columns, *PROVENANCE)
        yield _View(table.name, table.doc, columns, queries.current(table))
        every = f"{table.name} as delivered, superseded rows included"
        yield _View(f"all_{table.name}", every, columns, queries.every_version(table))

    found = [lake.workspace.lake / d.findings for d in lake.deliveries if d.findings and d.current]
    doc = "What the reader set aside or inferred, in every delivery"
    yield _View("ingest_findings", doc, FINDINGS.columns, parquet_rows(found, FINDINGS.columns))

    newest = list({version.as_of: version for version in published}.values())
    for table in OUTPUTS.values():
        columns = (*RUN_COLUMNS, *table.columns)
        for name, doc, chosen in (
            (table.name, table.doc, newest),
            (f"all_{table.name}", f"{table.name} of every version", published),
        ):
            paths = [v.folder / f"{table.name}.parquet" for v in chosen if _has(v, table.name)]
            yield _View(name, doc, columns, parquet_rows(paths, columns))


def _has(version: Version, table: str) -> bool:
    return table in version.manifest["tables"]
