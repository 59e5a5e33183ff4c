"""docs/tables.md, written from the schemas: `python -m hazardline.data.table_docs`."""

from collections.abc import Iterator

from .inputs import INPUTS, PROVENANCE
from .outputs import OUTPUTS
from .schema import Column, Table

_HEAD = """# Tables

Written from the schemas by `make docs`. A unit is part of a column's name: `_bp` is basis points
and `_pct` is percent. **Bold** columns are always filled. A row outside a column's range or
choices is set aside."""


def tables_page() -> str:
    """Every input and output table."""
    added = ", ".join(f"`{column.name}`" for column in PROVENANCE)
    lines = [_HEAD, "", "## Inputs", ""]
    lines += [
        f"A file named after a table, with its columns, needs no settings. Views add {added}."
    ]
    lines += [line for table in INPUTS.values() for line in _table(table)]
    lines += ["", "## Outputs", "", "Each also has `run_id` and `as_of`."]
    lines += [line for table in OUTPUTS.values() for line in _table(table)]
    return "\n".join(lines) + "\n"


def _table(table: Table) -> Iterator[str]:
    needs = "".join(f" A row needs {' or '.join(f'`{n}`' for n in g)}." for g in table.any_of)
    yield from ("", f"### `{table.name}`", "", f"{table.doc}.{needs}", "")
    yield from ("| Column | Type | Meaning | Values |", "|---|---|---|---|")
    for column in table.columns:
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        meaning = column.doc.replace("|", "\\|")
        yield f"| {name} | {column.kind} | {meaning} | {_values(column)} |"


def _values(column: Column) -> str:
    choices = column.choices
    parts = [", ".join(choices if len(choices) < 12 else (*choices[:3], "…", *choices[-3:]))]
    parts += [column.bounds, "" if column.default is None else f"default {column.default}"]
    return "; ".join(filter(None, parts))


if __name__ == "__main__":
    print(tables_page(), end="")
