"""Dates in any usual spelling. The order of day and month is settled for a whole column."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta

from .terms import narrow

ORDERS = ("day_first", "month_first", "year_first")
_MONTH_NAMES = (
    "january januar janvier janv",
    "february februar février févr",
    "march märz mrz mär mars",
    "april avril avr",
    "may mai",
    "june juni juin",
    "july juli juillet juil",
    "august août",
    "september sept septembre",
    "october oktober okt octobre",
    "november novembre",
    "december dezember dez décembre déc",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_TIME = re.compile(
    r"(?:t|,?\s+|:)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:z|[a-z]{2,4}|[a-z]+/[a-z_]+)?\s*(?:[+-]\d{1,2}(?::?\d{2})?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/. 年])\s*(\d{1,2})\s*[-/. 月]\s*(\d{1,4})[.日]?")
_JAPANESE = re.compile(r"([shr])(\d{1,2})\.(\d{1,2})\.(\d{1,2})")
_ERAS = {"s": 1925, "h": 1988, "r": 2018}
EPOCHS = {
    "excel": date(1899, 12, 30),
    "unix": date(1970, 1, 1),
    "sas": date(1960, 1, 1),
    "excel_1904": date(1904, 1, 1),
}
"""The day 0 of each way to write a date as a number. R counts as Unix, and Stata as SAS does."""
SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_PIVOT = 69
"""A two-digit year from here on is of the 1900s, as in POSIX."""


def readings(text: str, epoch: date, looks_ahead: bool = False) -> dict[str, date]:
    """The date under each order that gives one. It is the day as written, in its own time zone.

    For a day that `looks_ahead`, such as a maturity, a year 96 could be 1996 or 2096, so it has
    no reading.
    """
    bare = _WEEKDAY.sub("", _TIME.sub("", " ".join(narrow(text).lower().split()))).lstrip("'")

    def day(year: str, month: int | str, of_month: str) -> date | None:
        if len(year) not in (2, 4) or (len(year) == 2 and looks_ahead and int(year) >= _PIVOT):
            return None
        century = 0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000
        try:
            return date(century + int(year), int(month), int(of_month))
        except ValueError:
            return None

    found: dict[str, date | None]
    if parts := _NUMERIC.fullmatch(bare):
        a, mark, b, c = parts.groups()
        found = {"day_first": day(c, b, a), "month_first": day(c, a, b)}
        if len(a) == 4:
            found = dict.fromkeys(ORDERS, day(a, b, c))
        elif len(c) == 2:
            found["year_first" if mark == "-" else "year_first if stated"] = day(a, b, c)
    elif re.fullmatch(r"(19|20|21)\d{6}(\.0)?", bare):
        found = dict.fromkeys(ORDERS, day(bare[:4], bare[4:6], bare[6:8]))
    elif SERIAL.fullmatch(bare) or (epoch.year > 1950 and re.fullmatch(r"-?\d{1,4}(\.0)?", bare)):
        found = dict.fromkeys(ORDERS, epoch + timedelta(int(re.split("[.,]", bare)[0])))
    elif parts := _JAPANESE.fullmatch(bare):
        found = dict.fromkeys(ORDERS, day(str(_ERAS[parts[1]] + int(parts[2])), parts[3], parts[4]))
    elif re.fullmatch(r"\d{12,13}", bare) and int(bare) % 86_400_000 == 0:
        found = dict.fromkeys(ORDERS, date(1970, 1, 1) + timedelta(milliseconds=int(bare)))
    else:
        words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", bare))
        months = [_MONTHS[word] for word in words if word in _MONTHS]
        numbers = [word for word in words if word.isascii() and word.isdigit() and len(word) < 5]
        if len(words) != 3 or len(months) != 1 or len(numbers) != 2:
            return {}
        of_month, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        found = dict.fromkeys(ORDERS, day(year, months[0], of_month))
    return {order: each for order, each in found.items() if each and 1900 <= each.year < 2200}


def is_date(text: str) -> bool:
    """Whether it is written as one. A bare number is not taken for a date here."""
    return not re.fullmatch(r"[\d]{1,7}([.,]\d+)?", text) and bool(readings(text, date.min))


def under(order: str, reading: dict[str, date]) -> date | None:
    """One text's date under an order."""
    return reading.get(order) or reading.get(f"{order} if stated")


def possible_orders(column: Iterable[dict[str, date]]) -> list[str]:
    """The orders that fit a column, or none if it makes no difference.

    One stray date in twenty does not rule an order out. More than that is a mixture of orders,
    in which no date can be trusted, and then all are given.
    """
    telling = [each for each in column if each and len({each.get(o) for o in ORDERS}) > 1]
    if not telling:
        return []
    fits = Counter(order for each in telling for order in each if order in ORDERS)
    best = max(fits.values(), default=0)
    if best < 0.95 * len(telling):
        return list(ORDERS[:2])
    orders = [order for order in ORDERS if fits[order] == best]
    differ = any(len({each.get(order) for order in orders}) > 1 for each in telling)
    return orders if differ else orders[:1]
