"""The folders of a workspace, and changes to them that are either whole or absent."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from .errors import DamagedRecord, HazardlineError

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Workspace:
    """A folder with settings, an inbox, and all that is made from them."""

    root: Path

    @classmethod
    def open(cls, folder: Path | str) -> Self:
        """An existing workspace. An inbox alone is enough: every setting has a default."""
        workspace = cls(Path(folder).resolve())
        if not (workspace.settings_file.is_file() or workspace.inbox.is_dir()):
            raise HazardlineError(
                f"{workspace.root} is not a workspace: it has no hazardline.toml and no inbox/. "
                "Make one with `hazardline init`, or name one with --workspace."
            )
        return workspace

    @property
    def settings_file(self) -> Path:
        return self.root / "hazardline.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def lake(self) -> Path:
        return self.root / "lake"

    @property
    def index(self) -> Path:
        return self.lake / "index.json"

    @property
    def validations(self) -> Path:
        """The result of validating each delivery."""
        return self.lake / "validations"

    @property
    def expectations(self) -> Path:
        """The desk's own rules."""
        return self.root / "expectations"

    @property
    def data_docs(self) -> Path:
        return self.root / "data_docs"

    @property
    def journal(self) -> Path:
        """The archive's copy of the index, from which the lake can be made again."""
        return self.archive / "deliveries.json"

    @property
    def withdrawn_runs(self) -> Path:
        return self.archive / "versions"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def catalog(self) -> Path:
        return self.root / "hazardline.duckdb"

    @property
    def home_page(self) -> Path:
        return self.root / "index.html"

    @property
    def report_files(self) -> Path:
        """What the pages of all versions share: plotly.js, and the list of versions."""
        return self.root / "report_files"

    @property
    def state(self) -> Path:
        """Locks, runs in the making and Prefect's database. Nothing published lives here."""
        return self.root / ".hazardline"

    @property
    def flow_signs(self) -> Path:
        """A file for each flow run of which Prefect is not yet known to have recorded the end."""
        return self.state / "flows"

    def holds(self, path: Path) -> bool:
        """Whether a path lies in the inbox, also through a link there, or among stored files."""
        links = (each for each in self.inbox.rglob("*") if each.is_symlink())
        folders = (self.inbox, self.archive, self.lake, self.runs, self.state, *links)
        return any(path.resolve().is_relative_to(folder.resolve()) for folder in folders)

    @contextmanager
    def lock(self, name: str, wait: bool = True) -> Iterator[None]:
        """Keep other writers out. The system frees the lock when its process dies."""
        from filelock import FileLock

        (self.state / "locks").mkdir(parents=True, exist_ok=True)
        with FileLock(self.state / "locks" / name, blocking=wait):
            yield

    @contextmanager
    def lock_if_free(self, name: str) -> Iterator[bool]:
        """Hold the lock if nobody does, and say whether that was so."""
        from filelock import Timeout

        with ExitStack() as stack:
            try:
                stack.enter_context(self.lock(name, wait=False))
                free = True
            except Timeout:
                free = False
            yield free

    def forget_lock(self, name: str) -> None:
        """Remove the file of a lock that will never be taken again."""
        (self.state / "locks" / name).unlink(missing_ok=True)


def suite_files(folder: Path) -> list[Path]:
    """The suites in a folder of a desk's own rules. An editor's hidden files are none."""
    found = (path for path in folder.glob("[!.]*") if path.suffix.lower() == ".json")
    return sorted(found)


def require_outside_workspaces(path: Path, own: Workspace | None = None) -> None:
    """No command writes among any workspace's deliveries or stored files."""
    above = [Workspace(folder) for folder in (*path.absolute().parents, *path.resolve().parents)]
    found = [w for w in above if w.settings_file.is_file() or w.index.is_file() or w.inbox.is_dir()]
    for workspace in filter(None, [own, *found]):
        if workspace.holds(path):
            raise HazardlineError(
                f"{path} is in the inbox of {workspace.root}, or among the workspace's own files. "
                "Write elsewhere."
            )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which then takes the place of `path` in one rename."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        flush_to_disk(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def copy_into(folder: Path, files: Collection[Path]) -> None:
    """The folder is made only if there is a file to put in it."""
    for path in files:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / path.name)


def flush_to_disk(path: Path) -> None:
    """Make sure that a power cut after a later rename cannot leave this file empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_record(path: Path, record: dict[str, Any], indent: int | None = None) -> None:
    """Store JSON with the format's version, and with a hash by which an edit would be seen."""
    plain = json.loads(json.dumps({"format_version": FORMAT_VERSION, **record}, default=vars))
    with replacing(path) as draft:
        draft.write_text(json.dumps(plain | {"seal": _seal(plain)}, indent=indent), "utf-8")


def read_record(path: Path, keys: Collection[str], advice: str) -> dict[str, Any]:
    """It refuses what a later release stored, since reading that could lose or misread data."""
    try:
        record: dict[str, Any] = json.loads(path.read_text("utf-8"))
        if record["format_version"] > FORMAT_VERSION:
            raise HazardlineError(
                f"{path} has format {record['format_version']}, and this Hazardline reads up to "
                f"format {FORMAT_VERSION}. Upgrade Hazardline to open this workspace."
            )
        seal = record.pop("seal", None)
        if (seal or record["format_version"] > 1) and seal != _seal(record):
            raise ValueError("it has been edited")
        if lost := [key for key in keys if key not in record]:
            raise ValueError(f"it has no {lost[0]}")
    except (ValueError, TypeError, KeyError, FileNotFoundError) as error:
        raise DamagedRecord(f"{path} is damaged ({error}). {advice}") from error
    return record


def _seal(record: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
