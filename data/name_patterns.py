"""The patterns of source mappings: `*` stands for any text, and `{field}` for text that is kept."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import lru_cache

from .inputs import INPUTS

PLACEHOLDER = re.compile(r"\{(\w+)\}")
TENOR_UNITS = {"years": "Y", "months": "M"}
_FIELDS = {name for table in INPUTS.values() for name in table.names} | set(TENOR_UNITS)
_GLOB_TOKEN = re.compile(r"\{\w+\}|\[[^\]]+\]|.", re.DOTALL)


def facts_in_name(pattern: str, name: str) -> dict[str, str] | None:
    """What the braces of a pattern take from a file's or a sheet's name, if it fits."""
    fields = [field for field in PLACEHOLDER.findall(pattern) if field in _FIELDS]
    if pattern.casefold() == name.casefold():
        return {}
    if not fields:
        return {} if fnmatchcase(name.casefold(), pattern.casefold()) else None

    def regex(token: str) -> str:
        if token[0] == "{" and token[1:-1] in _FIELDS:
            return "([^/]+?)"
        if token[0] == "[" and len(token) > 1:
            return f"[{re.escape(token[1:-1])}]"
        return {"*": ".*?", "?": "."}.get(token) or re.escape(token)

    found = re.fullmatch("".join(map(regex, _GLOB_TOKEN.findall(pattern))), name, re.IGNORECASE)
    return dict(map(with_tenor_unit, fields, found.groups())) if found else None


def with_tenor_unit(field: str, value: str) -> tuple[str, str]:
    """A field and its value, in which `{years}` and `{months}` have become a tenor."""
    return ("tenor", value + TENOR_UNITS[field]) if field in TENOR_UNITS else (field, value.strip())


@lru_cache(maxsize=2000)
def cell_pattern(pattern: str) -> re.Pattern[str]:
    """A regex for a whole line of text, in any case and spacing. `|` separates alternatives."""
    choices = (
        re.escape(choice.replace("_", " ")).replace(r"\*", ".*").replace(r"\ ", "[ _]*")
        for choice in pattern.split("|")
    )
    return re.compile(f"^(?:{'|'.join(choices)})$", re.IGNORECASE | re.MULTILINE)


def field_pattern(pattern: str, regex_of: Callable[[str], str], star: str) -> re.Pattern[str]:
    """A regex with one group for each pair of braces in a pattern for headings or keys."""
    pieces = PLACEHOLDER.split(pattern)
    parts = [
        f"({regex_of(piece)})" if number % 2 else re.escape(piece).replace(r"\*", star)
        for number, piece in enumerate(pieces)
    ]
    return re.compile("".join(parts), re.IGNORECASE)
