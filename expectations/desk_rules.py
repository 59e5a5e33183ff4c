"""A desk's own rules: suites of Great Expectations, each in a file named after its table."""

import json
import re
from pathlib import Path
from typing import Any, cast

from ..data.errors import HazardlineError, suggestion
from ..data.findings import Severity
from ..data.inputs import INPUTS, PROVENANCE
from ..data.outputs import OUTPUTS
from ..data.rules import Rule
from ..data.schema import Table
from ..data.workspace import suite_files
from .context import great_expectations
from .suites import SEVERITIES

_TABLES = {
    name: table for name, table in (INPUTS | OUTPUTS).items() if name not in ("runs", "findings")
}
_ADDED_TO_INPUTS = [*(column.name for column in PROVENANCE), "age_days"]
_FINDING_OF = {theirs: cast("Severity", ours) for ours, theirs in SEVERITIES.items()}


def desk_rules(folder: Path) -> dict[str, list[Rule]]:
    """The rules of each table. A suite that cannot be read is an error: none is passed over."""
    rules = {}
    for path in suite_files(folder):
        file = f"expectations/{path.name}"
        try:
            rules[path.stem] = _read_suite(path, file)
        except (ValueError, OSError) as error:
            raise HazardlineError(f"{file} cannot be used: {error}".rstrip(". ") + ".") from error
    return rules


def _read_suite(path: Path, file: str) -> list[Rule]:
    if path.stem not in _TABLES:
        raise ValueError(f'no table that takes rules is named "{path.stem}". {_near(path.stem)}')
    try:
        suite = json.loads(path.read_bytes())
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON. {error.msg} at line {error.lineno}") from error
    if not (isinstance(suite, dict) and isinstance(suite.get("expectations"), list)):
        raise ValueError('a suite is an object with a list of "expectations"')
    rules = []
    for number, given in enumerate(suite["expectations"], 1):
        try:
            rules.append(_rule(_TABLES[path.stem], given, file))
        except Exception as error:
            # The library raises errors of many classes for an expectation that it cannot build.
            cause = " ".join(str(error).split())
            raise ValueError(f"its expectation {number} is not valid. {cause}") from error
    return rules


def _near(name: str) -> str:
    return suggestion(name, list(_TABLES))


def _rule(table: Table, given: object, file: str) -> Rule:
    if not (isinstance(given, dict) and "type" in given and isinstance(given.get("kwargs"), dict)):
        raise ValueError('It needs a "type" and its "kwargs"')
    stated = {key: value for key, value in given.items() if key not in ("id", "rendered_content")}
    with great_expectations() as library:
        configurations = library.gx.expectations.expectation_configuration
        expectation = configurations.ExpectationConfiguration(**stated).to_domain_obj()
        description = expectation.description or _in_words(expectation)
    kwargs = given["kwargs"]
    named = [kwargs.get(key) for key in ("column", "column_A", "column_B")]
    columns = [name for name in named if name is not None]
    known = [*table.names, *(_ADDED_TO_INPUTS if table.name in INPUTS else ())]
    for name in columns:
        if name not in known:
            raise ValueError(f'{table.name} has no column "{name}". {suggestion(name, known)}')
    problem = f'it breaks the rule "{description.rstrip(".")}" of {file}'
    problem = problem.replace("{", "{{").replace("}", "}}")
    return Rule(
        "desk_rule",
        "desk",
        columns[0] if columns else table.names[0],
        problem + "".join(f", with {name} = {{{name}}}" for name in columns[:1]),
        severity=_FINDING_OF[expectation.severity.value],
        statement=description,
        expectation=stated | {"description": description},
        file=file,
    )


def _in_words(expectation: Any) -> str:
    """The library's own sentence for an expectation that has no description."""
    expectation.render()
    sentence = expectation.rendered_content[0].value
    if not sentence.template or "failed" in expectation.rendered_content[0].name:
        return str(expectation.expectation_type)
    values = {name: each.get("value") for name, each in (sentence.params or {}).items()}
    words = re.sub(r"\$(\w+)", lambda name: str(values.get(name[1], name[0])), sentence.template)
    column = getattr(expectation, "column", "")
    return words if column in words else f"{column}: {words}"
