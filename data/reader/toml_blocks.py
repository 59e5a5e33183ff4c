"""A source mapping as the text that a user pastes into hazardline.toml."""

import glob
from collections.abc import Iterator, Mapping
from typing import Any

from ..settings.sources import OPEN
from ..settings.toml_file import toml_value

PASTE = f'Add this to hazardline.toml, with each "{OPEN}" filled in:'


def block(name: str, sheet: str | None, settings: Mapping[str, Any]) -> str:
    """One [[sources]] entry. A tuple is left open, with its choices in a comment."""
    lines = ["[[sources]]"]
    file = glob.escape(name.removeprefix("inbox/"))
    for key, value in {"file": file, "sheet": sheet, **settings}.items():
        if value not in (None, {}, []):
            remark = "; ".join(_choices("", value))
            lines.append(
                f"{key} = {toml_value(_with_gaps(value))}" + f"  # {remark}" * bool(remark)
            )
    return "\n".join(lines)


def _with_gaps(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_gaps(each) for key, each in value.items()}
    return OPEN if isinstance(value, tuple) else value


def _choices(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for entry, each in value.items():
            yield from _choices(entry, each)
    elif isinstance(value, tuple) and value:
        yield f"{' '.join(key.split())}: " * bool(key) + " or ".join(map(toml_value, value))
