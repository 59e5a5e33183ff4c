"""Numbers as people write them. The decimal mark is settled for a whole sheet."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Bools, Floats
from .grid import Cells, Typed, spread
from .terms import is_missing, narrow

SIGNS = ("", "pct", "bp", "thousands", "millions", "billions")
"""The units that a cell can state by itself."""
_SUFFIXES = {"%": 1, "pct": 1, "bp": 2, "bps": 2, "k": 3, "mm": 4, "mn": 4, "bn": 5}
_WRITTEN = re.compile(
    r"(?P<open>\()?\s*(?P<sign>[-+−–])?\s*(?P<money>[$€£¥])?\s*(?P<late_sign>[-−(])?"
    r"(?P<digits>[\d.,]*\d[\d.,'’\s]*?)(?P<power>e[-+]?\d{1,3})?\s*(?P<close>\))?"
    r"\s*(?P<unit>%|pct|bps?|k|mm|mn|bn)?\s*(?P<late_money>[$€£¥])?(?P<end>[)-])?",
    re.ASCII,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_THIRTY_SECONDS = re.compile(
    r"(\d{1,3})(?:[-':](?=\d\d)|\s(?=\d\d?/32))(\d\d?)(?:/32|\s?([0-7+¼½¾]|1/4|1/2|3/4))?", re.ASCII
)
_EIGHTHS = {"+": 4, "¼": 2, "½": 4, "¾": 6, "1/4": 2, "1/2": 4, "3/4": 6}
_SAMPLE = 20_000


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN where a cell is missing or `bad`. `signs` index into `SIGNS`."""

    values: Floats
    signs: np.ndarray
    bad: Bools


def _parts(text: str) -> re.Match[str] | None:
    return _WRITTEN.fullmatch(re.sub(r"\s", " ", narrow(text).lower().lstrip("'")))


def _plain(digits: str, mark: str) -> str | None:
    """The digits with a point and no grouping, if they are well formed under this mark."""
    group = "[,'’ ]" if mark == "." else "[.'’ ]"
    whole = rf"\d*|[1-9]\d{{0,2}}({group})\d{{3}}(?:\1\d{{3}})*"
    whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    if not re.fullmatch(rf"(?:{whole})(?:{re.escape(mark)}\d*)?", digits):
        return None
    return re.sub(group, "", digits).replace(",", ".")


def from_32nds(text: str, looks_decimal: bool) -> str:
    """A price such as 99-16+ or 99'162 as a decimal. A third digit counts eighths of a 32nd.

    Where prices in 32nds are written to look like decimals, 96.274 is 96 and 27 4/8 32nds.
    """
    if looks_decimal and (parts := re.fullmatch(r"(\d+)[.,](\d+)", text)):
        text = f"{parts[1]}-{parts[2].rstrip('0').ljust(2, '0')}"
    found = _THIRTY_SECONDS.fullmatch(text)
    if not found or int(found[2]) > 31:
        return text
    eighths = _EIGHTHS.get(found[3] or "") or int(found[3] or 0)
    return Typed(int(found[1]) + (int(found[2]) + eighths / 8) / 32)


def is_number(text: str) -> bool:
    """Under either decimal mark."""
    parts = _parts(text)
    return bool(parts and any(_plain(parts["digits"].strip(), mark) for mark in ".,"))


def decimal_marks(columns: Iterable[Cells]) -> tuple[Counter[str], str | None]:
    """How many cells can only be read under each mark, and one that both would read differently."""
    votes: Counter[str] = Counter()
    doubtful = None
    for column in columns:
        cells = Cells.of(column.distinct()[0]) if column.is_encoded else column
        for start in range(0, len(cells), _SAMPLE):
            some = cells.head(_SAMPLE, start)
            texts = some.plain().filter(~some.typed)
            seen = votes.total()
            for text in texts.filter(pc.match_substring_regex(texts, "[.,]")).unique().to_pylist():
                digits = parts["digits"].strip() if (parts := _parts(text)) else ""
                marks = [mark for mark in ".," if _plain(digits, mark)]
                if _EITHER.fullmatch(digits):
                    doubtful = doubtful or text
                elif len(marks) == 1:
                    votes[marks[0]] += 1
                if votes.total() > seen + 200:
                    break
            if votes.total() > seen:
                break
    return votes, doubtful


def parse_numbers(cells: Cells, mark: str, epoch: date, any_currency: bool) -> Numbers:
    """Plain numbers are converted in bulk, and each other spelling once."""
    if cells.is_encoded:
        texts, codes = cells.distinct()
        once = parse_numbers(Cells.of(texts), mark, epoch, any_currency)
        return Numbers(*(spread(each, codes) for each in (once.values, once.signs, once.bad)))
    signs, bad = np.zeros(len(cells), dtype=np.int8), np.zeros(len(cells), dtype=bool)
    text = cells.text
    if mark == ",":
        plain = pc.match_substring_regex(text, r"^-?\d+(,\d+)?$").to_numpy()
        text = pc.replace_substring(text, ",", ".")
    else:
        try:
            values = np.require(text.cast(pa.float64()).to_numpy(), requirements="W")
            bad = np.isinf(values)
            values[bad] = np.nan
            return Numbers(values, signs, bad)
        except pa.ArrowInvalid:
            plain = pc.match_substring_regex(text, r"^-?\d+(\.\d+)?$").to_numpy()
    values = np.full(len(cells), np.nan)
    values[plain] = text.filter(plain).cast(pa.float64()).to_numpy()
    for typed in (False, True):
        rows = np.flatnonzero(~plain & (cells.typed == typed))
        if len(rows):
            texts, codes = cells.take(rows).distinct()
            how = ("." if typed else mark, epoch if typed else None, any_currency)
            read = np.array([_number(each, *how) for each in texts])[codes]
            values[rows], signs[rows], bad[rows] = read.T
    return Numbers(values, signs, bad)


def _number(
    text: str, mark: str, epoch: date | None, any_currency: bool
) -> tuple[float, int, bool]:
    if is_missing(text):
        return np.nan, 0, False
    if epoch and re.fullmatch(r"\d{4}-\d\d-\d\d(T[\d:.]+)?", text):
        start = datetime.combine(epoch, datetime.min.time())
        return round((datetime.fromisoformat(text) - start) / timedelta(1), 9), 0, False
    parts = _parts(text)
    digits = parts and _plain(parts["digits"].strip(), mark)
    if not parts or not digits:
        return np.nan, 0, True
    signs = "".join(parts[name] or "" for name in ("open", "sign", "late_sign", "close", "end"))
    money = parts["money"] or parts["late_money"]
    value = float(digits + (parts["power"] or ""))
    if signs not in ("", "+", "-", "−", "–", "()") or not np.isfinite(value):
        return np.nan, 0, True
    # A euro sign in a table that would take the amount for dollars is no mere decoration.
    if money not in (None, "$") and not any_currency:
        return np.nan, 0, True
    return value if signs in ("", "+") else -value, _SUFFIXES.get(parts["unit"], 0), False
