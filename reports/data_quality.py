"""The data-quality page: what was left out or doubted, and what the run was made from."""

from functools import cache
from typing import Any
from urllib.parse import quote

import pandas as pd
import pyarrow.compute as pc

from ..data.inputs import INPUTS
from .directory import filtered_address
from .layout import Chart, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_ERRORS = "data-quality.html#at=errors&errors.q="
_KINDS = {
    "error": ("Errors", "something is left out"),
    "warning": ("Warnings", "used, but worth a check"),
    "info": ("Notes", "inferences and choices"),
}


@cache
def findings_of_a_kind(severity: str, code: str) -> str:
    """The address of all the findings with this code."""
    return filtered_address("data-quality", _KINDS[severity][0].lower(), code=code)


def findings_listing(
    title: str, rows: pd.DataFrame, most: int = 200, linked: bool = True
) -> Listing:
    """Findings with their messages. Each links to its subject, and to the others of its kind."""
    columns = {"severity": "Severity", "code": "Kind", "subject": "Subject"}
    columns |= {"model": "Model"} if rows["model"].count() else {}
    if linked:
        links = map(findings_of_a_kind, rows["severity"].to_list(), rows["code"].to_list())
        rows = rows.assign(code_href=list(links))
    return Listing(title, rows, {**columns, "message": "Finding"}, most=most)


def findings(run: Published) -> Section:
    """Errors first, with every kind shown even where one kind has thousands."""
    rows, found = run.table("findings"), run.summary["findings"]
    figures = [
        Figure(
            "Errors", f"{found['error']:,}", _KINDS["error"][1], "bad" if found["error"] else "good"
        ),
        Figure(
            "Warnings",
            f"{found['warning']:,}",
            _KINDS["warning"][1],
            "warn" if found["warning"] else "",
        ),
        Figure("Notes", f"{found['info']:,}", _KINDS["info"][1]),
        Figure("Rows used", f"{sum(run.summary['inputs'].values()):,}", "after validation"),
    ]
    blocks: list[Chart | Listing] = []
    for severity, (title, _) in _KINDS.items():
        some = rows[rows["severity"] == severity]
        if len(some):
            crowded = some.groupby("code").cumcount() >= 50
            ordered = pd.concat([some[~crowded], some[crowded]])
            blocks.append(findings_listing(title, ordered))
    lead = "" if len(rows) else "Every check passed, and nothing was left out."
    return Section("Findings", lead, blocks, figures)


def inputs(run: Published) -> Section:
    """Each file's share of the day's rows, and how old they are."""
    files = _files(run)
    counts = pd.Series(run.summary["inputs"]).sort_values(ascending=False)
    columns: dict[str, str | tuple[str, str]] = {
        "table": "Table",
        "file": "File",
        "rows": ("Used", ",d"),
        "aside": ("Set aside", ",.0f"),
        "oldest": ("Oldest, days", ",.0f"),
        **({"problem": "Problem"} if files["problem"].count() else {}),
    }
    blocks: list[Chart | Listing] = [
        Listing("Files behind this run", files, columns, wide="problem" in columns),
        Chart("The day's rows", "Table", "Rows", [Trace("Used", counts.index, counts, "bars")]),
    ]
    lead = "The latest rows of each curve, bond, firm and book. manifest.json has each file's hash."
    return Section("Inputs", lead, blocks)


def _files(run: Published) -> pd.DataFrame:
    """Each file that gave the day a row, or that lost one. Those that gave none come first."""
    found: dict[tuple[str | None, str], dict[str, Any]] = {}
    for name in (name for name in INPUTS if run.has(name)):
        rows = run.arrow(name).select(["file", "age_days"])
        for each in rows["file"].value_counts().to_pylist():
            oldest = pc.max(rows["age_days"].filter(pc.equal(rows["file"], each["values"])))
            found[name, each["values"]] = {"rows": each["counts"], "oldest": oldest.as_py()}
    tables = {file: table for table, file in found}
    errors = run.arrow("findings", severity="error")
    errors = errors.filter(errors["file"].is_valid())
    lines: dict[tuple[str | None, str], set[int]] = {}
    for error in errors.select(["input_table", "file", "line", "message", "stage"]).to_pylist():
        file = error["file"]
        if error["input_table"] or error["stage"] == "ingest" or file not in tables:
            key = error["input_table"] or tables.get(file), file
            found.setdefault(key, {"rows": 0, "problem": error["message"]})
            lines.setdefault(key, set()).update(filter(None, [error["line"]]))
    listed: list[dict[str, Any]] = [
        {"table": table, "file": file, "aside": len(lines.get((table, file), ())), **counts}
        | {"file_href": _ERRORS + quote(file) if (table, file) in lines else None}
        for (table, file), counts in found.items()
    ]
    columns = ["table", "file", "file_href", "rows", "aside", "oldest", "problem"]
    return pd.DataFrame(sorted(listed, key=lambda row: row["rows"] > 0), columns=columns)


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"data-quality": (findings, inputs)}
