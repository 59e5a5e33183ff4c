"""Tell a file's format from its bytes, since names lie, and open it as grids."""

import gzip
import io
import re
import zlib
from pathlib import Path

from ..settings.core import LimitSettings
from ..settings.sources import Source
from .decoding import to_utf8
from .delimited import read_delimited
from .grid import Grid
from .reading import Refusal, require_size, require_unpacked_size
from .records import read_json, read_parquet
from .workbooks import read_xls, read_xlsx

_FORMATS = "CSV, TSV, xlsx, xls, Parquet, JSON or JSON Lines"
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|head|body)", re.IGNORECASE)
_CHUNK = 1 << 24


def open_grids(path: Path, name: str, options: Source, limits: LimitSettings) -> list[Grid]:
    """One grid for each sheet."""
    require_size(name, path.stat().st_size, limits)
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    content = _unpack(path, name, limits) if is_gzip else path.read_bytes()
    if not content or content.isspace():
        raise Refusal(f"{name} is empty. Deliver it again, or remove it.", "empty_file")
    for magic, read in (
        (b"PK\x03\x04", read_xlsx),
        (b"\xd0\xcf\x11\xe0", read_xls),
        (b"PAR1", read_parquet),
    ):
        if content.startswith(magic):
            return read(content, name, limits)
    other = f"{name} is not a table in a format that can be read. Save it as {_FORMATS}."
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"BZh9", b"7z\xbc")):
        raise Refusal(other)
    content, notes = to_utf8(content, name, options.encoding)
    if _MARKUP.match(content):
        raise Refusal(other.replace("is not", "is HTML or XML, and not"))
    if _JSON.match(content):
        grids = read_json(content, name, limits)
    else:
        grids = [read_delimited(content, name, options.separator, limits)]
    for grid in grids:
        grid.notes[:0] = notes
    return grids


def _unpack(path: Path, name: str, limits: LimitSettings) -> bytes:
    """Measure first and keep nothing, so that a small file cannot fill the memory."""
    try:
        with gzip.open(path) as file:
            size = 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                require_unpacked_size(name, size, limits)
        with gzip.open(path) as file:
            return io.BufferedReader(file).read(size)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise Refusal(f"{name} is a damaged gzip file ({error}). Deliver it again.") from error
