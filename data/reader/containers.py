"""Tell a file's format from its bytes, since names lie, and open it as grids."""

import re
from collections.abc import Sequence
from typing import Any

from ..name_patterns import cell_pattern, facts_in_name
from ..settings.core import LimitSettings
from ..settings.sources import Source
from .archives import is_workbook, open_zip
from .decoding import to_utf8
from .delimited import read_delimited
from .documents import records_at, records_grid
from .fpml import holds_trades, trade_grid
from .grid import Grid
from .mappings import merged
from .markup import main_records, parse_xml
from .reading import Refusal, WrongMapping
from .records import json_grids, parse_json, read_parquet
from .workbooks import read_xls, read_xlsx

_FORMATS = "CSV, TSV, xlsx, xls, Parquet, JSON, JSON Lines or XML"
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_WEB_PAGE = re.compile(
    rb"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table|head|body)\b", re.IGNORECASE
)
_XML = re.compile(rb"\s*<(\?xml|!|[A-Za-z][\w:.-]*(\s|/>|>(?![,;|\t])))")
_DECLARED = re.compile(rb"""<\?xml[^>]{0,60}encoding=["']([\w-]+)""")


def open_grids(
    content: bytes,
    name: str,
    mappings: Sequence[Source],
    profiles: Sequence[Source],
    limits: LimitSettings,
) -> list[Grid]:
    """One grid for each sheet, under those mappings and profiles that fit the file's name."""
    if not content or content.isspace():
        raise Refusal(f"{name} is empty. Deliver it again, or remove it.", "empty_file")

    def is_named(sheet: str) -> bool:
        return any(m.sheet and facts_in_name(m.sheet, sheet) is not None for m in mappings)

    if content.startswith(b"PK\x03\x04"):
        archive = open_zip(content, name, limits)
        if not is_workbook(archive):
            raise Refusal(f"{name} is a zip file inside another. Unpack the outer one.")
        return read_xlsx(archive, content, name, limits, is_named)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(content, name, limits, is_named)
    if content.startswith(b"PAR1"):
        return read_parquet(content, name, limits)
    other = f"{name} is not a table in a format that can be read. Save it as {_FORMATS}."
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"BZh9", b"7z\xbc")):
        raise Refusal(other)
    options, declared = merged(name, mappings), _DECLARED.match(content)
    usual = next((profile.encoding for profile in profiles if profile.encoding), None)
    usual = declared[1].decode() if declared and b"utf" not in declared[1].lower() else usual
    content, notes = to_utf8(content, name, options.encoding, usual)
    if _WEB_PAGE.match(content):
        raise Refusal(other.replace("is not", "is HTML or XML for a browser, and not"))
    if _XML.match(content):
        tree = parse_xml(content, name, limits)
        grids = _at_paths(tree, name, mappings, profiles, limits) or [
            trade_grid(tree, name, options.party, limits)
            if holds_trades(tree)
            else records_grid(main_records(tree, name), name, limits)
        ]
    elif _JSON.match(content):
        tree = parse_json(content, name, limits)
        grids = _at_paths(tree, name, mappings, profiles, limits) or json_grids(tree, name, limits)
    else:
        grids = [read_delimited(content, name, options.separator, limits)]
    for grid in grids:
        grid.notes[:0] = notes
    return grids


def _at_paths(
    tree: Any,
    name: str,
    mappings: Sequence[Source],
    profiles: Sequence[Source],
    limits: LimitSettings,
) -> list[Grid]:
    """The records to which the desk's paths lead, or else those of a profile that fits."""
    for sources in (mappings, profiles):
        grids = []
        for path in dict.fromkeys(source.path for source in sources if source.path):
            grid = records_grid(records_at(tree, path), name, limits, path=path)
            cells, owners = grid.first_cells(), [each for each in sources if each.path == path]
            if not cells and not all(owner.has for owner in owners):
                raise WrongMapping(f'{name} has no records at the path "{path}" of its mapping.')
            if any(all(cell_pattern(sign).search(cells) for sign in o.has) for o in owners):
                grids.append(grid)
        if grids:
            return grids
    return []
