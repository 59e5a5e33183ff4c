"""Which files in the inbox are deliveries, and which have changed since the last ingest."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .lake import Lake

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".temp")
_LEFT_ALONE = (*_UNFINISHED, ".lock", ".lck", ".swp", "~", "#")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")
SETTLE_SECONDS = 1.0
"""A file that changes within this time is still being copied."""


@dataclass(frozen=True)
class InboxFile:
    """A file as it was when the inbox was listed."""

    path: Path
    name: str
    size: int
    changed_ns: int

    def has_changed(self) -> bool:
        """Whether it has grown, been rewritten or gone since."""
        try:
            now = self.path.stat()
        except OSError:
            return True
        return (now.st_size, now.st_mtime_ns) != (self.size, self.changed_ns)


def list_inbox(inbox: Path) -> list[InboxFile]:
    """Oldest first. Hidden files, lock files and unfinished downloads are no deliveries."""
    found = []
    for path in _walk(inbox, ()) if inbox.is_dir() else ():
        parts = [part.lower() for part in path.relative_to(inbox).parts]
        hidden = any(part.startswith((".", "~$")) or part in _SYSTEM_FILES for part in parts)
        if hidden or parts[-1].endswith(_LEFT_ALONE) or not path.is_file():
            continue
        try:
            status = path.stat()
        except FileNotFoundError:
            continue
        name = f"inbox/{path.relative_to(inbox).as_posix()}".encode(errors="replace").decode()
        found.append(InboxFile(path, name, status.st_size, status.st_mtime_ns))
    return sorted(found, key=lambda file: (file.changed_ns, file.name))


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """Feeds are often linked into the inbox, so links are followed, but not in circles."""
    real = folder.resolve()
    if real not in above:
        for path in folder.iterdir():
            is_folder = path.is_dir() and not path.name.startswith(".")
            yield from _walk(path, (*above, real)) if is_folder else [path]


def changed_files(lake: Lake, files: list[InboxFile]) -> list[InboxFile]:
    """Those whose size or time differs from the last ingest's."""
    return [f for f in files if lake.inbox.get(f.name, ())[:2] != (f.size, f.changed_ns)]


def wait_to_settle(files: list[InboxFile]) -> None:
    """Give a copy in progress the time to show itself to `has_changed`."""
    age = min((time.time() - file.changed_ns / 1e9 for file in files), default=SETTLE_SECONDS)
    time.sleep(min(max(SETTLE_SECONDS - age, 0), SETTLE_SECONDS))
