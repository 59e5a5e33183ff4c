"""The parts of a page. A family describes its sections with these, and writes no HTML."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from .published import Published

Tone = Literal["", "good", "bad", "warn"]
Columns = dict[str, str | tuple[str, str]]


@dataclass(frozen=True)
class Figure:
    """One headline number."""

    label: str
    value: str
    note: str = ""
    tone: Tone = ""
    page: str = ""
    """The page that explains it, to which it then links."""


@dataclass(frozen=True)
class Trace:
    """One series of a chart. A series keeps its colour across the page if it keeps its name."""

    name: str
    x: Any
    y: Any
    style: Literal[
        "lines",
        "markers",
        "lines+markers",
        "dashed",
        "steps",
        "area",
        "bars",
        "gains",
        "alerts",
        "heat",
    ]
    """Gains are level bars, one for each label in `x`, coloured by sign. Alerts are red points."""
    labels: Any = None
    """Shown for each point under the pointer."""
    z: Any = None
    """A heat map's values, shaped (y, x)."""


@dataclass(frozen=True)
class Chart:
    """Axis titles carry the unit. A mapping of traces gives a menu, such as one of names."""

    title: str
    x_title: str
    y_title: str
    traces: Sequence[Trace] | Mapping[str, Sequence[Trace]]
    log_y: bool = False
    log_x: bool = False
    z_title: str = ""
    wide: bool = False
    note: str = ""


@dataclass(frozen=True)
class Listing:
    """A table that filters, sorts and exports all of `rows`, and shows `most` at a time or fewer.

    `sql` gives the published rows that it is worked out from. The query for exactly its own rows
    needs no writing. Columns such as `entity` and `position_id` are links, as `directory.py` lists
    them, and so is a column NAME where `rows` has NAME_href.

    `columns` maps a column of `rows` to its heading, or to its heading and a number format such
    as ",.1f". A format that starts with "+" also colours by sign, and one that starts with "!+"
    colours a rise as bad.
    """

    title: str
    rows: pd.DataFrame
    columns: Mapping[str, str | tuple[str, str]]
    sql: str = ""
    most: int = 200
    wide: bool = True
    empty: str = "None."
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A heading, a sentence that says what to see, and then its blocks. Narrow ones pair up."""

    title: str
    lead: str = ""
    blocks: Sequence[Chart | Listing] = ()
    figures: Sequence[Figure] = field(default_factory=tuple)
    last: bool = False
    """Reference tables go to the foot of the page."""
    compact: bool = False
    """Narrow blocks go three abreast, and rows closer together."""


SectionMaker = Callable[[Published], Section | None]
"""Gives None where the run has nothing for the section."""
