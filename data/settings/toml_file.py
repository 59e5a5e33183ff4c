"""Read hazardline.toml with errors that say what to change, and write a commented one."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..errors import HazardlineError, suggestion
from . import Settings

Validated = TypeVar("Validated", bound=BaseModel)


def load_settings(path: Path) -> Settings:
    """The defaults, if there is no file."""
    if not path.exists():
        return Settings()
    try:
        return validated(Settings, tomllib.loads(path.read_text("utf-8-sig")), path.name)
    except UnicodeDecodeError as error:
        raise HazardlineError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise HazardlineError(f"{path.name} is not valid TOML: {error}.") from error


def validated(kind: type[Validated], values: Mapping[str, Any], where: str) -> Validated:
    """Settings, or a part of them, from plain values. A fault raises an error that names it."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        # A misspelt name also makes the right one go missing, so it is the one to report.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise HazardlineError(
            f"{where}, {_explain(faults[0], kind)}".replace(", : ", ": ")
        ) from error


def _explain(fault: Mapping[str, Any], owner: Any) -> str:
    steps: list[str] = []
    for step in fault["loc"]:
        if isinstance(step, int):
            steps[-1] += f" (number {step + 1})"
        elif "[" not in step and step not in ("str", "bool", "int", "float", "date"):
            steps.append(step)
            if step in owner.model_fields:
                owner = _section_in(owner.model_fields[step].annotation) or owner
    place = ".".join(steps)
    if fault["type"] == "extra_forbidden":
        return f"{place}: there is no such setting. {suggestion(steps[-1], owner.model_fields)}"
    if fault["type"] == "missing":
        return f"{place}: this setting is needed."
    reason = str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "it should")
    given = "" if isinstance(fault["input"], dict) else f" = {toml_value(fault['input'])}"
    return f"{place}{given}: {reason}" + ("" if reason.endswith((".", "?")) else ".")


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def toml_value(value: object) -> str:
    """One value on one line."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        pairs = ", ".join(f"{_toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return (
        str(value)
        if isinstance(value, date)
        else json.dumps(value, ensure_ascii=False, default=str)
    )


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)


def commented_defaults() -> str:
    """Every setting with its meaning and its default, commented out."""
    lines = ["# Hazardline's settings. Each shows its default: remove the # to change one."]
    for name, section in Settings():
        if isinstance(section, BaseModel):
            lines += _section_lines(name, section)
    lines += [
        "",
        "# What a file does not say about itself. `hazardline check FILE` drafts these.",
        "# [[sources]]",
        '# file = "vendor/cds_*.csv"',
        '# table = "cds_quotes"',
        '# units = { par_spread_bp = "bp" }',
    ]
    return "\n".join(lines) + "\n"


def _section_lines(name: str, section: BaseModel) -> Iterator[str]:
    yield from ("", *_comment(type(section).__doc__), f"[{name}]")
    for key, value in section:
        if not isinstance(value, BaseModel):
            yield from _comment(type(section).model_fields[key].description)
            yield f"# {key} is not set" if value is None else f"# {key} = {toml_value(value)}"
    for key, value in section:
        if isinstance(value, BaseModel):
            yield from _section_lines(f"{name}.{key}", value)


def _comment(text: str | None) -> list[str]:
    return [f"## {line}" for line in textwrap.wrap(" ".join((text or "").split()), 96)]
