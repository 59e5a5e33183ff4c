"""A listing's rows as typed columns, and as formatted cells for a page and an artifact alike."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .layout import Listing

_NOT_ZERO = re.compile("[1-9]")


@dataclass(frozen=True)
class Cell:
    """Its text, and the classes of its element."""

    text: str
    style: str = ""


def typed_rows(listing: Listing, most: int | None = None) -> pa.Table:
    """The columns that are shown, as numbers, dates or text, and the addresses of their links."""
    rows = listing.rows if most is None else listing.rows.head(most)
    specs = dict(listing.columns)
    specs |= {f"{name}_href": "" for name in listing.columns if f"{name}_href" in rows}
    return pa.table({name: _typed(rows[name], spec) for name, spec in specs.items()})


def headings(listing: Listing) -> list[Cell]:
    """Those of numbers are set to the right."""
    return [
        Cell(spec) if isinstance(spec, str) else Cell(spec[0], "number")
        for spec in listing.columns.values()
    ]


def body(listing: Listing, rows: pa.Table) -> list[tuple[Cell, ...]]:
    """These of the listing's `typed_rows`, as `assets/formats.js` also writes them."""
    columns = [
        [
            _cell(value, None if isinstance(spec, str) else spec[1])
            for value in rows[name].to_pylist()
        ]
        for name, spec in listing.columns.items()
    ]
    return list(zip(*columns, strict=True))


def _typed(values: "pd.Series[Any]", spec: str | tuple[str, str]) -> pa.Array:
    if not isinstance(spec, str):
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        return pa.array(numbers, mask=~np.isfinite(numbers))
    if isinstance(values.dtype, pd.StringDtype):
        return pa.array(values.array)
    if values.dtype.kind == "M":
        return pa.array(values.to_numpy("datetime64[D]"), pa.date32(), from_pandas=True)
    return pa.array([None if pd.isna(each) else str(each) for each in values], pa.string())


def _cell(value: Any, number_format: str | None) -> Cell:
    if value is None:
        return Cell("", "number" if number_format else "")
    if number_format is None:
        return Cell(str(value), "long" * (len(str(value)) > 40))
    text, style = format(value, number_format.removeprefix("!").replace("d", ".0f")), "number"
    if not _NOT_ZERO.search(text):
        text = text.lstrip("+-")
    elif number_format.startswith(("+", "!+")):
        style += " good" if (value > 0) != number_format.startswith("!") else " bad"
    return Cell(text, style)
