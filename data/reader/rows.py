"""Carry out a plan: from a sheet's cells to the rows of one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Ints
from ..findings import Finding, count, place
from ..inputs import BOND_TERMS, POSITIONS
from ..rules import all_empty
from ..schema import Column, Kind
from ..screening import MOST_LISTED
from . import units
from .combining import combined
from .grid import Cells, Typed
from .headers import heading
from .plan import Plan, is_among
from .reading import WrongMapping
from .sheet import Sheet
from .values import Interpreter, Values
from .vocabulary import MIDS

_NUMERIC = (Kind.NUMBER, Kind.INTEGER)
_SUBJECTS = ("position_id", "bond_id", "entity", "pool", "curve")


@dataclass(frozen=True)
class _Origin:
    """Cells that give one column, and which of them each row of the table takes."""

    column: Column
    cells: Cells
    headings: list[str]
    spread: str
    """One of "rows" (a column of the sheet), "labels" (its headings), "both" and "constant"."""


@dataclass
class Extraction:
    """The rows, and how they were understood."""

    rows: pd.DataFrame
    interpreter: Interpreter
    findings: list[Finding] = field(default_factory=list)


def extract(sheet: Sheet, plan: Plan) -> Extraction:
    """Rows in the file's order. One with a cell that cannot be read is set aside."""
    sheet, plan = _filtered(sheet, plan)
    origins = [_translated(origin, plan) for origin in _origins(sheet, plan)]
    interpreter = Interpreter(sheet, plan)
    from_file = [origin for origin in origins if origin.spread != "constant"]
    interpreter.settle_decimal_mark([o.cells for o in from_file if o.column.kind in _NUMERIC])
    dates = [origin for origin in from_file if origin.column.kind is Kind.DATE]
    dated_by = next((o.headings[0] for o in dates if o.column.name == "date"), None)
    interpreter.settle_dates({origin.headings[0]: origin.cells for origin in dates}, dated_by)
    height, width = len(sheet.lines), max(len(plan.across), 1)
    data: dict[str, Any] = {}
    faults: list[tuple[_Origin, Values, Bools]] = []
    for origin in origins:
        name = origin.column.name
        said = [heading(text) for text in origin.headings]
        is_the_bonds = name in BOND_TERMS and plan.table is POSITIONS
        declared = replace(origin.column, default=None) if is_the_bonds else origin.column
        values = interpreter.read(declared, origin.cells, said)
        if name in ("entity", "rating"):
            interpreter.one_name = name == "entity" and len(values.data.categories) == 1
        if origin.spread == "constant" and values.bad.any():
            problem = f'{name} = "{origin.cells.at(0)}" in its mapping {values.problem}'
            raise WrongMapping(f"{sheet.place}: {problem}.")
        cells = _cell_of_each_row(origin.spread, height, width)
        column = values.data if cells is None else values.data[cells]
        data[name] = _combine(plan, name, data[name], column) if name in data else column
        if values.bad.any():
            faults.append((origin, values, values.bad if cells is None else values.bad[cells]))
    for name in plan.mids:
        data[name] = _mid(*(data[side] for side in MIDS[name]))
    rows = pd.DataFrame({n: data[n] for n in plan.table.names if n in data}, copy=False)
    if plan.table is POSITIONS:
        _default_unless_on_a_bond(rows)
    rows["file"] = pd.Categorical.from_codes(np.zeros(len(rows), np.int8), pd.Index([sheet.place]))
    rows["line"] = pd.Series(
        np.repeat(sheet.lines, width) if width > 1 else sheet.lines, copy=False
    )
    rows["priority"] = np.int32(plan.options.priority or 0)

    failed = np.zeros(len(rows), dtype=bool)
    findings = []
    empty = _gaps(
        sheet,
        plan,
        rows,
        [
            bad
            for o, _, bad in faults
            if o.column.kind in _NUMERIC and (o.spread == "both" or not plan.across)
        ],
    )
    if empty.any() and not plan.across and not sheet.transposed:
        interpreter.inferences.append(f"{count(empty.sum(), 'row')} with no quote passed over")
    for origin, values, bad in faults:
        fresh = np.flatnonzero(bad & ~failed & ~empty)
        failed |= bad
        findings += _cell_findings(sheet, plan, rows, origin, values, fresh)
    if (failed | empty).any():
        rows = rows[~(failed | empty)]
    if plan.options.combine or plan.options.cancels:
        rows, notes = combined(rows, sheet, plan)
        interpreter.inferences += notes
    rows = rows.reset_index(drop=True)
    if plan.is_companion and not plan.missing:
        rows = _as_companion(plan, rows)
    return Extraction(rows, interpreter, findings)


def are_on_bonds(positions: pd.DataFrame) -> "pd.Series[bool]":
    """Which positions take their terms from a bond. A CDS may name one only for reference."""
    is_cds = positions.reindex(columns=["product"])["product"].astype("str").str.contains("cds")
    return ~all_empty(positions, ["bond_id"]) & ~is_cds


def _default_unless_on_a_bond(rows: pd.DataFrame) -> None:
    """In place. A position on a bond that does not state these has the bond's own."""
    for name in BOND_TERMS:
        given = (
            rows[name].astype("str") if name in rows else pd.Series(index=rows.index, dtype="str")
        )
        is_open = given.isna() & ~are_on_bonds(rows)
        rows[name] = given.mask(is_open, POSITIONS[name].default).astype("category")


def _filtered(sheet: Sheet, plan: Plan) -> tuple[Sheet, Plan]:
    """Apply `where` and `where_not`, to a column of the sheet or to a part of its headings."""
    keep, across = np.ones(len(sheet.lines), dtype=bool), plan.across
    for filters, wanted in ((plan.options.where, True), (plan.options.where_not, False)):
        for name, listed in filters.items():
            if any(name in dict(labels) for labels in across):
                across = {
                    labels: columns
                    for labels, columns in across.items()
                    if is_among(dict(labels).get(name, ""), listed) == wanted
                }
                keep &= bool(across)
            elif name in plan.direct or sheet.has(name) or not plan.options.has:
                index = plan.direct[name] if name in plan.direct else sheet.index(name)
                texts, codes = sheet.columns[index].distinct()
                keep &= np.array([is_among(t, listed) for t in texts], bool)[codes] == wanted
    if not keep.all():
        sheet = sheet.take(np.flatnonzero(keep))
    return sheet, replace(plan, across=across or plan.across)


def _translated(origin: _Origin, plan: Plan) -> _Origin:
    """The cells with the mapping's `words` for that column put in their place."""
    given = plan.options.words.get(origin.column.name)
    if not given:
        return origin
    words = {word.strip().casefold(): Typed(meaning) for word, meaning in given.items()}
    return replace(origin, cells=origin.cells.mapped(lambda text: words.get(text.casefold(), text)))


def _origins(sheet: Sheet, plan: Plan) -> list[_Origin]:
    """Names come before numbers, and a column before those that follow its unit."""
    table, texts = plan.table, [each.text for each in sheet.headings]
    origins = [
        _Origin(table[name], sheet.columns[index], [texts[index]], "rows")
        for name, index in plan.direct.items()
    ]
    for name, (how, *pair) in plan.derived.items():
        # Both sides of a mid are in the quote's unit, but a ratio's divisor has none.
        labels = [[texts[pair[0]]], [texts[pair[1]]] if how == "mid" else []]
        origins += [
            _Origin(table[name], sheet.columns[index], label, "rows")
            for index, label in zip(pair, labels, strict=True)
        ]
    blank = Cells.of([""] * len(sheet.lines)) if plan.across else None
    for name in plan.patterns:
        found = [columns.get(name) for columns in plan.across.values()]
        stretches = [blank if index is None else sheet.columns[index] for index in found]
        first = next((texts[index] for index in found if index is not None), "")
        headings = [first if index is None else texts[index] for index in found]
        origins.append(
            _Origin(
                table[name], Cells.joined([s for s in stretches if s is not None]), headings, "both"
            )
        )
    for name in dict.fromkeys(name for labels in plan.across for name, _ in labels):
        parts = Cells.of([Typed(dict(each).get(name, "")) for each in plan.across])
        origins.append(_Origin(table[name], parts, ["the header"], "labels"))
    constants = {c.name: c.default for c in table.columns if c.default is not None}
    constants = {name: value for name, value in constants.items() if name not in plan.sourced}
    if table is POSITIONS:
        constants = {name: value for name, value in constants.items() if name not in BOND_TERMS}
    origins += [
        _Origin(table[name], Cells.of([Typed(value)]), [], "constant")
        for name, value in {**constants, **plan.constants}.items()
        if not any(origin.column.name == name for origin in origins)
    ]
    return sorted(
        origins, key=lambda o: (o.column.kind in _NUMERIC, o.column.name in units.FOLLOWS)
    )


def _cell_of_each_row(spread: str, height: int, width: int) -> Ints | None:
    if spread == "constant":
        return np.broadcast_to(np.intp(0), height * width)
    if spread == "labels":
        return np.tile(np.arange(width), height)
    if width == 1:
        return None
    if spread == "rows":
        return np.repeat(np.arange(height), width)
    return np.arange(height * width).reshape(width, height).T.ravel()


def _mid(bid: Any, ask: Any) -> Any:
    return np.round((bid + ask) / 2, 12)


def _combine(plan: Plan, name: str, first: Any, second: Any) -> Any:
    if plan.derived[name][0] == "mid":
        return _mid(first, second)
    return first / np.where(second == 0, np.nan, second)


def _gaps(sheet: Sheet, plan: Plan, rows: pd.DataFrame, unread: Sequence[Bools]) -> Bools:
    """In a wide table or a publisher's series an empty cell is a day without a quote."""
    names = list(plan.patterns)
    if sheet.transposed or (plan.options.has and plan.is_stated and plan.table.dated_by):
        names += [name for name in plan.direct if plan.table[name].kind in _NUMERIC]
    if plan.options.pivot:
        names = [name for name in names if plan.table[name].required] or names
    if not names:
        return np.zeros(len(rows), dtype=bool)
    empty: Bools = rows[names].isna().all(axis=1).to_numpy()
    return np.asarray(empty & ~np.any(unread, axis=0)) if unread else empty


def _cell_findings(
    sheet: Sheet, plan: Plan, rows: pd.DataFrame, origin: _Origin, values: Values, bad: Ints
) -> list[Finding]:
    height, width = len(sheet.lines), max(len(plan.across), 1)
    cells = _cell_of_each_row(origin.spread, height, width)
    findings: dict[str, Finding] = {}
    listed = bad[:MOST_LISTED]
    for index, row in zip(listed, rows.iloc[listed].to_dict("records"), strict=True):
        cell = index if cells is None else cells[index]
        label = (origin.headings or [origin.column.name])[
            cell // height if origin.spread == "both" else 0
        ].removeprefix("=")
        text, when = origin.cells.at(cell)[:60], row.get(plan.table.dated_by)
        message = f'{place(sheet.place, row["line"])}, column "{label}": "{text}" {values.problem}.'
        findings[message] = Finding(
            "warning" if plan.is_companion else "error",
            "unreadable_value",
            next((row[name] for name in _SUBJECTS if pd.notna(row.get(name))), sheet.place),
            message,
            sheet.place,
            row["line"],
            label,
            when.date() if isinstance(when, pd.Timestamp) else None,
            input_table=plan.table.name,
        )
    if len(bad) > MOST_LISTED:
        message = f"{count(len(bad) - MOST_LISTED, 'more row')} like: {next(iter(findings))}"
        findings[message] = Finding("error", "many_rows", sheet.place, message, sheet.place)
    return list(findings.values())


def _as_companion(plan: Plan, rows: pd.DataFrame) -> pd.DataFrame:
    """Facts that come along with each row of another table: gaps and repeats are no faults."""
    table = plan.table
    rows = rows.dropna(subset=[column.name for column in table.columns if column.required])
    for group in table.any_of:
        rows = rows.dropna(subset=[name for name in group if name in rows], how="all")
    same = table.key if table.name == "entities" else table.names
    return rows.drop_duplicates([name for name in same if name in rows], keep="last")
