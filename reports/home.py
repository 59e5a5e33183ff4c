"""The workspace's home page, and the list of versions by which a page steps to other days.

Published versions never change, so all that depends on later ones lives here, outside runs/.
"""

import json
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..data.attempts import attempts
from ..data.errors import HazardlineError
from ..data.findings import count
from ..data.page_library import place_library
from ..data.versions import Version, versions
from ..data.workspace import Workspace, replacing
from .amounts import amount, gain
from .headlines import MEASURES, version_headlines
from .layout import Chart, Columns, Figure, Listing, Section, Trace
from .packing import data_script
from .rendering import GENERATOR, Surroundings, asset_files, render_page
from .scenarios.wording import tone

_Entry = Mapping[str, Any]
_NUMBERS: Columns = {
    "currency": "Currency",
    "value": ("Value", ",.0f"),
    "pnl": ("P&L", "+,.0f"),
    "since": "P&L since",
    "cs01": ("CS01", "+,.0f"),
    "value_at_risk": ("1-day VaR", ",.0f"),
    "confidence_pct": ("At, %", ".1f"),
    "left_out": ("Left out", ",d"),
    "errors": ("Errors", ",d"),
    "warnings": ("Warnings", ",d"),
}


def write_home(workspace: Workspace) -> None:
    """Bring the home page up to date. A workspace that cannot be written keeps the one it has."""
    try:
        with workspace.lock("home"):
            _write(workspace)
    except OSError as error:
        print(f"The home page is not up to date: {error.strerror}.", file=sys.stderr)


def is_our_page(path: Path) -> bool:
    """Whether Hazardline wrote this file."""
    with suppress(OSError), path.open("rb") as file:
        return GENERATOR.encode() in file.read(1000)
    return False


def _write(workspace: Workspace) -> None:
    folder, known = workspace.report_files, _listed_before(workspace)
    entries = [known.get(each.run_id) or _entry(each) for each in versions(workspace)]
    failed = sorted(
        (each.as_of, each.started_at[:19].replace("T", " "), each.message)
        for each in attempts(workspace)
        if each.status == "failed"
    )
    latest = entries[-1] if entries else {"pages": ""}
    around = Surroundings(
        root="./",
        library=next(iter(place_library(workspace))),
        label=latest.get("label", ""),
        assets=f"{folder.name}/",
        searches=_address(latest, "") if "firm" in latest["pages"].split() else None,
        has_data_docs=(workspace.root / "data_docs").is_dir(),
    )
    files = {folder / name: text for name, text in asset_files().items()}
    files[folder / "versions.js"] = data_script("versions", entries)
    if is_our_page(workspace.home_page) or not workspace.home_page.exists():
        files[workspace.home_page] = render_page(around, "home", "Home", _sections(entries, failed))
    elif [each["run_id"] for each in entries] != list(known):
        print(
            f"{workspace.home_page} is not Hazardline's, and is left as it is. Move it away to "
            "get the workspace's home page.",
            file=sys.stderr,
        )
    for path, text in files.items():
        content = text.encode("utf-8", "replace")
        if not path.exists() or path.read_bytes() != content:
            with replacing(path) as draft:
                draft.write_bytes(content)


def _listed_before(workspace: Workspace) -> dict[str, _Entry]:
    """The sound versions of the last list, which need not be read again since they never change."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads((workspace.report_files / "versions.js").read_bytes().split(b"\n")[1])
        return {each["run_id"]: each for each in listed if each["status"] != "damaged"}
    return {}


def _entry(version: Version) -> _Entry:
    try:
        headlines = version_headlines(version)
    except (HazardlineError, pa.ArrowException, ValueError, OSError):
        headlines = {"status": "damaged", "books": []}
    pages = " ".join(sorted(path.stem for path in version.report.parent.glob("*.html")))
    return {"run_id": version.run_id, "as_of": str(version.as_of), "pages": pages, **headlines}


def _address(entry: _Entry, page: str = "index.html") -> str:
    return f"runs/{entry['as_of']}/{entry['run_id']}/reports/{page}"


def _rows(entry: _Entry) -> list[dict[str, Any]]:
    """One for each currency, with its links."""
    since, pages = entry.get("builds_on"), entry["pages"].split()
    day = f"{since[:4]}-{since[4:6]}-{since[6:8]}" if since else None

    def link(page: str, older: str) -> str:
        return _address(entry, f"{page if page in pages else older}.html")

    links = {
        "as_of_href": _address(entry),
        "run_id_href": link("versions", "index"),
        "status_href": link("data-quality", "index"),
        "value_href": link("portfolio", "index"),
        "pnl_href": link("pnl", "portfolio"),
        "cs01_href": link("sensitivities", "portfolio"),
        "value_at_risk_href": link("scenarios", "portfolio"),
    }
    return [
        {**entry, **book, **links, "since": day if book.get("pnl") is not None else None}
        for book in entry["books"] or [{}]
    ]


def _sections(entries: Sequence[_Entry], failed: Sequence[tuple[str, str, str]]) -> list[Section]:
    newest = {entry["as_of"]: entry for entry in entries}
    days = [row for entry in newest.values() for row in _rows(entry)]
    standing = {entry["run_id"] for entry in newest.values()}
    for row in days:
        if row["since"] and row["builds_on"] not in standing:
            row["note"] = "Its P&L starts from a version that no longer stands. Run the day again."
    unmended = {
        day: message
        for day, started_at, message in failed
        if started_at >= newest.get(day, {}).get("started_at", "")
    }
    for row in days:
        if row["as_of"] in unmended:
            row["note"] = f"A later run failed. {unmended[row['as_of']]}"
    rows = days + [
        {"as_of": day, "status": "failed", "note": message}
        for day, message in unmended.items()
        if day not in newest
    ]
    if not rows:
        return [Section("Nothing is published yet", "Start with hazardline run.")]
    rows.sort(key=lambda row: row["as_of"], reverse=True)
    columns: Columns = {"as_of": "Day", "status": "Status", **_NUMBERS, "run_id": "Version"}
    if any(row.get("var_misses") for row in rows):
        columns["var_misses"] = "VaR misses"
    columns |= {"note": "Note"} if any("note" in row for row in rows) else {}
    note = "Left out counts the positions that are not in the value, in any currency."
    sections = [
        Section("Days", blocks=[_listing("Each day's newest version", rows, columns, note)])
    ]
    if entries:
        sections.insert(0, _latest(entries[-1], len(newest)))
    if len(newest) > 1 and (charts := _through_time(days)):
        sections.append(Section("Through time", blocks=charts))
    if len(entries) > len(newest):
        every = [row for entry in reversed(entries) for row in _rows(entry)]
        columns = {"as_of": "Day", "run_id": "Version", "started_at": "Started, UTC"}
        listing = _listing("Every version", every, {**columns, "status": "Status", **_NUMBERS})
        sections.append(Section("Versions", "A version's link says what changed in it.", [listing]))
    return sections


def _listing(title: str, rows: Sequence[_Entry], columns: Columns, note: str = "") -> Listing:
    names = [*columns, *(f"{c}_href" for c in columns if any(f"{c}_href" in r for r in rows))]
    frame = pd.DataFrame([[row.get(name) for name in names] for row in rows], columns=names)
    return Listing(title, frame, columns, most=10, note=note)


def _latest(entry: _Entry, published: int) -> Section:
    """The last day's numbers."""
    figures = [
        Figure(
            f"{label}, {book['currency'].replace('All', 'all')}",
            gain(book[name]) if name in ("pnl", "cs01") else amount(book[name]),
            {
                "value": f"leaves out {count(entry['left_out'], 'position')} of the book"
                * bool(entry["left_out"]),
                "value_at_risk": f"At {entry['confidence_pct']}%".replace(".0%", "%")
                + f"; misses {entry.get('var_misses')}" * bool(entry.get("var_misses")),
            }.get(name, ""),
            tone(book[name]) if name == "pnl" else "",
        )
        for book in entry["books"]
        for name, label in MEASURES.items()
        if book[name] is not None
    ]
    lead = f"The latest of {count(published, 'published day')} is {entry['status']}."
    return Section(f"{pd.Timestamp(entry['as_of']):%a %d %b %Y}", lead, figures=figures)


def _through_time(days: Sequence[_Entry]) -> list[Chart]:
    """A chart for each number, with a menu of currencies."""
    charts = []
    for name, label in MEASURES.items():
        points: dict[tuple[str, str], list[tuple[str, float]]] = {}
        for row in (row for row in reversed(days) if row.get(name) is not None):
            series = f"At {row['confidence_pct']}%" if name == "value_at_risk" else label
            points.setdefault((row["currency"], series), []).append((row["as_of"], row[name]))
        menu: dict[str, list[Trace]] = {}
        for (currency, series), pairs in points.items():
            dates, values = zip(*reversed(pairs), strict=True)
            style: Any = "bars" if name == "pnl" else "lines+markers"
            menu.setdefault(currency, []).append(
                Trace(series, pd.to_datetime(dates), values, style)
            )
        charts += [Chart(label, "Day", "In the currency", menu)] if menu else []
    return charts
