"""The views of one firm, position, bond or pool, which the browser draws from stored parts."""

from typing import Any

from ..charts import COLOURS
from ..directory import Directory
from ..published import Published
from ..tables import PAGE_ROWS, TableStore
from .contents import VIEWS
from .parts import view_parts
from .shards import write_parts


def write_views(run: Published, directory: Directory, store: TableStore) -> dict[str, Any]:
    """Store the parts, and give what `assets/view.js` needs to draw each kind of view."""
    parts = view_parts(run, directory, store)
    shared = {
        "shards": write_parts(store.folder / "data", parts, directory),
        "parts": {
            part.name: {"keys": part.keys, "from": part.source, "where": part.where}
            for part in parts
        },
        "colours": COLOURS,
        "shown": PAGE_ROWS,
    }
    return {kind: {**shared, **view} for kind, view in VIEWS.items()}
