"""What makes two runs the same: their inputs, settings, rules, models and code."""

import functools
import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ..data.attempts import drop_draft, keep_draft, kept_draft, new_draft_folder, record_failure
from ..data.damage import damage_to
from ..data.errors import cause_of
from ..data.findings import Finding
from ..data.lake import Lake
from ..data.release import VERSION
from ..data.settings import OPERATIONAL, Settings
from ..data.versions import Version, earlier_versions, next_run_id, versions
from ..data.workspace import file_hash, suite_files
from .draft import Draft

_NO_PART_OF_IT: dict[str, Any] = {**dict.fromkeys(OPERATIONAL, True), "run": {"models"}}
_LIBRARIES = (
    *("numpy", "scipy", "numba", "pandas", "pyarrow", "duckdb", "holidays"),
    *("prefect", "great-expectations"),
)


def source_files() -> list[Path]:
    """Every file of the package. In a checkout, its folders are those with an `__init__.py`."""
    root = Path(__file__).parents[1]
    folders = [path.parent for path in root.glob("*/__init__.py")]
    found = [*root.glob("*.py"), *(path for folder in folders for path in folder.rglob("*.*"))]
    return sorted(path for path in found if path.suffix in (".py", ".html", ".css", ".js", ".toml"))


@functools.cache
def code_version() -> str:
    """The release, and a hash of the source, which also tells edited checkouts apart."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in source_files():
        digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return f"{VERSION}+{digest.hexdigest()[:10]}"


@functools.cache
def library_versions() -> dict[str, str]:
    """The libraries that can move a number or a verdict."""
    return {name: metadata.version(name) for name in _LIBRARIES}


def fingerprint(
    lake: Lake,
    as_of: date,
    settings: Settings,
    models: Sequence[str],
    passing: Sequence[Finding] = (),
) -> str:
    """Equal for two runs that would publish the same. Files of later dates do not change it."""
    inputs = [
        (each.sha256, each.reading, each.arrival, [(p.live, p.replaced_dates) for p in each.parts])
        for each in lake.seen_by(as_of)
    ]
    chosen = settings.model_dump(mode="json", exclude=_NO_PART_OF_IT)
    notes = [finding.message for finding in passing if finding.code != "later_quotes"]
    notes += lake.gone_from_inbox(as_of)
    rules = {path.name: file_hash(path) for path in suite_files(lake.workspace.expectations)}
    state = [str(as_of), inputs, chosen, rules, models, code_version(), library_versions(), notes]
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


def identical_version(lake: Lake, as_of: date, wanted: str) -> Version | None:
    """The date's newest version, if it has this fingerprint and the same versions before it."""
    for version in versions(lake.workspace, as_of)[-1:]:
        if version.recorded("fingerprint") == wanted and not damage_to(version):
            dates = version.manifest["settings"]["run"]["history_runs"]
            earlier = [each.run_id for each in earlier_versions(lake.workspace, as_of, dates)]
            return version if version.manifest["earlier"] == earlier else None
    return None


def start_draft(
    lake: Lake, as_of: date, settings: Settings, models: tuple[str, ...], identity: str
) -> Draft:
    """An empty run. The caller holds the date's lock until it is published or dropped."""
    workspace, started_at = lake.workspace, datetime.now(UTC).isoformat(timespec="microseconds")
    folder = new_draft_folder(workspace, as_of, started_at)
    run_id, last_run = next_run_id(workspace, as_of, identity), kept_draft(workspace, as_of)
    draft = Draft(folder, run_id, as_of, started_at, identity, models, settings, lake, last_run)
    draft.save()
    draft.adopt_rules(workspace.expectations)
    return draft


@contextmanager
def drafting(
    lake: Lake, as_of: date, settings: Settings, models: tuple[str, ...], identity: str
) -> Iterator[Path]:
    """A draft's folder, which is kept for the date's next run, or removed if this one fails."""
    draft = start_draft(lake, as_of, settings, models, identity)
    try:
        yield draft.folder
    except BaseException as error:
        drop_draft(draft.folder)
        record_failure(lake.workspace, as_of, draft.started_at, cause_of(error))
        raise
    keep_draft(lake.workspace, as_of, draft.folder)
    drop_draft(draft.folder)
