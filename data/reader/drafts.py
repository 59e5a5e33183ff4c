"""Source mappings, drafted for the user to paste into hazardline.toml."""

import glob
from collections.abc import Mapping, Sequence
from typing import Any

from ..inputs import INPUTS
from ..settings.sources import OPEN, Derived
from ..settings.toml_file import toml_value
from ..units import own_unit
from . import terms
from .plan import FROM_NAME, Plan
from .recognition import Unrecognised
from .sheet import NoHeader, Sheet
from .values import Interpreter, Question

PASTE = f'Add this to hazardline.toml, with each "{OPEN}" filled in:'


def block(name: str, sheet: str | None, settings: Mapping[str, Any]) -> str:
    """One [[sources]] entry. A tuple is left open, with its choices in a comment."""
    lines = ["[[sources]]"]
    file = glob.escape(name.removeprefix("inbox/"))
    for key, value in {"file": file, "sheet": sheet, **settings}.items():
        entries = value if isinstance(value, dict) else {"": value}
        asked = {entry: each for entry, each in entries.items() if isinstance(each, tuple)}
        shown = {entry: OPEN if entry in asked else each for entry, each in entries.items()}
        remark = "; ".join(
            f"{entry}: " * bool(entry) + " or ".join(map(toml_value, choices))
            for entry, choices in asked.items()
            if choices
        )
        if value not in (None, {}, []):
            text = toml_value(shown if isinstance(value, dict) else shown[""])
            lines.append(f"{key} = {text}" + f"  # {remark}" * bool(remark))
    return "\n".join(lines)


def plan_draft(
    name: str, sheet: Sheet, plan: Plan, reader: Interpreter, questions: Sequence[Question]
) -> str:
    """All that was stated or understood, and a gap for each question."""
    texts = [each.text for each in sheet.headings]

    def label(index: int) -> str:
        return texts[index] if texts[index] and texts.count(texts[index]) == 1 else f"#{index + 1}"

    columns: dict[str, object] = {target: label(index) for target, index in plan.direct.items()}
    for target, (how, first, second) in plan.derived.items():
        columns[target] = Derived.model_validate({how: (label(first), label(second))})
    columns |= plan.patterns
    stated = plan.options.model_dump(exclude_defaults=True, exclude={"file", "sheet"}, mode="json")
    chosen: dict[str, dict[str, Any]] = {
        "columns": {
            **{k: v for k, v in stated.get("columns", {}).items() if k in plan.table.names},
            **{k: columns[k] for k in plan.table.names if columns.get(k, k) != k},
        },
        "units": {k: v for k, v in reader.units.items() if _needs_stating(k, v, columns.get(k))},
        "constants": {k: v for k, v in plan.constants.items() if plan.inferred.get(k) != FROM_NAME},
    }
    settings: dict[str, Any] = {
        "table": plan.table.name,
        **stated,
        **chosen,
        "date_order": reader.date_order,
    }
    settings["decimal"] = plan.options.decimal or ("," if reader.mark == "," else None)
    for question in questions:
        owner = chosen[question.key] if question.entry else settings
        owner[question.entry or question.key] = question.choices
    return block(name, sheet.name if sheet.place.endswith("]") else None, settings)


def _needs_stating(name: str, unit: str, origin: object) -> bool:
    is_own = unit == own_unit(name)
    return not (is_own and (origin == name or not name.endswith(("_bp", "_pct"))))


def unrecognised_draft(name: str, sheet: str | None, fault: Unrecognised) -> str:
    """A mapping for each thing that the file holds, or could be."""
    lead = PASTE if fault.together else "Add the one that fits to hazardline.toml:"
    return "\n\n".join([lead, *(block(name, sheet, draft) for draft in fault.drafts)])


def header_draft(name: str, sheet: str | None, fault: NoHeader) -> str:
    """Where the rows start with ratings, the columns are most likely the same ratings."""
    labels = list(dict.fromkeys(fault.first_column))
    if not all(map(terms.rating, labels)) or len(labels) >= fault.width:
        settings: dict[str, Any] = {"table": tuple(INPUTS), "header": [OPEN] * min(fault.width, 30)}
        return f"{PASTE}\n\n{block(name, sheet, settings)}"
    header = ["from_rating", *labels, *[OPEN] * (fault.width - len(labels) - 1)]
    lines = [int(fault.lines[0]), int(fault.lines[len(labels) - 1])]
    settings = {"table": "transitions", "lines": lines, "header": header}
    return (
        f"It looks like a matrix, in which D is default. {PASTE}\n\n{block(name, sheet, settings)}"
    )
