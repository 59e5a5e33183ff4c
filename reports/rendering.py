"""Sections as the HTML of a page, and the script and style sheet that every page loads."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from . import cells
from .charts import chart_spec
from .directory import Directory
from .layout import Chart, Listing, Section
from .packing import as_json
from .tables import TableStore, table_spec

GENERATOR = '<meta name="generator" content="Hazardline">'
"""Tells our pages from a file of the user's that has the same name."""
_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = (
    *("elements", "address", "rows", "formats", "order", "queries", "exports", "table"),
    *("chart", "search", "stepping", "view", "main"),
)


@dataclass(frozen=True)
class Surroundings:
    """What the pages of a version, or the home page, have around their sections."""

    root: str
    """The way from a page to the workspace's folder."""
    library: str
    """plotly.js, from the workspace's folder."""
    label: str = ""
    run_id: str = ""
    status: str = ""
    day: str = ""
    assets: str = ""
    """The way from a page to report.js and report.css."""
    searches: str | None = ""
    """The way from a page to the reports that its search box looks through, if there are any."""
    has_data_docs: bool = False
    tabs: Mapping[str, str] = field(default_factory=dict)
    portfolio_tabs: Mapping[str, str] = field(default_factory=dict)
    directory: Directory = field(default_factory=Directory)
    store: TableStore | None = None


def render_page(
    around: Surroundings, page: str, title: str, sections: Sequence[Section], view: object = None
) -> str:
    """A `view` is drawn in the browser, for the firm, position, bond or pool in the address."""
    taken: set[str] = set()
    colours: dict[str, str] = {}

    def unique(text: str) -> str:
        """A name that stays the same from day to day, since addresses hold it."""
        stem = name = "-".join(re.findall("[a-z0-9]+", text.lower().replace("&", "n")))[:60]
        number = 1
        while name in taken or not name:
            name = f"{stem}-{(number := number + 1)}"
        taken.add(name)
        return name

    def block(each: Chart | Listing) -> dict[str, Any]:
        name = unique(each.title)
        if isinstance(each, Chart):
            spec = as_json(chart_spec(each, colours, around.directory))
            return {"id": name, "of": each, "kind": "chart", "spec": spec}
        if not len(each.rows):
            return {"id": name, "of": each, "kind": "empty"}
        rows = cells.typed_rows(each)
        table = table_spec(each, rows, f"{page}.{name}", around.directory, around.store)
        first = cells.body(each, rows.slice(0, table["shown"]))
        shown = {"headings": cells.headings(each), "body": first, "size": len(rows)}
        return {"id": name, "of": each, "kind": "table", "spec": as_json(table), **shown}

    blocks = [[block(each) for each in section.blocks] for section in sections]
    names = [unique(f"section {section.title}") for section in sections]
    return _template().render(
        around=around,
        page=page,
        title=title,
        generator=GENERATOR,
        sections=list(zip(names, sections, blocks, strict=True)),
        view=view and as_json(view),
    )


@cache
def asset_files() -> dict[str, str]:
    """The text of report.js, which joins the scripts in one scope, and of report.css."""
    scripts = "\n".join((_ASSETS / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return {
        "report.js": f'"use strict";\n(() => {{\n{scripts}}})();\n',
        "report.css": (_ASSETS / "report.css").read_text("utf-8"),
    }


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
