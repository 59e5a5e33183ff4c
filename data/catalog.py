"""The DuckDB catalog: views over the lake and the runs. It holds no data."""

import errno
import functools
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from .desk_views import DESK_VIEWS, ENTITY_OF, TERMS
from .inputs import BOND_TERMS, INPUTS, POSITIONS, PROVENANCE
from .lake import Lake
from .lake_queries import LakeQueries
from .outputs import OUTPUTS
from .outputs.core import FINDINGS, RUN_COLUMNS
from .report_tables import report_macros
from .schema import Column, Table
from .sql_text import literal, macro, no_rows, parquet_rows, parquet_scan, path_literal, quoted
from .versions import Version, version_paths
from .workspace import Workspace, replacing

_OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # By default a large query would spill into the current folder.
    "temp_directory": str(Path(tempfile.gettempdir(), f"hazardline-{uuid.uuid4().hex}")),
}


@dataclass(frozen=True)
class _View:
    name: str
    doc: str
    columns: Sequence[Column]
    query: str


_DESK_VIEWS = [
    _View(table.name, table.doc, table.columns, f"SELECT {quoted(table.names)} FROM ({query})")
    for table, query in DESK_VIEWS
]
_HELD = "inputs/positions.parquet"
_OLDEST_READER = {"storage_compatibility_version": "v1.0.0"}


def connect_in_memory() -> duckdb.DuckDBPyConnection:
    """For queries over files. A process starts one engine for them, which takes some time."""
    return _quiet(_engine().cursor())


@functools.cache
def _engine() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={**_OFFLINE, "enable_external_file_cache": False})


def _quiet(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    connection.execute("SET enable_progress_bar = false")
    return connection


def rebuild_catalog(workspace: Workspace) -> None:
    """Write a new file and rename it over the old one, so that no reader is ever locked out."""
    with (
        workspace.lock("catalog"),
        replacing(workspace.catalog) as draft,
        duckdb.connect(draft, config=_OFFLINE | _OLDEST_READER) as connection,
    ):
        connection.execute(_definitions(workspace))


def _definitions(workspace: Workspace) -> str:
    published = version_paths(workspace)
    stamp = _stamp(workspace, published)
    lists: dict[str, str] = {}
    views = [*_input_views(Lake.load(workspace)), *_output_views(workspace, published, lists)]
    latest = literal(published[-1].partition("/")[0]) if published else "NULL"
    held = _of_versions(workspace, _with_positions(workspace, published), _HELD, TERMS, lists)
    statements = [
        *macro("catalog_stamp()", literal(stamp), "Changes whenever the views do"),
        *macro("latest_date()", f"{latest}::DATE", "The last published date"),
        *report_macros(workspace),
    ]
    for paths, name in lists.items():
        statements += macro(f"{name}()", literal(paths), "The versions that some views read")
    held = f"TABLE {_with_defaults(POSITIONS, held)}"
    statements += macro("held_positions()", held, "The terms behind the view book")
    for view in (*views, *_DESK_VIEWS):
        name = quoted([view.name])
        statements.append(f"CREATE VIEW {name} AS {view.query}")
        statements.append(f"COMMENT ON VIEW {name} IS {literal(view.doc)}")
        statements += [
            f"COMMENT ON COLUMN {name}.{quoted([column.name])} IS {literal(column.doc)}"
            for column in view.columns
        ]
    doc = "The entity that has this alias, or else the name itself"
    statements += macro("entity_of(known_as)", ENTITY_OF, doc)
    return ";\n".join(["BEGIN", *statements, "COMMIT"])


def open_catalog(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """Read-only. A catalog that is missing, damaged, moved or behind is rebuilt first.

    Where it cannot be written, or DuckDB cannot open its path, it is built in memory.
    """
    if {"?", "\\"} & set(workspace.root.as_posix()):
        return _in_memory(workspace)
    stamp = _stamp(workspace, version_paths(workspace))
    with suppress(duckdb.Error):
        connection = _attach(workspace)
        if connection.execute("SELECT catalog_stamp()").fetchall() == [(stamp,)]:
            return connection
        connection.close()
    try:
        rebuild_catalog(workspace)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        return _in_memory(workspace)
    return _attach(workspace)


def _in_memory(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    return _quiet(duckdb.connect(config=_OFFLINE)).execute(_definitions(workspace))


def _attach(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    # Connecting by path would reuse this process's instance of a file that has been replaced.
    connection = _quiet(duckdb.connect(config=_OFFLINE))
    connection.execute(f"ATTACH {literal(workspace.catalog)} AS hazardline (READ_ONLY)")
    connection.execute("USE hazardline")
    return connection


def _stamp(workspace: Workspace, published: list[str]) -> str:
    """Changes whenever the views would."""
    index = workspace.index
    macros = ENTITY_OF, report_macros(workspace)
    state = (workspace.root, published, INPUTS, OUTPUTS, _DESK_VIEWS, macros)
    content = index.read_bytes() if index.exists() else b""
    return hashlib.sha256(repr(state).encode() + content).hexdigest()


def _input_views(lake: Lake) -> Iterator[_View]:
    queries = LakeQueries(lake)
    for table in INPUTS.values():
        columns = (*table.columns, *PROVENANCE)
        yield _View(table.name, table.doc, columns, _with_defaults(table, queries.current(table)))
        every = f"{table.name} as delivered, superseded rows included"
        yield _View(
            f"all_{table.name}", every, columns, _with_defaults(table, queries.every_version(table))
        )

    found = [lake.workspace.lake / d.findings for d in lake.deliveries if d.findings and d.counts]
    doc = "What the reader set aside or inferred, in every delivery"
    yield _View("ingest_findings", doc, FINDINGS.columns, parquet_rows(found, FINDINGS.columns))


def _with_defaults(table: Table, rows: str) -> str:
    """The lake leaves a bond position's currency and seniority empty unless they are stated."""
    if table is not POSITIONS:
        return rows
    filled = (f"coalesce({name}, {literal(table[name].default)}) AS {name}" for name in BOND_TERMS)
    return f"SELECT * REPLACE ({', '.join(filled)}) FROM ({rows})"


def _output_views(
    workspace: Workspace, published: list[str], lists: dict[str, str]
) -> Iterator[_View]:
    """A query on a table that a version has lost fails, and does not leave that version out."""
    runs = str(workspace.runs)
    files = {path: set(os.listdir(f"{runs}/{path}")) for path in published}  # noqa: PTH208
    lost = {path: Version(workspace.runs / path).table_files() - files[path] for path in published}
    for table in OUTPUTS.values():
        file, columns = f"{table.name}.parquet", (*RUN_COLUMNS, *table.columns)
        for name, doc, chosen in (
            (table.name, table.doc, _newest(published)),
            (f"all_{table.name}", f"{table.name} of every version", published),
        ):
            having = [path for path in chosen if file in files[path]]
            query = _of_versions(workspace, having, file, table.columns, lists)
            for version in (Version(workspace.runs / p) for p in chosen if file in lost[p]):
                query += (
                    f" UNION ALL BY NAME SELECT {literal(version.run_id)} AS run_id, DATE "
                    f"'{version.as_of}' AS as_of FROM range(1) "
                    f"WHERE error({literal(version.lost(table.name))} || repeat(' ', range))"
                )
            yield _View(name, doc, columns, query)


def _newest(published: list[str]) -> list[str]:
    return list({path.partition("/")[0]: path for path in published}.values())


def _with_positions(workspace: Workspace, published: list[str]) -> list[str]:
    return [path for path in _newest(published) if (workspace.runs / path / _HELD).exists()]


def _of_versions(
    workspace: Workspace,
    chosen: list[str],
    file: str,
    columns: Sequence[Column],
    lists: dict[str, str],
) -> str:
    """Queries share their lists of versions, which are added to `lists` with a macro's name.

    `run_id` and `as_of` are taken from each file's path, so a filter on them opens no other file.
    """
    if not chosen:
        return no_rows((*RUN_COLUMNS, *columns))
    step, depth = "string_split(replace(filename, '\\', '/'), '/')", file.count("/")
    place = f"{step}[-{depth + 2}] AS run_id, {step}[-{depth + 3}]::DATE AS as_of"
    listed = lists.setdefault(" ".join(chosen), f"versions_{len(lists)}")
    path = f"{path_literal(f'{workspace.runs}/')} || version || '/{file}'"
    paths = f"list_transform(string_split({listed}(), ' '), lambda version: {path})"
    rows = parquet_scan(paths, columns, ", filename = true")
    return f"SELECT {place}, * EXCLUDE (filename) FROM {rows}"
