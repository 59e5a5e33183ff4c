"""`sql` and `runs`: look at what is published."""

import os
import sys
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor, wait

import duckdb

from ..data.attempts import attempts
from ..data.catalog import open_catalog
from ..data.damage import damage_to
from ..data.errors import HazardlineError
from ..data.export import export, result_rows
from ..data.versions import versions
from ..data.workspace import Workspace, require_outside_workspaces
from .terminal import print_rows


def sql(options: Namespace) -> int:
    """One query. Anything else could write files, even on a read-only catalog."""
    workspace = Workspace.open(options.workspace or ".")
    if options.output:
        require_outside_workspaces(options.output, workspace)
    with open_catalog(workspace) as connection, ThreadPoolExecutor(1) as worker:
        # Python sees a signal only between its own steps, so DuckDB works on another thread.
        answer = worker.submit(_answer, connection, options)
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


def _answer(connection: duckdb.DuckDBPyConnection, options: Namespace) -> None:
    result = connection.sql(_reading_only(connection, options.query))
    if options.output:
        was_there = ", which replaces the file that was there" * options.output.exists()
        export(result, options.output)
        print(f"Wrote {options.output}{was_there}", file=sys.stderr)
    else:
        print_rows(result.columns, result_rows(result), options.format)


def _reading_only(connection: duckdb.DuckDBPyConnection, query: str) -> str:
    kinds = [statement.type for statement in connection.extract_statements(query)]
    if kinds == [duckdb.StatementType.SELECT]:
        return query
    # A PIVOT expands to several statements. As a subquery it can only be read.
    if kinds == [duckdb.StatementType.MULTI]:
        return f"FROM ({query.rstrip().rstrip(';')}\n)"
    raise HazardlineError(
        "`hazardline sql` runs one SELECT, PIVOT, DESCRIBE, SHOW or SUMMARIZE. To save a result, "
        "use --output FILE."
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
