"""Unpack gzip and zip files within the limits, so that a small file cannot fill the memory."""

import gzip
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator

from ..settings.core import LimitSettings
from .reading import Refusal, require_unpacked_size

_CHUNK = 1 << 22
_MOST_MEMBERS = 10_000
_SMALL = 16_000_000
_BEST_RATIO = 300
"""Market data packs to a tenth or a twentieth. Only blanks and repeats pack far better."""
_NO_DATA = re.compile(
    r"(^|/)(__macosx/.*|\.[^/]*|~\$[^/]*|thumbs\.db)$|(readme|disclaimer|licen[cs]e)[^/]*$"
    r"|\.(pdf|xsd|docx?|html?|png|jpe?g|md)$|_struct\.xml$",
    re.IGNORECASE,
)
_ZIP_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, OverflowError),
    *(RuntimeError, NotImplementedError, ValueError),
)


def gunzipped(content: bytes, name: str, limits: LimitSettings) -> bytes:
    """The content itself, unless it is gzip. That is measured first, and nothing kept meanwhile."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as file:
            size = 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                _require_sane_size(name, len(content), size, limits, 1)
        with gzip.open(io.BytesIO(content)) as file:
            return io.BufferedReader(file).read(size)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise Refusal(f"{name} is a damaged gzip file ({error}). Deliver it again.") from error


def open_zip(content: bytes, name: str, limits: LimitSettings) -> zipfile.ZipFile:
    """An archive or an xlsx workbook whose members are within the limits."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _ZIP_FAULTS as error:
        raise _damaged(name, error) from error
    members = archive.infolist()
    if len(members) > _MOST_MEMBERS:
        raise Refusal(f"{name} holds over {_MOST_MEMBERS:,} files. Split it.", "too_large")
    # Other methods cannot be stopped at the size that the archive declares.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise Refusal(f"{name} is packed by a method other than deflate. Unpack it.")
    size = sum(member.file_size for member in members)
    _require_sane_size(name, len(content), size, limits, 0.1 if is_workbook(archive) else 1)
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether this zip file is an xlsx workbook."""
    return any(name.endswith("/workbook.xml") for name in archive.namelist())


def data_members(archive: zipfile.ZipFile) -> tuple[list[zipfile.ZipInfo], list[str]]:
    """The members that may hold tables, and the names of the notices and schemas beside them."""
    files = [member for member in archive.infolist() if member.filename[-1:] not in ("", "/")]
    others = [member.filename for member in files if _NO_DATA.search(member.filename)]
    return [member for member in files if not _NO_DATA.search(member.filename)], others


def unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    """One member's bytes, never more than the archive declares."""

    def chunks() -> Iterator[bytes]:
        with archive.open(member) as file:
            while chunk := file.read(_CHUNK):
                yield chunk

    try:
        return b"".join(chunks())
    except _ZIP_FAULTS as error:
        raise _damaged(name, error) from error


def _require_sane_size(
    name: str, packed: int, size: int, limits: LimitSettings, share: float
) -> None:
    require_unpacked_size(name, size, limits, share)
    if size > max(_SMALL, packed * _BEST_RATIO):
        raise Refusal(
            f"{name} unpacks to over {_BEST_RATIO} times its size, so it is nearly all blanks or "
            "repeats. Remove them, or deliver it unpacked.",
            "too_large",
        )


def _damaged(name: str, error: Exception) -> Refusal:
    return Refusal(
        f"{name} cannot be opened as a workbook or a zip file: it is damaged, cut short or locked "
        f"by a password ({error}). Save it again without one."
    )
