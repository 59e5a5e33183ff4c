"""Take a step's results from the date's last run, if all that the step read is unchanged."""

import pickle
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..data.settings import OPERATIONAL
from ..data.workspace import file_hash
from .draft import Draft
from .identity import code_version, library_versions
from .market import Market
from .reads import Read, digest, noting

_MOVE_NO_NUMBER: dict[str, Any] = {
    **dict.fromkeys((*OPERATIONAL, "sources", "limits"), True),
    "run": {"models", "label", "max_failed_pct"},
}


@dataclass(frozen=True)
class _Record:
    context: str
    reads: dict[Read, str]
    files: dict[str, str]
    """The hash of each file that the step wrote, by its path in the draft."""


def reusing(draft: Draft, step: str, writes: list[str], work: Callable[[], None]) -> None:
    """Do `work`, or copy what it wrote last time. `writes` are glob patterns."""
    market = Market.of(draft)
    settings = draft.settings.model_dump(mode="json", exclude=_MOVE_NO_NUMBER)
    context = digest([str(draft.as_of), settings, code_version(), library_versions()])
    record = _unchanged(market, draft.last_run, step, context)
    if record is None:
        with noting() as noted:
            market.table("rates")  # Every step is taken to use the curves.
            work()
        if None in noted:
            return
        written = (path for pattern in writes for path in draft.folder.glob(pattern))
        files = {path.relative_to(draft.folder).as_posix(): file_hash(path) for path in written}
        record = _Record(context, {read: _seen(market, read) for read in noted if read}, files)
    elif draft.last_run:
        for name in record.files:
            (draft.folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(draft.last_run / name, draft.folder / name)
        draft.stash(f"reused/{step}", step)
    draft.stash(f"records/{step}", record)


def _unchanged(market: Market, folder: Path | None, step: str, context: str) -> _Record | None:
    if folder is None:
        return None
    try:
        record: _Record = pickle.loads((folder / "records" / f"{step}.pickle").read_bytes())
        if (
            record.context == context
            and all(_seen(market, read) == seen for read, seen in record.reads.items())
            and all(file_hash(folder / name) == kept for name, kept in record.files.items())
        ):
            return record
    except Exception:
        # It is absent, damaged or of other code. Doing the step again is always right.
        return None
    return None


def _seen(market: Market, read: Read) -> str:
    function, arguments = read
    with noting():
        return digest(function(market, *arguments))
