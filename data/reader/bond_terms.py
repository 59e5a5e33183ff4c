"""What a bond's name and identifier say of its kind, where no column of the file says it."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Bools
from ..findings import Finding, count
from ..settings.sources import Source
from . import terms
from .grid import Cells
from .headers import heading
from .sheet import Sheet
from .vocabulary import NAMES

_BONDS = NAMES["bonds"]
_DESCRIPTIONS = (*_BONDS["entity"], "description", "security", "securityname", "securitydes")
_US_TREASURY_ID = r"^(US)?912(7|8)[0-9A-Z]{5,6}$"
_US_TREASURY = (
    r"^(united states|u\.?s\.?) (treas|tsy|government$)|^treasury (\(cpi\) )?(note|bond|bill)"
    r"|^tsy infl"
)
_GOVERNMENT = (
    rf"{_US_TREASURY}|\b(republic|kingdom|government|commonwealth) of\b|\(govt|\(government"
    r"|^united kingdom (i/l )?gilt|^uk (conv |i/l )?gilt|^bundes(repub|schatz|obl)"
    r"|^buoni poliennali|^bonos y oblig|^french republic"
    r"|^(canadian|japan|australian|netherlands) government"
    r"|^(ukt|ukti|uktb|dbr|frtr|btps|spgb|jgb|acgb)( \d|$)"
)
_LINKER = (
    r"\(cpi\)|index.linked|inflation.(linked|indexed)|\bi/l\b|^tsy infl|^(tii|ukti|dbri)( \d|$)"
)
_PERPETUAL = r"\bperp(etual)?$"


def with_bond_terms(sheet: Sheet, options: Source) -> Sheet:
    """The sheet with a column for each of these facts that it shows for some bond."""
    ids, ends = _columns(sheet, _BONDS["bond_id"]), _columns(sheet, _BONDS["maturity"])
    if not ids or not ends or options.table not in (None, "bonds", "entities", "ratings"):
        return sheet
    texts, stated = _columns(sheet, _DESCRIPTIONS), {*options.columns, *options.constants}
    is_treasury = _saying(sheet, ids, _US_TREASURY_ID) | _saying(sheet, texts, _US_TREASURY)
    if "T" not in options.rename:
        sheet = _without_firm_t(sheet, is_treasury)
    is_undated = ~sheet.columns[ends[0]].mapped(_without_perpetual).filled()
    facts = {
        "issuer_type": ("government", is_treasury | _saying(sheet, texts, _GOVERNMENT)),
        "coupon_type": ("index_linked", _saying(sheet, texts, _LINKER)),
        "is_perpetual": ("true", is_undated & _saying(sheet, [*texts, *ends], _PERPETUAL)),
        "redemption": ("callable", _has_call_date(sheet)),
    }
    for field, (word, rows) in facts.items():
        if rows.any() and field not in stated:
            sheet = _with_fact(sheet, field, word, rows)
    if facts["is_perpetual"][1].any():
        sheet = _replaced(sheet, ends[0], sheet.columns[ends[0]].mapped(_without_perpetual))
    return sheet


def _columns(sheet: Sheet, names: Iterable[str]) -> list[int]:
    return [index for name in names for index, h in enumerate(sheet.headings) if h.name == name]


def _saying(sheet: Sheet, columns: list[int], pattern: str) -> Bools:
    found = np.zeros(len(sheet.lines), dtype=bool)
    for index in columns:
        found |= sheet.columns[index].where(
            lambda text: pc.match_substring_regex(text, pattern, ignore_case=True)
        )
    return found


def _has_call_date(sheet: Sheet) -> Bools:
    return _saying(sheet, _columns(sheet, NAMES["bond_calls"]["call_date"]), r"\d")


def _without_perpetual(text: str) -> str:
    return "" if terms.is_missing(text) or re.search(_PERPETUAL, text, re.IGNORECASE) else text


def _without_firm_t(sheet: Sheet, is_treasury: Bools) -> Sheet:
    """T is the ticker of the US Treasury's bonds, and of AT&T's shares."""
    for index in _columns(sheet, _BONDS["entity"][1:]):
        rows = is_treasury & sheet.columns[index].where(lambda text: pc.equal(text, "T"))
        if rows.any():
            sheet = _replaced(sheet, index, _overwritten(sheet.columns[index], rows, "UST"))
            sheet = _noted(sheet, f"T is the US Treasury, UST, in {count(rows.sum(), 'row')}")
    return sheet


def _with_fact(sheet: Sheet, field: str, word: str, rows: Bools) -> Sheet:
    """A column that states the fact is believed, except that a linker's coupon is fixed too."""
    spell = terms.TERMS.get(field, terms.boolean)
    own = [i for i in _columns(sheet, _BONDS[field]) if any(map(spell, sheet.sample(i)))]
    if own:
        cells = sheet.columns[own[0]]
        is_open = ~cells.mapped(lambda text: "" if spell(text) == "fixed" else text).filled()
        if not (rows := rows & is_open).any():
            return sheet
        sheet = _replaced(sheet, own[0], _overwritten(cells, rows, word))
    else:
        blank = Cells.of([""] * len(rows))
        sheet = sheet.with_column(heading(field), _overwritten(blank, rows, word), [field])
    return _noted(sheet, f"{field} is {word} for {count(rows.sum(), 'bond')}, by the other cells")


def _overwritten(cells: Cells, rows: Bools, text: str) -> Cells:
    return Cells(pc.if_else(pa.array(rows), text, cells.plain()), cells.typed)


def _replaced(sheet: Sheet, index: int, cells: Cells) -> Sheet:
    return replace(sheet, columns=[*sheet.columns[:index], cells, *sheet.columns[index + 1 :]])


def _noted(sheet: Sheet, text: str) -> Sheet:
    finding = Finding("info", "inferred", sheet.place, f"{sheet.place}: {text}.", sheet.place)
    return replace(sheet, findings=[*sheet.findings, finding])
