"""The error that a user can mend, faults of the machine, and suggestions for misspelt names."""

import difflib
import errno
import os
from collections.abc import Iterable

_PASSING = (
    *(errno.EIO, errno.ESTALE, errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.ETIMEDOUT),
    *(errno.ECONNRESET, errno.ECONNREFUSED, errno.EHOSTUNREACH, errno.ENETUNREACH),
)
_FULL = (errno.ENOSPC, errno.EDQUOT)
_OF_DUCKDB = ("IOException", "OutOfMemoryException", "FatalException", "TransactionException")


class HazardlineError(Exception):
    """A fault in the input or the settings. The message says where, what, and what to do."""


class DamagedRecord(HazardlineError):
    """The lake's index or a version's manifest is not as it was written."""


def is_damaged_file(error: object) -> bool:
    """Whether Arrow or DuckDB could not make sense of a Parquet file."""
    is_theirs = type(error).__name__ in ("ArrowInvalid", "InvalidInputException")
    return is_theirs and any(word in str(error) for word in ("arquet", "magic bytes", "thrift"))


def is_machine_fault(error: object) -> bool:
    """Whether it comes from the disk, the network or the memory, and not from data or code."""
    return isinstance(error, OSError | MemoryError) or type(error).__name__ in _OF_DUCKDB


def may_pass(error: object) -> bool:
    """Whether trying again may help, as when a network drive is away for a moment."""
    return _is_among(error, _PASSING)


def cause_of(error: BaseException) -> str:
    """A failure in one plain message."""
    if isinstance(error, HazardlineError):
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "Stopped. Published versions are untouched."
    if is_damaged_file(error):
        return f"A stored file is damaged ({error}). `hazardline verify` says which."
    if type(error).__name__ in ("CancelledError", "TerminationSignal", "CancelledRun"):
        return "It was cancelled. Published versions are untouched."
    if _is_among(error, _FULL):
        return (
            "The workspace's disk is full. Published versions are untouched. Free some space, as "
            "with `hazardline prune`, and run again."
        )
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror or error}."
    return str(error) or repr(error) if is_machine_fault(error) else f"It stopped on {error!r}."


def _is_among(error: object, numbers: tuple[int, ...]) -> bool:
    """DuckDB and Arrow give the system's message, and not always its number."""
    return is_machine_fault(error) and (
        getattr(error, "errno", None) in numbers
        or any(os.strerror(number) in str(error) for number in numbers)
    )


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    known = list(choices)
    spelt = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(word.lower(), spelt, n=1, cutoff=0.7):
        return f'Did you mean "{spelt[close[0]]}"?'
    return f"The choices are: {', '.join(known)}."
