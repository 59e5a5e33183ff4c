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

from .inputs import BOND_TERMS, INPUTS, POSITIONS, PROVENANCE
from .lake import Lake
from .lake_queries import LakeQueries
from .outputs import OUTPUTS
from .outputs.core import FINDINGS, RUN_COLUMNS
from .pnl_history import PNL_HISTORY, PNL_HISTORY_QUERY
from .report_tables import report_macros
from .schema import Column, Table
from .sql_text import literal, no_rows, parquet_rows, parquet_scan, path_literal, quoted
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


_PNL_HISTORY = _View(PNL_HISTORY.name, PNL_HISTORY.doc, PNL_HISTORY.columns, PNL_HISTORY_QUERY)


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
        duckdb.connect(draft, config=_OFFLINE) as connection,
    ):
        connection.execute(_definitions(workspace))


def _definitions(workspace: Workspace) -> str:
    published = version_paths(workspace)
    stamp = _stamp(workspace, published)
    lists: dict[str, str] = {}
    views = [*_input_views(Lake.load(workspace)), *_output_views(workspace, published, lists)]
    latest = literal(published[-1].partition("/")[0]) if published else "NULL"
    statements = [
        f"CREATE MACRO catalog_stamp() AS {literal(stamp)}",
        f"CREATE MACRO latest_date() AS {latest}::DATE",
        *(f"CREATE MACRO {name}() AS {literal(paths)}" for paths, name in lists.items()),
        *report_macros(workspace),
    ]
    for view in (*views, _PNL_HISTORY):
        name = quoted([view.name])
        statements.append(f"CREATE VIEW {name} AS {view.query}")
        statements.append(f"COMMENT ON VIEW {name} IS {literal(view.doc)}")
        statements += [
            f"COMMENT ON COLUMN {name}.{quoted([column.name])} IS {literal(column.doc)}"
            for column in view.columns
        ]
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
    state = (workspace.root, published, INPUTS, OUTPUTS, _PNL_HISTORY, report_macros(workspace))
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
    """Views share their lists of versions, which are added to `lists` with a macro's name.

    `run_id` and `as_of` are taken from each file's path, so a filter on them opens no other file.
    """
    runs = str(workspace.runs)
    files = {path: set(os.listdir(f"{runs}/{path}")) for path in published}  # noqa: PTH208
    lost = {path: Version(workspace.runs / path).table_files() - files[path] for path in published}
    newest = list({path.partition("/")[0]: path for path in published}.values())
    step = "string_split(replace(filename, '\\', '/'), '/')"
    place = f"{step}[-2] AS run_id, {step}[-3]::DATE AS as_of"
    for table in OUTPUTS.values():
        file, columns = f"{table.name}.parquet", (*RUN_COLUMNS, *table.columns)
        for name, doc, chosen in (
            (table.name, table.doc, newest),
            (f"all_{table.name}", f"{table.name} of every version", published),
        ):
            query = no_rows(columns)
            if having := " ".join(path for path in chosen if file in files[path]):
                macro = lists.setdefault(having, f"versions_{len(lists)}")
                path = f"{path_literal(f'{runs}/')} || version || '/{file}'"
                paths = f"list_transform(string_split({macro}(), ' '), lambda version: {path})"
                query = f"SELECT {place}, * FROM {parquet_scan(paths, table.columns)}"
            for version in (Version(workspace.runs / p) for p in chosen if file in lost[p]):
                query += (
                    f" UNION ALL BY NAME SELECT {literal(version.run_id)} AS run_id, DATE "
                    f"'{version.as_of}' AS as_of FROM range(1) "
                    f"WHERE error({literal(version.lost(table.name))} || repeat(' ', range))"
                )
            yield _View(name, doc, columns, query)
