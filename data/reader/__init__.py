"""The one reader: any usual format and shape, understood through the schemas and a vocabulary."""

import difflib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..findings import Finding, some
from ..inputs import INPUTS
from ..settings.core import LimitSettings
from ..settings.sources import Source
from ..units import own_unit
from . import drafts
from .clues import read_clues
from .containers import open_grids
from .grid import Grid
from .plan import Plan, make_plan
from .reading import Reading, Refusal, TableReading
from .recognition import Unrecognised, recognise
from .reshaping import reshaped
from .rows import extract
from .sheet import NoHeader, Sheet, find_table
from .values import Interpreter, Question
from .vocabulary import NAMES


def read_file(
    path: Path,
    name: str,
    sources: Sequence[Source],
    limits: LimitSettings,
    table: str | None = None,
) -> Reading:
    """Read the bytes at `path` as the file `name`, under those mappings that match the name.

    `table` reads it as that table, whatever it looks like. Raises `Refusal` if nothing can be
    read; a sheet that fails beside one that does not is a finding.
    """
    mappings = [source for source in sources if source.matches(name)]
    reading, refusals = Reading(), []
    if any(source.ignore and not source.sheet and not source.table for source in mappings):
        return reading
    grids = [
        grid for grid in open_grids(path, name, _merged(name, mappings), limits) if len(grid.lines)
    ]
    for sheet in {source.sheet for source in mappings if source.sheet}:
        if not any(_is_sheet(sheet, grid) for grid in grids):
            have = some((grid.sheet for grid in grids if grid.sheet), 20) or "none"
            raise Refusal(
                f'{name} has no sheet "{sheet}", which a mapping names. It has {have}.',
                "wrong_mapping",
            )
    for grid in grids:
        where = f"{name}[{grid.sheet}]" if len(grids) > 1 else name
        for options in _options_for(grid, name, mappings, table):
            try:
                _read_sheet(grid, name, where, options, reading)
            except Refusal as error:
                refusals.append((where, error))
    if not reading.tables and (refusals or not grids):
        if not refusals:
            raise Refusal(f"{name} is empty. Deliver it again, or remove it.", "empty_file")
        raise Refusal("\n\n".join(str(refusal) for _, refusal in refusals[:5]), refusals[0][1].code)
    for where, refusal in refusals:
        # Workbooks often have a cover or a sheet of notes.
        severity: Any = "warning" if refusal.code == "unrecognised_file" else "error"
        reading.findings.append(Finding(severity, refusal.code, where, str(refusal), where))
    reading.findings = list(dict.fromkeys(reading.findings))
    return reading


def _is_sheet(wanted: str | None, grid: Grid) -> bool:
    return wanted is None or wanted.casefold() == (grid.sheet or "").casefold()


def _merged(name: str, mappings: Sequence[Source]) -> Source:
    """A later mapping adds to an earlier one, and wins where both speak."""
    settings: dict[str, Any] = {"file": name}
    for source in mappings:
        for key in source.model_fields_set:
            value = getattr(source, key)
            settings[key] = {**settings.get(key, {}), **value} if isinstance(value, dict) else value
    return Source.model_construct(**settings)


def _options_for(grid: Grid, name: str, mappings: list[Source], table: str | None) -> list[Source]:
    """One set of options for each table that a mapping names, or else one to recognise with."""
    mine = [source for source in mappings if _is_sheet(source.sheet, grid)]
    general = [source for source in mine if source.table is None]
    named = [source for source in mine if source.table and table in (None, source.table)]
    if table and not named:
        named = [Source(file=name, table=table)]
    chosen = [_merged(name, [*general, source]) for source in named] or [_merged(name, general)]
    return [options for options in chosen if not options.ignore]


def _read_sheet(grid: Grid, name: str, where: str, options: Source, reading: Reading) -> None:
    sheet_name = grid.sheet if where != name else None
    try:
        sheet = find_table(grid, where, options)
        if sheet is None:
            raise Refusal(
                f"{where} has nothing on the lines that its mapping names.", "wrong_mapping"
            )
        sheet = reshaped(sheet)
        words = [
            *sheet.remarks,
            sheet.headings[0].text,
            *{h.stem for h in sheet.headings if h.tenor},
        ]
        words += [h.name for h in sheet.headings if h.name.endswith(("rate", "yield"))]
        clues = read_clues(name, grid.sheet, *words)
        if options.table:
            plans = [make_plan(sheet, INPUTS[options.table], options, clues, name)]
        else:
            plans = recognise(sheet, options, clues, name)
    except NoHeader as fault:
        raise Refusal(
            f"{fault} {drafts.header_draft(name, sheet_name, fault)}", fault.code
        ) from None
    except Unrecognised as fault:
        draft = drafts.unrecognised_draft(name, sheet_name, fault)
        raise Refusal(f"{fault} {draft}", fault.code) from None

    results = [_read_table(name, sheet, plan) for plan in plans]
    if open_ones := [
        problems
        for (_, _, problems), plan in zip(results, plans, strict=True)
        if problems and not plan.is_companion
    ]:
        blocks = "\n\n".join(table.mapping for table, _, _ in results)
        raise Refusal(f"{open_ones[0]} {drafts.PASTE}\n\n{blocks}", "ambiguous_file")
    reading.findings += sheet.findings
    reading.findings += [
        Finding("warning", "inferred_encoding", where, f"{where}: {note}.", where)
        for note in grid.notes
    ]
    unread = set(range(len(sheet.headings))).difference(*(plan.used for plan in plans))
    for (table, findings, problems), plan in zip(results, plans, strict=True):
        if problems:
            message = f"{problems} It gives no {plan.table.name}: see `hazardline check`."
            findings = [Finding("warning", "ambiguous_file", where, message, where)]
        elif plan.is_companion and table.rows.empty:
            continue
        else:
            table.unread = [sheet.headings[index].text for index in sorted(unread)]
            reading.tables.append(table)
        reading.findings += findings
        reading.used_file_name |= bool(plan.inferred)
    reading.findings += _overlooked(sheet, plans[0], unread)


def _read_table(name: str, sheet: Sheet, plan: Plan) -> tuple[TableReading, list[Finding], str]:
    """The rows, the findings, and what the user must first say, if anything."""
    extraction = extract(sheet, plan)
    reader, where, table = extraction.interpreter, sheet.place, plan.table
    questions = [
        Question(f"nothing gives its {target}", *_answer_for(plan, target))
        for target in plan.missing
    ]
    questions += [
        Question(f"two columns could give {t}", "columns", t.split()[0]) for t in plan.clashes
    ]
    questions += dict.fromkeys(reader.questions)
    problems = "; ".join(question.problem for question in questions)
    said = [
        f"{target} is {plan.constants[target]}, from {why}" for target, why in plan.inferred.items()
    ]
    findings = [
        Finding("info", "inferred", where, f"{where}: {text}.", where, input_table=table.name)
        for text in dict.fromkeys([*said, *reader.inferences])
    ]
    findings += [
        Finding("warning", "doubtful_reading", where, f"{where}: {t}.", where)
        for t in reader.doubts
    ]
    if extraction.rows.empty and not extraction.findings and not plan.is_companion:
        findings.append(
            Finding("warning", "no_rows", where, f"{where} has no rows of {table.name}.", where)
        )
    result = TableReading(
        table,
        where,
        extraction.rows,
        _origins(sheet, plan, reader),
        drafts.plan_draft(name, sheet, plan, reader, questions),
    )
    lead = f"{where} is not read as {table.name} yet: {problems}." if problems else ""
    return result, [*extraction.findings, *findings], lead


def _answer_for(plan: Plan, target: str) -> tuple[str, str, tuple[str, ...]]:
    """A missing number must be in some column, while a missing label is usually one constant."""
    is_number = own_unit(target) is not None or target in ("close", "position_id", "bond_id")
    return ("columns" if is_number else "constants", target, plan.table[target].choices[:8])


def _origins(sheet: Sheet, plan: Plan, reader: Interpreter) -> dict[str, str]:
    texts = [f'"{each.text}"' for each in sheet.headings]
    origins = {
        c.name: f"{c.default}, the default" for c in plan.table.columns if c.default is not None
    }
    origins |= {target: str(value) for target, value in plan.constants.items()}
    origins |= {target: texts[index] for target, index in plan.direct.items()}
    origins |= {t: f"{how} of {texts[a]} and {texts[b]}" for t, (how, a, b) in plan.derived.items()}
    for target in plan.patterns:
        origins[target] = some((texts[c[target]] for c in plan.across.values() if target in c), 3)
    for target in {name for labels in plan.across for name, _ in labels}:
        origins[target] = "the header: " + some((dict(each).get(target) for each in plan.across), 6)
    origins |= dict.fromkeys(plan.mids, "the mid of the bid and the ask")
    for target, unit in reader.units.items():
        origins[target] += (
            f", in {unit}" if unit != "units" and not target.endswith("_price") else ""
        )
    return {target: origins[target] for target in plan.table.names if target in origins}


def _overlooked(sheet: Sheet, plan: Plan, unread: set[int]) -> list[Finding]:
    """A misspelt optional column would otherwise give way to its default without a word."""
    lacking = {name.replace("_", ""): name for name in plan.table.names if plan.is_open(name)}
    # A second agency's column is as easily missed.
    if "rating" in plan.direct:
        lacking |= dict.fromkeys(NAMES["ratings"]["rating"], "rating")
    findings = []
    for each in (sheet.headings[index] for index in sorted(unread)):
        close = difflib.get_close_matches(each.name + (each.unit or ""), lacking, n=1, cutoff=0.8)
        close = close or [
            k for k in lacking if k[:7] in ("recover", "currenc", "seniori") and k[:7] in each.name
        ]
        if close:
            message = (
                f'{sheet.place}: column "{each.text}" is not read. If it is {lacking[close[0]]}, '
                "say so under columns in a source mapping."
            )
            findings.append(Finding("warning", "unread_column", sheet.place, message, sheet.place))
    return findings
