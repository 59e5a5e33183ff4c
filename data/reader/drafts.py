"""Source mappings, drafted for the user to paste into hazardline.toml."""

from collections.abc import Sequence
from typing import Any

from ..inputs import INPUTS
from ..settings.sources import OPEN, Derived
from ..units import own_unit
from . import terms
from .clues import read_clues
from .combining import time_column
from .header_rows import NoHeader
from .plan import FROM_NAME, FROM_TITLE, Plan
from .reading import Question
from .sheet import Sheet
from .toml_blocks import PASTE, block
from .units import FOLLOWS
from .values import Interpreter

_UNDRAFTED = {"file", "sheet", "name", "note"}


def plan_draft(
    name: str, sheet: Sheet, plan: Plan, reader: Interpreter, questions: Sequence[Question]
) -> str:
    """All that was stated or understood, and a gap for each question."""
    columns: dict[str, object] = {
        target: sheet.label(index)
        for target, index in plan.direct.items()
        if sheet.headings[index].text not in sheet.spent
    }
    for target, (how, first, second) in plan.derived.items():
        columns[target] = Derived.model_validate({how: (sheet.label(first), sheet.label(second))})
    columns |= plan.patterns
    stated = plan.options.model_dump(exclude_defaults=True, exclude=_UNDRAFTED, mode="json")
    columns |= stated.get("columns", {})
    asked = {question.entry for question in questions if question.key == "units"}
    chosen: dict[str, dict[str, Any]] = {
        "columns": {k: columns[k] for k in plan.table.names if columns.get(k, k) != k},
        "units": {
            name: unit
            for name, unit in reader.units.items()
            if _needs_stating(name, unit, columns.get(name)) and FOLLOWS.get(name, "") not in asked
        },
        "constants": {
            name: value
            for name, value in plan.constants.items()
            if plan.inferred.get(name) not in (FROM_NAME, FROM_TITLE)
        },
        "words": stated.get("words", {}),
    }
    settings: dict[str, Any] = {"table": plan.table.name, **stated, **chosen}
    settings["date_order"] = reader.dates.order
    settings["date_system"] = reader.dates.system
    settings["decimal"] = plan.options.decimal or ("," if reader.mark == "," else None)
    sheet_name = sheet.name if sheet.place.endswith("]") else None
    return block(name, sheet_name, answers(sheet, questions, settings))


def answers(
    sheet: Sheet, questions: Sequence[Question], settings: dict[str, Any]
) -> dict[str, Any]:
    """A mapping's settings, with a gap for the answer to each question."""
    for question in questions:
        owner = settings.setdefault(question.key, {}) if question.entry else settings
        if question.word is not None:
            owner.setdefault(str(question.entry), {})[question.word] = question.choices
        else:
            owner[question.entry or question.key] = question.choices
        if question.key == "combine":
            settings["combine_by"] = time_column(sheet)
    return settings


def _needs_stating(name: str, unit: str, origin: object) -> bool:
    is_own = unit == own_unit(name)
    return not (is_own and (origin == name or not name.endswith(("_bp", "_pct"))))


def header_draft(name: str, sheet: str | None, fault: NoHeader) -> str:
    """Where the rows start with ratings, the columns are most likely the same ratings."""
    labels = list(dict.fromkeys(fault.first_column))
    if not all(map(terms.rating, labels)) or len(labels) >= fault.width:
        settings: dict[str, Any] = {"table": tuple(INPUTS), "header": [OPEN] * min(fault.width, 30)}
        return f"{PASTE}\n\n{block(name, sheet, settings)}"
    header = ["from_rating", *labels, *[OPEN] * (fault.width - len(labels) - 1)]
    lines = [int(fault.lines[0]), int(fault.lines[len(labels) - 1])]
    settings = {"table": "transitions", "lines": lines, "header": header}
    if not read_clues(name, sheet).horizon_years:
        settings["constants"] = {"horizon_years": ()}
    return (
        f"It looks like a matrix, in which D is default. {PASTE}\n\n{block(name, sheet, settings)}"
    )
