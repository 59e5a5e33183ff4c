"""Keep text as text in a CSV file that a spreadsheet will open."""

import re

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def as_text(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
