"""A listing's rows as formatted cells, for a page and for an artifact alike."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .layout import Listing


@dataclass(frozen=True)
class Cell:
    """`order` is what a number sorts by."""

    text: str
    style: str = ""
    order: float | None = None


def headings(listing: Listing) -> list[Cell]:
    """Those of numbers are set to the right."""
    return [
        Cell(spec) if isinstance(spec, str) else Cell(spec[0], "number")
        for spec in listing.columns.values()
    ]


def body(listing: Listing, most: int) -> list[list[Cell]]:
    """The first rows."""
    formats = [None if isinstance(spec, str) else spec[1] for spec in listing.columns.values()]
    rows = listing.rows[list(listing.columns)].head(most).itertuples(index=False)
    return [
        [_cell(*each) for each in zip(listing.columns, row, formats, strict=True)] for row in rows
    ]


def _cell(column: str, value: Any, number_format: str | None) -> Cell:
    if pd.isna(value):
        return Cell("", "number" if number_format else "")
    if number_format is None:
        text = f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else str(value)
        return Cell(text, f"tag {text}" if column == "severity" else "long" * (len(text) > 40))
    text, style = format(value, number_format.removeprefix("!")), "number"
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    elif number_format.startswith(("+", "!+")):
        style += " good" if (value > 0) != number_format.startswith("!") else " bad"
    return Cell(re.sub("^-", "−", text), style, float(value))
