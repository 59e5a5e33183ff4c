"""XML as a tree of objects and lists. No entity is expanded, and nothing is fetched."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from ..settings.core import LimitSettings
from .documents import Record, records_at
from .grid import Typed
from .reading import Refusal, require_unpacked_size

_DEEPEST = 100
_DECIMAL = re.compile(r"-?\d+\.\d+")
_SDMX_GROUPS = ("SeriesKey", "ObsKey", "Attributes")
_SDMX_NAMES = {"ObsDimension": "TIME_PERIOD", "ObsValue": "OBS_VALUE"}


def parse_xml(content: bytes, name: str, limits: LimitSettings) -> Record:
    """Attributes and children alike become keys, without their prefixes. `content` is UTF-8."""
    require_unpacked_size(name, len(content), limits, share=0.1)
    if content.count(b"<") - content.count(b"</") > limits.rows:
        raise Refusal(
            f"{name} is over the limit of {limits.rows:,} rows, counting each XML element as one. "
            "Split it, or raise limits.rows.",
            "too_large",
        )
    open_elements: list[tuple[Record, list[str]]] = [({}, [])]

    def start(_tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > _DEEPEST:
            raise Refusal(f"{name} nests its XML elements over {_DEEPEST} deep, so it is no table.")
        fields = {
            key.rpartition(":")[2]: _typed(value)
            for key, value in attributes.items()
            if not key.startswith(("xmlns", "xsi:", "xml:"))
            and not key.endswith((":type", ":null"))
        }
        open_elements.append((fields, []))

    def end(tag: str) -> None:
        fields, pieces = open_elements.pop()
        text = _typed("".join(pieces).strip())
        if fields or text:
            value = {**fields, "": text} if fields and text else fields or text
            _add(open_elements[-1][0], tag.rpartition(":")[2], value)

    def refuse_doctype(*_: object) -> None:
        raise Refusal(
            f"{name} has a DOCTYPE, whose entities are never expanded or fetched. Remove it."
        )

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: open_elements[-1][1].append(text)
    parser.StartDoctypeDeclHandler = refuse_doctype
    # Blank lines before the declaration are no XML, but editors leave them.
    blank = content[: len(content) - len(content.lstrip())]
    try:
        parser.Parse(content[len(blank) :], True)
    except expat.ExpatError as error:
        line = error.lineno + blank.count(b"\n")
        cause = expat.ErrorString(error.code)
        raise Refusal(
            f"{name}, line {line} is not valid XML: {cause}. Deliver it again."
        ) from error
    return open_elements[0][0]


def _typed(text: str) -> str:
    """XML has one decimal mark."""
    return Typed(text) if _DECIMAL.fullmatch(text) else text


def _add(parent: Record, tag: str, value: Any) -> None:
    """SDMX's generic form is brought to its compact one, in which each dimension is a key."""
    if isinstance(value, dict):
        if tag == "Value" and isinstance(key := value.get("id") or value.get("concept"), str):
            tag, value = key, value.get("value")
        elif tag in _SDMX_NAMES:
            tag, value = _SDMX_NAMES[tag], value.get("value")
        elif tag in _SDMX_GROUPS:
            parent.update(value)
            return
    if tag not in parent:
        parent[tag] = value
    elif isinstance(parent[tag], list):
        parent[tag].append(value)
    else:
        parent[tag] = [parent[tag], value]


def main_records(tree: Record, name: str) -> Iterator[Record]:
    """SDMX's observations, or else the kind of element that holds the most values."""
    sizes: Counter[tuple[str, ...]] = Counter()

    def measure(node: Any, path: tuple[str, ...]) -> None:
        for item in node if isinstance(node, list) else [node]:
            for key, value in item.items() if isinstance(item, dict) else ():
                if isinstance(value, dict | list):
                    measure(value, (*path, key))
                elif key:
                    sizes[path] += 1

    measure(tree, ())
    paths = [path for path, _ in sizes.most_common() if path]
    if not paths:
        raise Refusal(f"{name} is XML that holds no records.", "empty_file")
    if paths[0][0] == "Workbook":
        raise Refusal(f"{name} is a workbook in Excel's XML format of 2003. Save it as xlsx.")
    path = next((path for path in paths if path[-1] == "Obs"), paths[0])
    return records_at(tree, ".".join(key.replace(".", "*") for key in path))
