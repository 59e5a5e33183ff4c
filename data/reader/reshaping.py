"""Layouts that become an ordinary table once their headings or cells are rearranged."""

import re
from dataclasses import replace

import numpy as np

from . import terms
from .calendar_dates import is_date
from .clues import horizon
from .grid import Cells, Typed
from .headers import heading
from .sheet import Sheet
from .vocabulary import KNOWN, NAMES

_POINTS = re.compile(r"\[?\s*([\d.]+)\s*%?\s*(?:-|–|to)\s*([\d.]+)\s*%?\s*\]?")
_MOST_ITEMS = 2000


def reshaped(sheet: Sheet) -> Sheet:
    """The sheet itself, unless it has one of these layouts."""
    return _with_horizons(_with_tranche_points(_turned(_unstacked(sheet))))


def _unstacked(sheet: Sheet) -> Sheet:
    """A header of three rows, as pandas writes one: the fields, their tickers, and then "Date"."""
    if len(sheet.lines) < 2 or len(sheet.columns) < 2:
        return sheet
    (label, *tickers), (index, *rest) = ([c.at(row) for c in sheet.columns] for row in (0, 1))
    if heading(label).name not in NAMES["entities"]["entity"] or any(rest) or not all(tickers):
        return sheet
    fields, height = sheet.headings[1:], len(sheet.lines) - 2
    columns = [column.head(height, 2) for column in sheet.columns]
    if len(set(tickers)) == 1:
        fields = [*fields, heading("entity")]
        columns.append(Cells.of(tickers[:1] * height))
    else:
        fields = [heading(f"{f.text} {t}") for f, t in zip(fields, tickers, strict=True)]
    return replace(
        sheet, headings=[heading(index), *fields], columns=columns, lines=sheet.lines[2:]
    )


def _turned(sheet: Sheet) -> Sheet:
    """Items down and periods across, as in a firm's accounts, become a row for each period."""
    periods = sheet.headings[1:]
    if not periods or len(sheet.lines) > _MOST_ITEMS or not all(is_date(p.text) for p in periods):
        return sheet
    items = sheet.columns[0].text.to_pylist()
    if sum(heading(item).name in KNOWN and len(item) > 4 for item in items) < 2:
        return sheet
    rows = [Cells.of([column.at(row) for column in sheet.columns[1:]]) for row in range(len(items))]
    return replace(
        sheet,
        headings=[heading("date"), *map(heading, items)],
        columns=[Cells.of([each.text for each in periods]), *rows],
        lines=np.full(len(periods), sheet.header_line),
        remarks=[*sheet.remarks, sheet.headings[0].text],
        transposed=True,
        numbers=[],
    )


def _with_tranche_points(sheet: Sheet) -> Sheet:
    """A column of tranches such as 3-7% gives attachment and detachment."""
    names = [each.name for each in sheet.headings]
    if "tranche" not in names or not set(names).isdisjoint(NAMES["tranche_quotes"]["attach_pct"]):
        return sheet
    texts, codes = sheet.columns[names.index("tranche")].distinct()
    found = [_POINTS.fullmatch(text) for text in texts]
    if not any(found):
        return sheet
    points = [
        Cells.of([m[side] if m else text for m, text in zip(found, texts, strict=True)]).take(codes)
        for side in (1, 2)
    ]
    headings = [*sheet.headings, heading("attach"), heading("detach")]
    spent = sheet.spent | {sheet.headings[names.index("tranche")].text}
    return replace(sheet, headings=headings, columns=[*sheet.columns, *points], spent=spent)


def _with_horizons(sheet: Sheet) -> Sheet:
    """In a study of transitions, a line such as "One-year" gives the horizon of the rows below."""
    is_matrix = sum(terms.rating(each.text) is not None for each in sheet.headings[:50]) > 1
    if not is_matrix or len(sheet.lines) > _MOST_ITEMS:
        return sheet
    years, kept, current = [], [], None
    for row in range(len(sheet.lines)):
        cells = {column.at(row) for column in sheet.columns} - {""}
        if len(cells) == 1 and (stated := horizon(cells.pop())):
            current = stated
        else:
            kept.append(row)
            years.append(current or horizon(" / ".join([*sheet.remarks, sheet.headings[0].text])))
    if current is None:
        return sheet
    horizons = Cells.of([Typed(each or "not stated") for each in years])
    return sheet.take(np.array(kept, np.intp)).with_column(heading("horizon_years"), horizons)
