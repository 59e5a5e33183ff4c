"""The one reader: any usual format and shape, understood through the schemas and a vocabulary."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from ..findings import Finding, Severity, some
from ..settings.core import LimitSettings
from ..settings.sources import Source
from .archives import data_members, gunzipped, is_workbook, open_zip, unzipped
from .containers import open_grids
from .grid import Grid, require_shape
from .mappings import is_sheet
from .numerals import is_number
from .publishers import publishers_of
from .reading import OutOfMemory, Reading, Refusal, WrongMapping, require_size
from .sheet_reading import SheetReader

_Refusals = list[tuple[str, Refusal]]


def read_file(
    path: Path,
    name: str,
    sources: Sequence[Source],
    limits: LimitSettings,
    table: str | None = None,
    may_assume: bool = False,
) -> Reading:
    """Read the bytes at `path` as the file `name`, under those mappings that match the name.

    `table` reads it as that table, whatever it looks like. `may_assume` is for a feed that the
    workspace took in when the reader still assumed facts: it goes on doing so, with warnings.
    Raises `Refusal` if nothing can be read; a sheet that fails beside one that does not is a
    finding.
    """
    reading = Reading()
    if _is_ignored([source for source in sources if source.matches(name)]):
        return reading
    require_size(name, path.stat().st_size, limits)
    refusals: _Refusals = []
    try:
        for member, load in _members(path.read_bytes(), name, limits, reading):
            mappings = [each for each in sources if each.matches(name) or each.matches(member)]
            try:
                grids = [] if _is_ignored(mappings) else _grids(load, member, mappings, limits)
            except RecursionError:
                refusals.append((member, Refusal(f"{member} is nested too deeply to be a table.")))
                continue
            except Refusal as refusal:
                refusals.append((member, refusal))
                continue
            refusals += _read_grids(grids, member, mappings, table, may_assume, reading)
            if member != name:
                require_shape(name, sum(len(each.rows) for each in reading.tables), 1, limits)
    except MemoryError:
        raise OutOfMemory(name) from None
    return _with_refusals(reading, refusals)


def _is_ignored(mappings: Sequence[Source]) -> bool:
    return any(each.ignore and not (each.sheet or each.table or each.has) for each in mappings)


def _members(
    content: bytes, name: str, limits: LimitSettings, reading: Reading
) -> Iterator[tuple[str, Callable[[], bytes]]]:
    """The file itself, or each file in a zip, with the means to get its bytes."""
    content = gunzipped(content, name, limits)
    archive = open_zip(content, name, limits) if content.startswith(b"PK\x03\x04") else None
    if archive is None or is_workbook(archive):
        # The bytes are handed over, so that they are freed once they have been parsed.
        load = [content].pop
        del content, archive
        yield name, load
        return
    members, others = data_members(archive)
    if not members:
        raise Refusal(f"{name} holds no table: {some(others) or 'it is empty'}.", "empty_file")
    if others:
        reading.note("info", "notes_skipped", name, f"{some(others)} taken for notices")
    for member in members:
        inner = f"{name}/{member.filename}"
        yield inner, partial(_unpacked, archive, member, inner, limits)


def _unpacked(archive: ZipFile, member: ZipInfo, name: str, limits: LimitSettings) -> bytes:
    return gunzipped(unzipped(archive, member, name), name, limits)


def _grids(
    load: Callable[[], bytes], name: str, mappings: list[Source], limits: LimitSettings
) -> list[Grid]:
    shipped = publishers_of(name) if all(each.profiles for each in mappings) else []
    grids = open_grids(load(), name, mappings, shipped, limits)
    grids = [grid for grid in grids if len(grid.lines) or grid.is_hidden or grid.fault]
    if all(grid.is_hidden for grid in grids):
        raise Refusal(f"{name} is empty. Deliver it again, or remove it.", "empty_file")
    for sheet in {each.sheet for each in mappings if each.sheet and not each.has}:
        if not any(is_sheet(sheet, grid) for grid in grids):
            have = some((grid.sheet for grid in grids if grid.sheet), 20) or "none"
            raise WrongMapping(
                f'{name} has no sheet "{sheet}", which a mapping names. It has {have}.'
            )
    return grids


def _read_grids(
    grids: list[Grid],
    name: str,
    mappings: list[Source],
    table: str | None,
    may_assume: bool,
    reading: Reading,
) -> _Refusals:
    refusals: _Refusals = []
    notes: _Refusals = []
    shipped, before = publishers_of(name), len(reading.tables)
    for grid in grids:
        where = f"{name}[{grid.sheet}]" if len(grids) > 1 and grid.sheet else name
        if grid.is_hidden:
            reading.note("info", "hidden_sheet", where, "it is hidden, and no mapping names it")
            continue
        reader = SheetReader(grid, name, where, reading, may_assume)
        reader.read(mappings, shipped, table)
        is_named = any(each.sheet and is_sheet(each.sheet, grid) for each in mappings)
        is_notes = len(grids) > 1 and reader.refusals and not is_named and _is_prose(grid)
        (notes if is_notes else refusals).extend((where, each) for each in reader.refusals)
    if len(reading.tables) == before:
        return refusals or notes
    for where, _ in notes:
        reading.note("info", "notes_skipped", where, "it is taken for a sheet of notes")
    return refusals


def _is_prose(grid: Grid) -> bool:
    """Whether a sheet has neither a column of numbers nor the look of a list."""
    heads = [[text for text in c.head(200).text.to_pylist() if text] for c in grid.columns[:200]]
    has_numbers = any(sum(map(is_number, texts)) >= max(len(texts) / 2, 1) for texts in heads)
    return not grid.fault and not has_numbers and sum(len(texts) > 2 for texts in heads) < 3


def _with_refusals(reading: Reading, refusals: _Refusals) -> Reading:
    if refusals and not reading.tables:
        refusals.sort(key=lambda each: each[1].code == "unrecognised_file")
        raise Refusal("\n\n".join(str(each) for _, each in refusals[:5]), refusals[0][1].code)
    for where, refusal in refusals:
        # Workbooks often have sheets of other things.
        is_other = refusal.code in ("unrecognised_file", "empty_file")
        severity: Severity = "warning" if is_other else "error"
        reading.findings.append(Finding(severity, refusal.code, where, str(refusal), where))
    reading.findings = list(dict.fromkeys(reading.findings))
    return reading
