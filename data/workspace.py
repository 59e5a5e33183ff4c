"""The folders of a workspace, and changes to them that are either whole or absent."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from .errors import HazardlineError

FORMAT_VERSION = 1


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
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def catalog(self) -> Path:
        return self.root / "hazardline.duckdb"

    @property
    def state(self) -> Path:
        """Locks, runs in the making and Prefect's database. Nothing published lives here."""
        return self.root / ".hazardline"

    @property
    def flow_signs(self) -> Path:
        """A file for each flow run of which Prefect is not yet known to have recorded the end."""
        return self.state / "flows"

    def holds(self, path: Path) -> bool:
        """Whether a path lies among the files that only Hazardline may write."""
        folders = (self.archive, self.lake, self.runs, self.state)
        return any(path.resolve().is_relative_to(folder) for folder in folders)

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


def flush_to_disk(path: Path) -> None:
    """Make sure that a power cut after a later rename cannot leave this file empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_known_format(record: dict[str, Any], path: Path) -> None:
    """Refuse what a later release stored, since reading it could lose or misread data."""
    if record["format_version"] > FORMAT_VERSION:
        raise HazardlineError(
            f"{path} has format {record['format_version']}, and this Hazardline reads up to "
            f"format {FORMAT_VERSION}. Upgrade Hazardline to open this workspace."
        )
