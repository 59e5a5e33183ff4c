"""Read one sheet into every table that it feeds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..findings import Finding, Severity
from ..settings.sources import Source
from . import drafts
from .bond_terms import with_bond_terms
from .clues import Clues, read_clues
from .computed import with_computed
from .grid import Grid
from .header_rows import NoHeader
from .mappings import ways_to_read
from .plan import Plan
from .reading import Reading, Refusal, WrongMapping
from .recognition import Unrecognised, plan_for, recognise
from .reshaping import reshaped
from .shapes import proposed
from .sheet import Sheet, find_table
from .tables import Attempt, read_table, require_computed
from .toml_blocks import PASTE, block
from .unread import unread_columns, unread_findings, unread_keys

_LAYOUT = {"lines", "header", "header_at", "header_rows"}


@dataclass
class SheetReader:
    """Adds to `reading`, and keeps in `refusals` why any table of the sheet cannot be had."""

    grid: Grid
    name: str
    where: str
    reading: Reading
    may_assume: bool
    refusals: list[Refusal] = field(default_factory=list)
    _found: dict[str, Sheet] = field(default_factory=dict)

    def read(
        self, mappings: Sequence[Source], shipped: Sequence[Source], table: str | None
    ) -> None:
        """A mapping with `has` that turns out not to fit gives way to the reading without it."""
        for way in ways_to_read(self.grid, self.name, mappings, shipped, table):
            attempts: list[Attempt] = []
            is_settled = False
            for options in way:
                try:
                    attempts += [] if options.ignore else self._attempts(options, table)
                except Refusal as refusal:
                    if options.has and isinstance(refusal, WrongMapping):
                        continue
                    self.refusals.append(refusal)
                is_settled = True
                if options.note:
                    self._note("warning" if options.ignore else "info", "note", options.note)
            if is_settled:
                self._keep(attempts)
                return

    def _attempts(self, options: Source, asked: str | None) -> list[Attempt]:
        if self.grid.fault:
            raise self.grid.fault
        whole = self._table(options)
        said = [whole.headings[0].text, *{h.stem for h in whole.headings if h.tenor}]
        said += [h.name for h in whole.headings if h.name.endswith(("rate", "yield"))]
        clues = read_clues(self.name, self.grid.sheet, whole.remarks, said)
        stated, is_stated = options, options.table is not None
        if asked:
            clues = replace(clues, named_table=asked)
        options = proposed(whole, options, clues, self.name)
        sheet = with_bond_terms(with_computed(whole, options), options)
        plans = self._plans(sheet, options, clues)
        plans[0].is_stated = is_stated
        if self.grid.has_uncomputed:
            spent = {i for i, each in enumerate(sheet.headings) if each.text in sheet.spent}
            require_computed(sheet, spent.union(*(plan.used for plan in plans)))
        attempts = [read_table(self.name, sheet, plan, self.may_assume) for plan in plans]
        main = attempts[0]
        if options.has and is_stated:
            # What the publisher always gives is missing, so this is not that publisher's file.
            lacking = set(main.plan.missing) - {"date", "entity"}
            if lacking or not (len(main.table.rows) or main.problems or _has_errors(main)):
                raise WrongMapping(f"{self.where} does not fit the profile {options.name}.")
        if main.problems:
            draft = self._draft(attempts, stated)
            raise Refusal(f"{main.problems} {PASTE}\n\n{draft}", "ambiguous_file")
        return attempts

    def _draft(self, attempts: list[Attempt], stated: Source) -> str:
        """For a file of several tables, the answers alone, so that none is asked twice."""
        main = attempts[0]
        if len(attempts) == 1 and not stated.name:
            return main.table.mapping
        return block(self.name, self._sheet_name, drafts.answers(main.sheet, main.questions, {}))

    def _table(self, options: Source) -> Sheet:
        layout = options.model_dump_json(include=_LAYOUT | (set() if options.has else {"columns"}))
        if layout not in self._found:
            try:
                sheet = find_table(self.grid, self.where, options)
            except NoHeader as fault:
                if options.has:
                    raise WrongMapping(str(fault)) from None
                draft = drafts.header_draft(self.name, self._sheet_name, fault)
                raise Refusal(f"{fault} {draft}", fault.code) from None
            if sheet is None:
                raise WrongMapping(f"{self.where} has nothing on the lines that its mapping names.")
            self._found[layout] = reshaped(sheet)
        return self._as_first_counted(self._found[layout], options)

    def _as_first_counted(self, sheet: Sheet, options: Source) -> Sheet:
        """Positions such as "#4" once skipped empty columns. An unchanged mapping still does."""
        plain = list(range(1, len(sheet.numbers) + 1))
        numbers = re.findall(r'"#(\d+)"', options.model_dump_json(include={"columns", "where"}))
        is_moved = any(sheet.numbers[: int(n)] != plain[: int(n)] for n in numbers)
        if not (self.may_assume and is_moved) or options.has:
            return sheet
        self._note(
            "warning",
            "assumed_fact",
            "the positions in its mapping skip empty columns, as when this workspace first read "
            "it. Once the mapping is changed they count as a spreadsheet does",
        )
        return replace(sheet, numbers=plain)

    def _plans(self, sheet: Sheet, options: Source, clues: Clues) -> list[Plan]:
        if options.table:
            return [plan_for(sheet, options.table, options, clues, self.name)]
        try:
            return recognise(sheet, options, clues, self.name)
        except Unrecognised as fault:
            if self.grid.has_uncomputed and any(
                map(sheet.holds_numbers, range(len(sheet.columns)))
            ):
                require_computed(sheet, set(range(len(sheet.columns))))
            blocks = [block(self.name, self._sheet_name, draft) for draft in fault.drafts]
            lead = str(fault)
            if fault.likeliest:
                attempt = read_table(self.name, sheet, fault.likeliest, may_assume=False)
                lead, blocks = f"{lead} {attempt.problems}".strip(), [attempt.table.mapping]
            raise Refusal("\n\n".join([f"{lead} {PASTE}", *blocks]), fault.code) from None

    def _keep(self, attempts: list[Attempt]) -> None:
        if not attempts:
            return
        for note in self.grid.notes:
            self._note("warning", "inferred_encoding", note)
        kept = []
        for each in attempts:
            if each.problems and each.plan.is_companion:
                answers = drafts.answers(each.sheet, each.questions, {})
                draft = block(self.name, self._sheet_name, answers)
                message = f"{each.problems} {PASTE}\n\n{draft}"
                finding = Finding("warning", "ambiguous_file", self.where, message, self.where)
                is_idle = (
                    each.plan.missing == ["call_price"] and not each.table.rows["call_date"].count()
                )
                self.reading.findings += [finding] * (not is_idle)
            elif len(each.table.rows) or not each.plan.is_companion:
                kept.append(each)
                self.reading.tables.append(each.table)
                self.reading.findings += each.findings
                self.reading.used_file_name |= bool(each.plan.inferred or each.plan.options.has)
                if each.table.rows.empty and not _has_errors(each):
                    self._note("warning", "no_rows", f"it has no rows of {each.plan.table.name}")
                if each.table.profile:
                    self._note("info", "profile", f"it is read by the profile {each.table.profile}")
        self._note_unread(attempts, kept)

    def _note_unread(self, attempts: list[Attempt], kept: list[Attempt]) -> None:
        """Mappings with another header or other lines read another table of the sheet."""
        for top in dict.fromkeys(each.sheet.header_line for each in attempts):
            group = [each for each in attempts if each.sheet.header_line == top]
            sheet = min((each.sheet for each in group), key=lambda each: len(each.headings))
            pairs = [(each.sheet, each.plan) for each in group]
            unread = unread_columns(sheet, pairs)
            for each in kept:
                each.table.unread += [sheet.label(i) for i in unread] * any(
                    each is g for g in group
                )
            self.reading.findings += unread_findings(sheet, [plan for _, plan in pairs], unread)
            whole = next(each for each in self._found.values() if each.header_line == top)
            self.reading.findings += unread_keys(whole, pairs, [each.lines_read for each in group])

    @property
    def _sheet_name(self) -> str | None:
        return self.grid.sheet if self.where != self.name else None

    def _note(self, severity: Severity, code: str, text: str) -> None:
        self.reading.note(severity, code, self.where, text)


def _has_errors(attempt: Attempt) -> bool:
    return any(finding.severity == "error" for finding in attempt.findings)
