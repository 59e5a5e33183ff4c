"""Rows as a page loads them. `assets/rows.js` unpacks them.

A page that is opened from disk may load scripts but may fetch nothing, so data files are scripts.
"""

from base64 import b64encode
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic_core import to_json

from .directory import KINDS, Directory

_SAMPLE, _FEW = 256, 32


def packed(rows: pa.Table, directory: Directory) -> dict[str, Any]:
    """Column by column. Numbers keep every bit, and a column with no values is left out."""
    columns = [
        {"name": name, **_column(name, values.combine_chunks(), directory)}
        for name, values in zip(rows.column_names, rows.columns, strict=True)
        if values.null_count < len(rows)
    ]
    return {"size": len(rows), "columns": columns}


def as_json(value: object) -> str:
    """JSON that no text within it can break out of, even inside a script element."""
    return to_json(value, inf_nan_mode="null").replace(b"<", rb"\u003c").decode()


def write_data(folder: Path, name: str, value: object) -> None:
    """A file that `loadData` of `assets/rows.js` reads."""
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.js").write_text(data_script(name, value), "utf-8")


def data_script(name: str, value: object) -> str:
    """The text of a data file."""
    return f"hazardlineData({as_json(name)},\n{as_json(value)}\n);\n"


def _column(name: str, values: pa.Array, directory: Directory) -> dict[str, Any]:
    is_number = pa.types.is_floating(values.type) or pa.types.is_integer(values.type)
    if is_number and (len(values) < _SAMPLE or len(values[:_SAMPLE].unique()) > _FEW):
        return {"numbers": _base64(values.to_numpy(zero_copy_only=False).astype("<f8"))}
    coded = values.dictionary_encode(null_encoding="encode")
    words = (coded.dictionary if is_number else coded.dictionary.cast(pa.string())).to_pylist()
    width = 1 if len(words) <= 2**8 else 2 if len(words) <= 2**16 else 4
    codes = _base64(coded.indices.to_numpy().astype(f"<u{width}"))
    column = {"words": words, "codes": codes, "width": width}
    if not is_number and directory.links(name):
        found = [word and directory.find(word, name) for word in words]
        column["kinds"] = "".join(str(KINDS.index(each[0])) if each else "-" for each in found)
        column["targets"] = {
            str(at): each[1] for at, each in enumerate(found) if each and each[1] != words[at]
        }
        sentences = (word for word, each in zip(words, found, strict=True) if word and not each)
        mentions = {
            name: kind for each in sentences for name, kind in directory.mentions(each).items()
        }
        column["mentions"] = list(mentions.items())
    return column


def _base64(values: np.ndarray) -> str:
    return b64encode(values.tobytes()).decode()
