"""The views of one firm, position, bond or pool, which the browser draws from stored parts."""

from typing import Any

from ..charts import COLOURS
from ..directory import Directory
from ..published import Published
from ..tables import PAGE_ROWS, TableStore
from .contents import VIEWS
from .parts import rows_to_expect, view_parts
from .shards import Shards


def write_views(run: Published, directory: Directory, store: TableStore) -> dict[str, Any]:
    """Store the parts, and give what `assets/view.js` needs to draw each kind of view."""
    shards, parts = Shards(store.folder / "data", rows_to_expect(run), directory), {}
    for part in view_parts(run, directory, store):
        shards.add(part)
        parts[part.name] = {"keys": part.keys, "from": part.source, "where": part.where}
    shared = {"shards": shards.count, "parts": parts, "colours": COLOURS, "shown": PAGE_ROWS}
    return {kind: {**shared, **view} for kind, view in VIEWS.items()}
