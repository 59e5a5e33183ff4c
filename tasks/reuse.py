"""Take a step's results from the date's last run, if all that the step read is unchanged."""

import hashlib
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ..calibration.inputs import EXTRACTS
from ..calibration.reads import Read, noting
from ..data.settings import OPERATIONAL
from ..data.workspace import file_hash
from .draft import Draft
from .identity import code_version, library_versions

_MOVE_NO_NUMBER: dict[str, Any] = {
    **dict.fromkeys((*OPERATIONAL, "sources", "limits"), True),
    "run": {"models", "label", "max_failed_pct"},
}


def reusing(draft: Draft, step: str, writes: list[str], work: Callable[[], None]) -> None:
    """Do `work`, or copy what it wrote last time. `writes` are glob patterns."""
    settings = draft.settings.model_dump(mode="json", exclude=_MOVE_NO_NUMBER)
    context = _digest([str(draft.as_of), settings, code_version(), library_versions()])
    if draft.last_run and (record := _unchanged(draft, draft.last_run, step, context)):
        for name in record["files"]:
            (draft.folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(draft.last_run / name, draft.folder / name)
        return draft.record(f"records/{step}", record | {"reused": True})
    with noting() as reads:
        work()
    written = (path for pattern in writes for path in draft.folder.glob(pattern))
    files = {path.relative_to(draft.folder).as_posix(): file_hash(path) for path in written}
    seen = [(read, _seen(draft, read)) for read in sorted(reads)]
    return draft.record(
        f"records/{step}", {"context": context, "reads": seen, "files": files, "reused": False}
    )


def _unchanged(draft: Draft, folder: Path, step: str, context: str) -> dict[str, Any] | None:
    try:
        record: dict[str, Any] = json.loads((folder / "records" / f"{step}.json").read_bytes())
        if (
            record["context"] == context
            and all(_seen(draft, tuple(read)) == seen for read, seen in record["reads"])
            and all(file_hash(folder / name) == kept for name, kept in record["files"].items())
        ):
            return record
    except Exception:
        # It is absent, damaged or of other code. Doing the step again is always right.
        return None
    return None


def _seen(draft: Draft, read: Read) -> str:
    """A hash of what a read would give in this run."""
    kind, name, *more = read
    if kind == "extract":
        with noting():
            return _digest(EXTRACTS[name](draft.inputs, *more))
    if kind == "history":
        parts = draft.lake.parts(name, None, draft.as_of)
        return _digest([(part.path, part.replaced_dates) for part in parts])
    paths = (
        draft.snapshot.folder.glob(f"{name}.parquet")
        if kind == "table"
        else draft.parts(name, more[0] or None)
    )
    return _digest([(path.name, file_hash(path)) for path in paths])


def _digest(value: object) -> str:
    """Equal for equal frames, and for equal plain values and lists of them."""
    if isinstance(value, pd.DataFrame):
        cells = pd.util.hash_pandas_object(value).to_numpy().tobytes()
        value = (value.dtypes.astype(str).to_dict(), cells)
    return hashlib.sha256(repr(value).encode()).hexdigest()
