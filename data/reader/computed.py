"""Columns that a mapping makes: the fields of a key, items turned across, formulas and lookups."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Floats
from ..name_patterns import PLACEHOLDER, field_pattern, with_tenor_unit
from ..settings.sources import Derived, Pivot, Source
from . import formulas, terms
from .calendar_dates import is_date
from .grid import Cells, Typed, require_density
from .headers import Heading, heading
from .numerals import decimal_marks, parse_numbers
from .reading import Refusal, WrongMapping
from .sheet import Sheet


def with_computed(sheet: Sheet, options: Source) -> Sheet:
    """The sheet with a column `=name` for each column of the table that the mapping works out."""
    whole = sheet = _pivoted(sheet, options.pivot) if options.pivot else sheet
    for key, patterns in options.split.items():
        sheet = _split(sheet, key, [patterns] if isinstance(patterns, str) else patterns)
    for target, origin in options.columns.items():
        if not isinstance(origin, Derived):
            continue
        if origin.formula:
            cells, used = formula_cells(sheet, origin.formula, options)
        elif origin.text:
            cells, used = Cells.of(_filled_in(sheet, origin.text)), PLACEHOLDER.findall(origin.text)
        elif origin.lookup:
            sheet, cells = _looked_up(sheet, whole, origin.lookup, options)
            used = [origin.lookup[0]]
        else:
            continue
        if not options.has or cells.filled().any():
            sheet = sheet.with_column(Heading(f"={target}", ""), cells, used)
    return sheet


def formula_cells(sheet: Sheet, formula: str, options: Source) -> tuple[Cells, list[str]]:
    """A formula's results, and the columns that it uses. A cell that is no number stays as text."""
    names = formulas.COLUMN.findall(formula)
    given = {n: sheet.columns[sheet.index(n)] for n in names if sheet.has(n) or not options.has}
    votes, doubtful = decimal_marks(given.values())
    if doubtful and not (options.decimal or votes or sheet.separator == ","):
        raise Refusal(
            f'{sheet.place}: "{doubtful}" could have a decimal mark or a thousands separator. Put '
            'decimal = "." or decimal = "," in a source mapping.',
            "ambiguous_file",
        )
    mark = options.decimal or ("," if votes[","] > votes["."] else ".")
    height = len(sheet.lines)
    faults = pa.chunked_array([pa.nulls(height, pa.string())])

    def column(name: str) -> Floats:
        nonlocal faults
        if name not in given:
            return np.full(height, np.nan)
        read = parse_numbers(given[name], mark, sheet.epoch, any_currency=True)
        marked = pc.binary_join_element_wise(given[name].plain(), f"in {name}", " ")
        faults = pc.if_else(read.bad | (read.signs > 0), marked, faults)
        return read.values

    values = pa.array(formulas.evaluate(formula, column, height, sheet.place), from_pandas=True)
    text = pc.coalesce(faults, values.cast(pa.string()), "")
    return Cells(text, np.ones(height, dtype=bool)), list(given)


def _filled_in(sheet: Sheet, template: str) -> list[str]:
    pieces = [
        sheet.columns[sheet.index(piece)].plain().to_pylist()
        if number % 2
        else [piece] * len(sheet.lines)
        for number, piece in enumerate(PLACEHOLDER.split(template))
    ]
    return [" ".join("".join(row).split()) for row in zip(*pieces, strict=True)]


def _key_regex(pattern: str) -> re.Pattern[str]:
    """In a key made of steps between slashes, no field takes more than one step."""
    part = "[^/]" if "/" in pattern else "."
    codes = dict.fromkeys(("base", "quote", "currency"), "[A-Z]{3}")
    return field_pattern(pattern, lambda name: codes.get(name, f"{part}+"), f"{part}*?")


def _split(sheet: Sheet, key: str, patterns: Sequence[str]) -> Sheet:
    """The rows whose key fits a pattern, with a column for each of its fields."""
    texts, codes = sheet.columns[sheet.index(key)].distinct()
    fields: list[dict[str, str] | None] = [None] * len(texts)
    for pattern in patterns:
        regex, names = _key_regex(pattern), PLACEHOLDER.findall(pattern)
        for number, text in enumerate(texts):
            if fields[number] is None and len(text) < 200 and (found := regex.fullmatch(text)):
                values = dict(map(with_tenor_unit, names, found.groups()))
                term = values.get("tenor", "1Y")
                fields[number] = values if terms.tenor(term) or is_date(term) else None
    rows = np.flatnonzero(np.array([each is not None for each in fields], dtype=bool)[codes])
    if not len(rows):
        raise WrongMapping(f'{sheet.place}: no "{key}" fits "{patterns[0]}" of its mapping.')
    names = [with_tenor_unit(name, "")[0] for p in patterns for name in PLACEHOLDER.findall(p)]
    sheet = replace(sheet.take(rows), key_fields=tuple(dict.fromkeys(names)))
    for name in sheet.key_fields:
        cells = Cells.of([Typed((each or {}).get(name, "")) for each in fields]).take(codes[rows])
        sheet = sheet.with_column(heading(name), cells, [key, name])
    return sheet


def _looked_up(
    sheet: Sheet, whole: Sheet, lookup: Sequence[str], options: Source
) -> tuple[Sheet, Cells]:
    """The values of the rows with other keys on the same day, and the sheet that has used them."""
    if not options.split:
        raise WrongMapping(f"{sheet.place}: a lookup in its mapping needs a key under split.")

    def column(of: Sheet, name: str) -> list[str]:
        return list(of.columns[of.index(name)].plain().to_pylist())

    def days(of: Sheet) -> list[str]:
        name = options.columns.get("date", "date")
        return column(of, name) if isinstance(name, str) and of.has(name) else [""] * len(of.lines)

    keys = zip(days(whole), column(whole, next(iter(options.split))), strict=True)
    places = {key: row for row, key in enumerate(keys)}
    rows = np.full(len(sheet.lines), -1)
    for template in lookup[1:]:
        wanted = zip(days(sheet), _filled_in(sheet, template), strict=True)
        rows = np.where(rows < 0, [places.get(key, -1) for key in wanted], rows)
    values = Cells.joined([whole.columns[whole.index(lookup[0])], Cells.of([""])])
    sheet = replace(sheet, looked_up=tuple(whole.lines[rows[rows >= 0]]))
    return sheet, values.take(rows % len(values))


def _pivoted(sheet: Sheet, pivot: Pivot) -> Sheet:
    """One row for each combination of `rows`, and a column for each item. The last value counts."""
    items, item_codes = sheet.columns[sheet.index(pivot.by)].distinct()
    labels = [sheet.index(name) for name in pivot.rows if sheet.has(name)]
    if not labels:
        raise WrongMapping(f"{sheet.place} has none of the rows of its mapping's pivot.")
    codes = np.column_stack([sheet.columns[index].distinct()[1] for index in labels])
    _, first, row_codes = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    require_density(sheet.place, len(first), len(items), len(sheet.lines))
    places = np.full((len(items), len(first)), len(sheet.lines))
    places[item_codes, row_codes.ravel()] = np.arange(len(sheet.lines))
    values = Cells.joined([sheet.columns[sheet.index(pivot.value)], Cells.of([""])])
    return replace(
        sheet,
        headings=[*(sheet.headings[i] for i in labels), *(Heading(item, "") for item in items)],
        columns=[*(sheet.columns[i].take(first) for i in labels), *map(values.take, places)],
        lines=sheet.lines[first],
        numbers=[],
        transposed=True,
    )
