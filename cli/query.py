"""`sql` and `runs`: look at what is published."""

import codecs
import os
import re
import sys
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

import duckdb

from ..data.attempts import attempts
from ..data.catalog import open_catalog
from ..data.damage import damage_to
from ..data.errors import HazardlineError
from ..data.export import export
from ..data.query_results import result_rows
from ..data.versions import versions
from ..data.workspace import Workspace, require_outside_workspaces
from .terminal import print_rows, say

_LIST_OF_VIEWS = """
    SELECT view_name AS view, comment AS shows FROM duckdb_views()
    WHERE NOT internal AND NOT starts_with(view_name, 'all_') ORDER BY view"""


def sql(options: Namespace) -> int:
    """One query. Anything else could write files, even on a read-only catalog."""
    workspace = Workspace.open(options.workspace or ".")
    query = _query_text(options) or _LIST_OF_VIEWS
    if options.output:
        require_outside_workspaces(options.output, workspace)
    with open_catalog(workspace) as connection, ThreadPoolExecutor(1) as worker:
        # Python sees a signal only between its own steps, so DuckDB works on another thread.
        answer = worker.submit(_answer, connection, query, options)
        try:
            answer.result()
        except KeyboardInterrupt:
            connection.interrupt()
            if not wait([answer], timeout=1).done:
                os._exit(130)
            raise
        except duckdb.Error as error:
            raise HazardlineError(f"The query failed. {error}") from error
    return 0


def _query_text(options: Namespace) -> str:
    """From the argument, else from the file, else from standard input unless it is a terminal."""
    if options.query not in (None, "-"):
        return str(options.query)
    is_piped = sys.stdin is not None and (options.query == "-" or not sys.stdin.isatty())
    try:
        piped = sys.stdin.buffer.read() if is_piped and not options.file else b""
        given: bytes = options.file.read_bytes() if options.file else piped
        is_wide = given.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return given.decode("utf-16" if is_wide else "utf-8-sig").strip()
    except (OSError, UnicodeDecodeError) as error:
        raise HazardlineError(f"{options.file or 'The query'} cannot be read: {error}") from error


def _answer(connection: duckdb.DuckDBPyConnection, query: str, options: Namespace) -> None:
    query = _reading_only(connection, query)
    if _explained(query) is None:
        result = connection.sql(query)
    else:
        plan = "\n".join(text for _, text in connection.execute(query).fetchall())
        if options.format == "table" and not options.output:
            return say(plan)
        result = connection.sql("SELECT ? AS plan", params=[plan])
    if options.output:
        was_there = ", which replaces the file that was there" * options.output.exists()
        export(result, options.output)
        print(f"Wrote {options.output}{was_there}", file=sys.stderr)
    else:
        print_rows(result.columns, result_rows(result), options.format)
    return None


def _explained(query: str) -> str | None:
    """The statement that follows EXPLAIN and its options, if the query starts so."""
    starts = [start for start, _ in duckdb.tokenize(query)]
    text = query.encode()
    tokens = [text[start:end].decode() for start, end in pairwise([*starts, len(text)])]
    tokens = [token for token in tokens if not token.startswith(("--", "/*"))]
    words = [re.split(r"\s|--|/\*", token)[0].lower() for token in tokens]
    if words[:1] != ["explain"]:
        return None
    has_options = words[1:2] == ["("] and words[2] in ("analyze", "format")
    first = words.index(")") + 1 if has_options else 1 + (words[1] in ("analyze", "analyse"))
    return "".join(tokens[first:])


def _reading_only(connection: duckdb.DuckDBPyConnection, query: str) -> str:
    kinds = [statement.type for statement in connection.extract_statements(query)]
    if kinds == [duckdb.StatementType.SELECT]:
        return query
    # EXPLAIN ANALYZE runs its statement, so that must only read too.
    if kinds == [duckdb.StatementType.EXPLAIN] and (statement := _explained(query)):
        _reading_only(connection, statement)
        return query
    # A PIVOT expands to several statements. As a subquery it can only be read.
    if kinds == [duckdb.StatementType.MULTI]:
        return f"FROM ({query.rstrip().rstrip(';')}\n)"
    raise HazardlineError(
        "`hazardline sql` runs one SELECT, PIVOT, DESCRIBE, SHOW, SUMMARIZE or EXPLAIN of one. To "
        "save a result, use --output FILE."
    )


def runs(options: Namespace) -> int:
    """Oldest first."""
    workspace = Workspace.open(options.workspace or ".")
    rows: list[list[object]] = []
    for version in versions(workspace):
        if not (summary := version.recorded("summary")):
            rows.append(
                [
                    str(version.as_of),
                    None,
                    version.run_id,
                    "damaged",
                    None,
                    None,
                    damage_to(version),
                ]
            )
            continue
        counts = [summary["findings"][severity] for severity in ("error", "warning")]
        when = [str(version.as_of), version.manifest["started_at"][:19]]
        rows.append(
            [*when, version.run_id, summary["status"], *counts, " ".join(summary["models"])]
        )
    rows += [
        [each.as_of, each.started_at[:19], None, each.status, None, None, each.message]
        for each in attempts(workspace)
    ]
    header = ["as_of", "started_at", "run_id", "status", "errors", "warnings", "detail"]
    print_rows(header, sorted(rows, key=lambda row: str(row[:2])), options.format)
    return 0
