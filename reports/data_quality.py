"""The data-quality page: what was left out or doubted, and what the run was made from."""

import pandas as pd

from ..data.inputs import INPUTS
from .layout import Chart, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_KINDS = {
    "error": ("Errors", "something is left out"),
    "warning": ("Warnings", "used, but worth a check"),
    "info": ("Notes", "inferences and choices"),
}


def findings_listing(run: Published, title: str, rows: pd.DataFrame, most: int) -> Listing:
    """Findings with their messages."""
    columns = {"severity": "Severity", "code": "Kind", "subject": "Subject", "message": "Finding"}
    return Listing(title, rows, columns, run.sql("findings"), most)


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
            blocks.append(findings_listing(run, title, ordered, most=300))
    lead = "" if len(rows) else "Every check passed, and nothing was left out."
    return Section("Findings", lead, blocks, figures)


def inputs(run: Published) -> Section:
    """Each file's share of the day's rows, and how old they are."""
    used = pd.concat(
        run.table(name)[["file", "age_days"]].assign(table=name)
        for name in INPUTS
        if name in run.summary["inputs"]
    )
    files = used.groupby(["table", "file"], as_index=False, sort=False).agg(
        rows=("age_days", "size"), oldest=("age_days", "max")
    )
    found = run.table("findings").query("severity == 'error' and input_table.notna()")
    aside = (
        found.groupby(["input_table", "file"]).size().rename("aside").rename_axis(["table", "file"])
    )
    files = files.join(aside, on=["table", "file"]).fillna({"aside": 0})
    counts = pd.Series(run.summary["inputs"]).sort_values(ascending=False)
    columns: dict[str, str | tuple[str, str]] = {
        "table": "Table",
        "file": "File",
        "rows": ("Used", ",d"),
        "aside": ("Set aside", ",.0f"),
        "oldest": ("Oldest, days", ",.0f"),
    }
    blocks: list[Chart | Listing] = [
        Listing("Files behind this run", files, columns, wide=False),
        Chart("The day's rows", "Table", "Rows", [Trace("Used", counts.index, counts, "bars")]),
    ]
    lead = "The latest rows of each curve, bond, firm and book. manifest.json has each file's hash."
    return Section("Inputs", lead, blocks)


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"data-quality": (findings, inputs)}
