"""Read one table from a sheet under a plan: its rows, how they were understood, what is open."""

from dataclasses import dataclass, replace

import pandas as pd
import pyarrow.compute as pc

from ...models.arrays import Ints
from ..findings import Finding, count, some
from ..settings.sources import Derived
from . import drafts
from .completion import completed
from .grid import UNCOMPUTED
from .judging import questions_about
from .plan import Plan
from .price_checks import are_32nds
from .reading import Question, Refusal, TableReading
from .rows import Extraction, extract
from .sheet import Sheet

_IN_32NDS = Question(
    "no price has more than 31 after its point, so they could be in 32nds",
    "units",
    "clean_price",
    ("32nds", "pct"),
    "decimals are assumed",
)


@dataclass
class Attempt:
    """The rows count only if `problems` is empty."""

    sheet: Sheet
    plan: Plan
    table: TableReading
    findings: list[Finding]
    problems: str
    questions: list[Question]
    lines_read: Ints


def read_table(name: str, sheet: Sheet, plan: Plan, may_assume: bool) -> Attempt:
    """With `may_assume`, a question that has an old assumption is a warning instead."""
    sheet, plan = completed(sheet, plan)
    extraction = extract(sheet, plan)
    if in_32nds := are_32nds(sheet, plan, extraction):
        units = {**plan.options.units, "clean_price": "32nds"}
        plan = replace(plan, options=plan.options.model_copy(update={"units": units}))
        extraction = extract(sheet, plan)
        extraction.interpreter.inferences.append(
            "prices are in 32nds, as only those fit the yields"
        )
    reader, where, table = extraction.interpreter, sheet.place, plan.table
    questions = questions_about(sheet, plan, extraction) + [_IN_32NDS] * (in_32nds is None)
    draft = drafts.plan_draft(name, sheet, plan, reader, questions)
    assumed = [each for each in questions if may_assume and each.assumption]
    problems = "; ".join(_asked(each, extraction) for each in questions if each not in assumed)
    said = [
        f"{target} is {plan.constants[target]}, from {why}" for target, why in plan.inferred.items()
    ]
    findings = [
        Finding("info", "inferred", where, f"{where}: {text}.", where, input_table=table.name)
        for text in dict.fromkeys([*said, *reader.inferences])
    ]
    findings += [
        Finding("warning", "doubtful_reading", where, f"{where}: {text}.", where)
        for text in reader.doubts
    ]
    for each in assumed:
        message = (
            f"{where}: {each.problem}. As when this workspace first read it, {each.assumption}. "
            "`hazardline check` drafts the mapping that settles it."
        )
        findings.append(Finding("warning", "assumed_fact", where, message, where))
    rows = _without_spent_rates(plan, extraction)
    result = TableReading(
        table,
        where,
        rows,
        _origins(plan, extraction),
        draft,
        [],
        plan.options.name,
        plan.options.combine,
    )
    lead = f"{where} is not read as {table.name} yet: {problems}." if problems else ""
    return Attempt(
        sheet,
        plan,
        result,
        [*sheet.findings, *extraction.findings, *findings],
        lead,
        questions,
        reader.sheet.lines,
    )


def require_computed(sheet: Sheet, columns: set[int]) -> None:
    """Refuse a sheet that has a formula with no value among these columns."""
    for index in sorted(columns):
        cells = sheet.columns[index]
        found = cells.where(lambda text: pc.starts_with(text, UNCOMPUTED))
        text = cells.at(int(found.argmax())) if found.any() else sheet.headings[index].text
        if text.startswith(UNCOMPUTED):
            raise Refusal(
                f"{sheet.place}, cell {text.removeprefix(UNCOMPUTED).split()[0]}: a formula has "
                "never been computed, so it has no value. Open the workbook in Excel and save it."
            )


def _asked(question: Question, extraction: Extraction) -> str:
    """The question's problem, which for a call's price names the calls."""
    if question.entry != "call_price" or "call_date" not in extraction.rows:
        return question.problem
    rows = extraction.rows.dropna(subset="call_date")
    calls = (
        f"{row['call_date']:%Y-%m-%d} ({row.get('bond_id')})" for row in rows.to_dict("records")
    )
    return f"nothing gives the call_price of {count(len(rows), 'call')}: {some(calls, 3)}"


def _without_spent_rates(plan: Plan, extraction: Extraction) -> pd.DataFrame:
    """Rates beside discount factors have served to check them, and are in some other convention."""
    rows = extraction.rows
    if plan.constants.get("instrument") == "discount_factor" and "discount_factor" in rows:
        return rows.drop(columns="rate_pct", errors="ignore")
    return rows


def _origins(plan: Plan, extraction: Extraction) -> dict[str, str]:
    reader = extraction.interpreter
    texts = [h.text[1:] if h.text[:1] == "=" else f'"{h.text}"' for h in reader.sheet.headings]
    origins = {
        c.name: f"{c.default}, the default" for c in plan.table.columns if c.default is not None
    }
    origins |= {target: str(value) for target, value in plan.constants.items()}
    origins |= {target: texts[index] for target, index in plan.direct.items()}
    for target, origin in plan.options.columns.items():
        if isinstance(origin, Derived) and target in plan.direct:
            origins[target] = origin.formula or origin.text or "the row of another key"
    origins |= {t: f"{how} of {texts[a]} and {texts[b]}" for t, (how, a, b) in plan.derived.items()}
    for target in plan.patterns:
        origins[target] = some((texts[c[target]] for c in plan.across.values() if target in c), 3)
    for target in {name for labels in plan.across for name, _ in labels}:
        origins[target] = "the header: " + some((dict(each).get(target) for each in plan.across), 6)
    origins |= dict.fromkeys(plan.mids, "the mid of the bid and the ask")
    for target, unit in reader.units.items():
        is_plain = unit == "units" or (unit == "pct" and target.endswith("_price"))
        origins[target] += "" if is_plain else f", in {unit}"
    return {target: origins[target] for target in plan.table.names if target in origins}
