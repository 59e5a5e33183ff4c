"""The error that a user can mend, and suggestions for misspelt names."""

import difflib
from collections.abc import Iterable


class HazardlineError(Exception):
    """A fault in the input or the settings. The message says where, what, and what to do."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    return f'Did you mean "{close[0]}"?' if close else f"The choices are: {', '.join(known)}."
