"""`report`, `diff` and `rerun`: hand out and compare published versions."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence

from ..data.comparison import (
    TableChange,
    compare_inputs,
    compare_tables,
    file_changes,
    manifest_changes,
)
from ..data.findings import count
from ..data.versions import Version, find_version
from ..data.workspace import Workspace, require_outside_workspaces
from .terminal import aligned, print_rows, say

_HEADLINES = {"valuations": "is_primary", "spreads": "model = 'isda'"}
_MOST_LISTED = 12


def report(options: Namespace) -> int:
    """Open a version's pages, or write them as a folder that stands alone or as a workbook."""
    workspace, target = Workspace.open(options.workspace or "."), options.output
    version = find_version(workspace, options.run_id or (options.date and str(options.date)))
    is_workbook = bool(target) and target.suffix.lower() == ".xlsx"
    if options.format and is_workbook != (options.format == "xlsx"):
        wanted = "--output FILE.xlsx" if options.format == "xlsx" else "a folder as --output"
        print(f"--format {options.format} needs {wanted}.", file=sys.stderr)
        return 2
    if not target:
        _open_pages(workspace, version, options.no_open)
        return 0
    require_outside_workspaces(target, workspace)
    if is_workbook:
        from ..reports.workbook import write_workbook

        was_there = ", which replaces the file that was there" * target.exists()
        for table in write_workbook(version, target):
            print(f"{table} is too long for a sheet, and is left out.", file=sys.stderr)
        print(f"Wrote {target}{was_there}", file=sys.stderr)
    else:
        from ..reports.standalone import write_folder

        say(str(write_folder(workspace, version, target)))
    return 0


def _open_pages(workspace: Workspace, version: Version, only_print: bool) -> None:
    if not workspace.home_page.exists():
        from ..reports.home import write_home

        write_home(workspace)
    say(str(version.report))
    if not only_print and sys.stdout.isatty():
        import webbrowser

        webbrowser.open(version.report.as_uri())


def diff(options: Namespace) -> int:
    """Causes first, then effects."""
    workspace = Workspace.open(options.workspace or ".")
    before, after = find_version(workspace, options.a), find_version(workspace, options.b)
    tables = [t for t in compare_tables(before.folder, after.folder, options.top) if t.differs]
    if options.format != "table":
        moves = [
            (table.table, move.column, move.row, move.before, move.after, move.after - move.before)
            for table in tables
            for move in table.moves
        ]
        print_rows(["table", "column", "row", "before", "after", "change"], moves, options.format)
        return 0
    rows = [f"{change.table}: {_tally(change)}" for change in compare_inputs(before, after)]
    manifests = before.manifest, after.manifest
    say(
        f"From {before.run_id} ({before.as_of}) to {after.run_id} ({after.as_of})",
        *_part("Files", file_changes(*manifests)),
        *_part("Inputs", rows),
        *_part("Settings", manifest_changes(*manifests, "settings", "models")),
        *_part("Code", manifest_changes(*manifests, "code_version", "libraries")),
        *_part("Builds on", _forerunners(before, after)),
        *_part("Book", _book(before, after)),
        *_part("Findings", _findings(before, after)),
    )
    headlines = compare_tables(before.folder, after.folder, options.top, _HEADLINES)
    for change, column, title in (
        *((each, "pv", "Position") for each in headlines),
        *((each, "spread_bp", "Spread, bp") for each in headlines),
    ):
        if moved := [move for move in change.moves if move.column == column]:
            lines = [
                [m.row, *(round(value, 2) for value in (m.before, m.after, m.after - m.before))]
                for m in moved
            ]
            say("", *aligned([title, "before", "after", "change"], lines))
    say("", *_table_lines(tables) if tables else ["No number differs."])
    return 0


def rerun(options: Namespace) -> int:
    """Exit 1 if a number differs."""
    from ..tasks.identity import code_version, library_versions
    from .running import on_prefect

    workspace = Workspace.open(options.workspace or ".")
    version = find_version(workspace, options.version)
    with on_prefect(workspace):
        from ..flows.again import rerun as rerun_flow

        tables = rerun_flow(workspace.root, version.run_id).tables
    if different := [table for table in tables if table.differs]:
        then = version.manifest["code_version"], version.manifest["libraries"]
        why = f"It was made by {then[0]} with {then[1]}. Install those to get its numbers."
        say(
            f"{version.run_id} now gives other numbers.",
            *[why] * (then != (code_version(), library_versions())),
            *_table_lines(different),
        )
        return 1
    compared = f"{count(sum(table.rows for table in tables), 'row')} of {len(tables)} tables"
    say(f"{version.run_id} gives the same numbers again: {compared}.")
    return 0


def _part(title: str, found: Iterable[str]) -> list[str]:
    lines = list(found) or ["the same"]
    if len(lines) > _MOST_LISTED + 1:
        lines[_MOST_LISTED:] = [f"and {len(lines) - _MOST_LISTED:,} more"]
    return [f"  {title if not number else '':<11}{line}" for number, line in enumerate(lines)]


def _tally(change: TableChange) -> str:
    kinds = {"changed": change.changed, "added": change.added, "removed": change.removed}
    return ", ".join(f"{count(rows, 'row')} {kind}" for kind, rows in kinds.items() if rows)


def _forerunners(before: Version, after: Version) -> list[str]:
    old, new = (version.manifest["earlier"] or ["nothing"] for version in (before, after))
    if old[-1] != new[-1]:
        return [f"{old[-1]} -> {new[-1]}"]
    return [f"{count(len({*new} - {*old}), 'other version')} before {new[-1]}"] * (old != new)


def _book(before: Version, after: Version) -> list[str]:
    old, new = (version.manifest["summary"]["pv"] for version in (before, after))
    values = {code: (old.get(code, 0), new.get(code, 0)) for code in sorted({*old, *new})}
    return [f"{c} {a:,.0f} -> {b:,.0f} ({b - a:+,.0f})" for c, (a, b) in values.items() if a != b]


def _findings(before: Version, after: Version) -> list[str]:
    old, new = (version.manifest["summary"]["findings"] for version in (before, after))
    return [f"{kind}: {old[kind]:,} -> {new[kind]:,}" for kind in old if old[kind] != new[kind]]


def _table_lines(tables: Sequence[TableChange]) -> list[str]:
    """Each table, with the largest move in the first of its columns that has one."""
    rows = []
    for table in tables:
        largest = [f"{m.column} of {m.row}: {m.before:,.9g} -> {m.after:,.9g}" for m in table.moves]
        rows.append(
            [table.table, table.changed, table.added, table.removed, *(largest or [""])[:1]]
        )
    return aligned(["Table", "changed", "added", "removed", "largest move"], rows)
