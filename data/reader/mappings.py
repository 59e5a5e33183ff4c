"""Which of the desk's mappings and the publishers' profiles hold for one sheet."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..name_patterns import cell_pattern, facts_in_name
from ..settings.sources import Source
from .clues import read_clues
from .grid import Grid

_RIVALS = {"columns": "constants", "constants": "columns"}


def merged(name: str, mappings: Sequence[Source]) -> Source:
    """A later mapping adds to an earlier one, and wins where both speak."""
    settings: dict[str, Any] = {"file": name}
    for source in mappings:
        for key, rival in _RIVALS.items():
            if settings.get("has") and rival in settings:
                given = getattr(source, key)
                settings[rival] = {k: v for k, v in settings[rival].items() if k not in given}
        for key in source.model_fields_set:
            value = getattr(source, key)
            settings[key] = {**settings.get(key, {}), **value} if isinstance(value, dict) else value
    return Source.model_construct(**settings)


def is_sheet(wanted: str | None, grid: Grid) -> bool:
    """Whether a mapping's `sheet` fits."""
    return wanted is None or facts_in_name(wanted, grid.sheet or "") is not None


def ways_to_read(
    grid: Grid, name: str, mappings: Sequence[Source], shipped: Sequence[Source], table: str | None
) -> Iterator[list[Source]]:
    """The options for each table, first with profiles, and then without for where none fits."""
    cells = grid.first_cells()
    mine = _fitting(grid, name, cells, mappings)
    lays_out = any(each.table and (each.columns or each.header or each.lines) for each in mine)
    known = []
    if not lays_out and all(each.profiles for each in mine):
        known = [
            each
            for each in _fitting(grid, name, cells, shipped)
            if each.has and each.path == grid.path and not _is_contradicted(each, name, grid)
        ]
    if known or any(each.has for each in mine):
        yield _layered(name, known, mine, table)
    yield _layered(name, [], [each for each in mine if not each.has], table)


def _fitting(grid: Grid, name: str, cells: str, sources: Sequence[Source]) -> list[Source]:
    """Those whose conditions hold, with what their braces take from the names as constants."""
    found = []
    for source in sources:
        on_sheet = facts_in_name(source.sheet, grid.sheet or "") if source.sheet else {}
        if on_sheet is None or source.path not in (None, grid.path):
            continue
        if all(cell_pattern(sign).search(cells) for sign in source.has):
            facts = {**(source.facts_in(name) or {}), **on_sheet}
            # File names are often in lower case, and tickers never are.
            if facts.get("entity", "").islower():
                facts["entity"] = facts["entity"].upper()
            update = {"constants": {**facts, **source.constants}} if facts else {}
            found.append(source.model_copy(update=update))
    return found


def _is_contradicted(profile: Source, name: str, grid: Grid) -> bool:
    """Any desk may borrow a publisher's bare tenors, so the file's name must not say otherwise."""
    if profile.columns.get("rate_pct") != "{tenor}":
        return False
    clues = read_clues(name, grid.sheet)
    said = {"currency": clues.currency, "instrument": clues.instrument}
    differs = (value not in (None, profile.constants.get(fact)) for fact, value in said.items())
    return clues.other_rates is not None or any(differs)


def _layered(name: str, known: list[Source], mine: list[Source], table: str | None) -> list[Source]:
    """The desk's mappings lie over the profile's, and choose the tables if they name any."""
    general = [each for each in mine if each.table is None]
    named = [each for each in mine if each.table and table in (None, each.table)]
    if table and not named:
        named = [Source(file=name, table=table)]
    base = [each for each in known if each.table is None and not (named and each.ignore)]
    feeds = [each for each in known if each.table]
    stacks = [
        [*profile, *general, own]
        for own in named
        for profile in [[each] for each in feeds if each.table == own.table] or [[]]
    ]
    stacks = stacks or [[each, *general] for each in feeds] or [general]
    return [merged(name, [*base, *stack]) for stack in stacks]
