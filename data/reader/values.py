"""Turn a plan's cells into typed values, and note what had to be inferred or cannot be."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Floats
from ..schema import Column, Kind
from ..units import fits, own_unit
from . import terms, units
from .calendar_dates import readings, under
from .date_styles import DateStyle, date_style
from .grid import Cells, spread
from .headers import Heading
from .numerals import SIGNS, decimal_marks, from_32nds, is_number, parse_numbers
from .plan import Plan
from .reading import Question
from .sheet import Sheet

_AHEAD = ("maturity", "call_date", "expiry")
_QUOTED_PRICES = ("clean_price", "bid_price", "ask_price")
_NAMES = ("entity", "counterparty", "second_entity")
_SCALE = re.compile(r"\b(thousands?|millions?|billions?|mm|mn|bn|000s)\b|'000", re.IGNORECASE)


@dataclass(frozen=True)
class Values:
    """One column's values, and for those that cannot be read, why not."""

    data: Any
    bad: Bools
    problem: str


@dataclass
class Interpreter:
    """Reads the columns of one plan under one decimal mark."""

    sheet: Sheet
    plan: Plan
    mark: str = "."
    one_name: bool = False
    questions: list[Question] = field(default_factory=list)
    inferences: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    dates: DateStyle = field(default_factory=DateStyle)

    def settle_decimal_mark(self, columns: list[Cells]) -> None:
        """By the cells that only one mark can read."""
        votes, doubtful = decimal_marks(columns)
        if doubtful and not votes and self.plan.options.has:
            votes = decimal_marks(self.sheet.columns)[0]
        stated, is_csv = self.plan.options.decimal, self.sheet.separator == ","
        is_split = bool(doubtful) and min(votes["."], votes[","]) > votes.total() / 4
        if stated or (votes and not is_split):
            self.mark = stated or votes.most_common(1)[0][0]
            self.inferences += ["the decimal mark is a comma"] * (self.mark == "," and not stated)
        elif doubtful and (is_split or not (is_csv and "." in doubtful)):
            problem = f'"{doubtful}" could have a decimal mark or a thousands separator'
            self.questions.append(Question(problem, "decimal", choices=(".", ",")))

    def settle_dates(self, columns: dict[str, Cells], dated_by: str | None) -> None:
        """One order and one count of days for all the dates of a table."""
        self.dates = date_style(
            columns, dated_by, self.plan.options, self.plan.clues, self.sheet.epoch
        )
        self.questions += self.dates.questions
        self.inferences += self.dates.inferences

    def read(self, column: Column, cells: Cells, headings: list[Heading]) -> Values:
        """`headings` are those of the equal stretches of which `cells` is made; none if stated."""
        if column.kind is Kind.DATE:
            return self._dates(column, cells)
        if column.kind is Kind.TEXT:
            return self._text(column, cells, headings)
        if column.kind is Kind.BOOLEAN:
            texts, codes = cells.distinct()
            words = [terms.boolean(text) for text in texts]
            flags = pd.array(
                [None if word is None else word == "true" for word in words], "boolean"
            )
            return Values(
                flags[codes], spread(_unread(texts, words), codes), "is neither yes nor no"
            )
        return self._numbers(column, cells, headings)

    def _dates(self, column: Column, cells: Cells) -> Values:
        texts, codes = cells.distinct()
        order, ahead = self.dates.order or "day_first", column.name in _AHEAD
        days: list[date | None] = [
            under(order, readings(t, self.dates.epoch, ahead)) for t in texts
        ]
        written = f" written {order.replace('_', ' ')}" if self.dates.order else ""
        problem = f"is not a date{written}" + (", or its century is unclear" if ahead else "")
        data = np.array(days, dtype="datetime64[D]").astype("datetime64[s]")
        return Values(spread(data, codes), spread(_unread(texts, days), codes), problem)

    def _text(self, column: Column, cells: Cells, headings: list[Heading]) -> Values:
        texts, codes = cells.distinct()
        name, spell = column.name, terms.TERMS.get(column.name)
        is_name = spell is None or name == "aliases"
        suffix = self._tenor_unit(texts, headings) if name == "tenor" else ""
        words: list[str | None] = []
        for text in texts:
            word: str | None = " ".join(
                terms.narrow(text).replace("\ufeff", "").replace("\u200b", "").split()
            )
            assert word is not None
            if terms.is_missing(word, is_name) or (name, word) == ("bond_id", "0"):
                word = None if column.default is None else str(column.default)
            elif spell:
                word = spell(word + suffix if is_number(word) else word)
            elif name in _NAMES:
                word = self.plan.options.rename.get(word, word)
            words.append(word)
        if name == "side" and {"long", "short"} & set(map(terms.squeeze, texts)):
            self.doubts.append(
                '"long" is read as buy, which for a CDS is long protection, not risk'
            )
        known = f". The choices are {', '.join(column.choices)}" if column.choices else ""
        problem = (
            "is not a tenor such as 6M or 5Y"
            if name == "tenor"
            else f"is not a known {name}{known}"
        )
        coded, categories = pd.Series(words, dtype="str").factorize()
        small = coded.astype(np.min_scalar_type(-len(categories) - 2))
        data = pd.Categorical.from_codes(spread(small, codes), pd.Index(categories), validate=False)
        bad = spread(_unread(texts, words) & (name != "bond_id"), codes)
        if column.choices and headings and bad.any():
            self._ask_for_words(column, cells.take(np.flatnonzero(bad)).distinct()[0], bad.mean())
            problem += ". A mapping can translate it under words"
        return Values(data, bad, problem)

    def _ask_for_words(self, column: Column, unknown: list[str], share: float) -> None:
        """A vendor's own words are a question. A rare one, or one in our template, is a slip."""
        is_habit = column.name == "side" or share >= 0.2
        is_ours = self.plan.has_own_columns and share < 0.5
        if is_habit and not is_ours and not self.plan.is_companion and len(unknown) <= 8:
            self.questions += [
                Question(
                    f'nothing says what the {column.name} "{word}" means',
                    "words",
                    column.name,
                    column.choices[:8],
                    "its rows are set aside",
                    word,
                )
                for word in unknown
            ]

    def _tenor_unit(self, texts: list[str], headings: list[Heading]) -> str:
        bare = [text for text in texts if is_number(text)]
        said = self.plan.options.units.get("tenor") or " ".join(each.name for each in headings)
        if unit := next((u for u in ("years", "months") if u in said), None):
            self.units["tenor"] = unit
            return unit
        if len(bare) > len(texts) / 2:
            problem = f'tenors such as "{bare[0]}" could be in years or in months'
            self.questions.append(Question(problem, "units", "tenor", ("years", "months")))
        return ""

    def _numbers(self, column: Column, cells: Cells, headings: list[Heading]) -> Values:
        name, table = column.name, self.plan.table
        if name == "frequency":
            texts, codes = cells.distinct()
            counts = [
                t if is_number(t) else terms.FREQUENCIES.get(terms.squeeze(t), t) for t in texts
            ]
            cells = Cells(Cells.of(counts).take(codes).text, cells.typed)
        any_currency = "currency" not in table.names or "currency" in self.plan.sourced
        in_32nds = bool(headings) and self._stated_unit(name, headings[0]) == "32nds"
        if in_32nds:
            cells = cells.mapped(lambda text: from_32nds(text, looks_decimal=True))
        read = parse_numbers(cells, self.mark, self.sheet.epoch, any_currency)
        if name.endswith("_price") and read.bad.any() and not in_32nds:
            cells = cells.mapped(lambda text: from_32nds(text, looks_decimal=False))
            before, read = read, parse_numbers(cells, self.mark, self.sheet.epoch, any_currency)
            if read.bad.sum() < before.bad.sum():
                self.inferences.append(f"{name} is in 32nds where it is written like 99-16")
        values, bad = read.values, read.bad
        problem = f'is not a number in a file that uses "{self.mark}" as its decimal mark'
        for sign in np.unique(read.signs[read.signs > 0]):
            signed = read.signs == sign
            if fits(name, SIGNS[sign]):
                values[signed] = units.convert(values[signed], SIGNS[sign], name)
            elif name != "weight":
                bad, problem = bad | signed, f"{problem}, or has a unit that {name} cannot have"
        bare = (read.signs == 0) & np.isfinite(values) & (values != 0)
        if in_32nds:
            self.units[name], problem = "32nds", "is not a price in 32nds"
        elif own_unit(name) and headings and bare.any():
            stated = [self._stated_unit(name, each) for each in headings]
            if (
                None in stated
                and own_unit(name) != "units"
                and read.signs.astype(bool).sum() > bare.sum()
            ):
                bad, problem = bad | bare, f"{problem}, or lacks the unit that the other cells have"
            else:
                self._apply_units(name, values, bare, stated, headings[0].text)
        if column.kind is Kind.INTEGER:
            bad = bad | (np.isfinite(values) & ((values % 1 != 0) | (np.abs(values) > 1e15)))
            problem = "is not a whole number"
        if column.default is not None:
            values[np.isnan(values)] = column.default
        return Values(np.where(bad, np.nan, values) if bad.any() else values, bad, problem)

    def _stated_unit(self, name: str, heading: Heading) -> str | None:
        given = self.plan.options.units
        stated = given.get(name)
        if name in _QUOTED_PRICES and "32nds" in map(given.get, _QUOTED_PRICES):
            stated = stated or "32nds"
        return stated or (heading.unit if heading.unit and fits(name, heading.unit) else None)

    def _apply_units(
        self, name: str, values: Floats, bare: Bools, stated: list[str | None], label: str
    ) -> None:
        """In place. Stretches that state no unit are judged together."""
        step = max(1, len(values) // 100_000)
        for unit in dict.fromkeys(stated):
            mine = np.repeat([each == unit for each in stated], len(values) // len(stated)) & bare
            if not mine.any():
                continue
            if unit is None or self._belies_its_profile(name, values[::step][mine[::step]], unit):
                unit = self._infer_unit(name, values[mine], label)
            elif own_unit(name) != "units" and name not in {
                *units.FOLLOWS,
                *self.plan.options.units,
            }:
                size = units.typical(values[::step][mine[::step]], name)
                if other := units.likelier_unit(size, name, unit):
                    self.doubts.append(
                        f'column "{label}" is read in {unit}, as it says, but values like {size:g} '
                        f'look like {other}. Settle it with units = {{ {name} = "..." }}'
                    )
            if unit is not None:
                self.units[name] = unit
                if unit != own_unit(name):
                    values[mine] = units.convert(values[mine], unit, name)

    def _belies_its_profile(self, name: str, values: Floats, unit: str) -> bool:
        """A publisher's file may have been reworked, and then its usual unit does not hold."""
        if not self.plan.options.has or name not in self.plan.options.units:
            return False
        size = units.typical(values, name) if own_unit(name) != "units" else 0
        return bool(size) and unit not in units.plausible_units(size, name, one_name=True)

    def _infer_unit(self, name: str, values: Floats, label: str) -> str | None:
        if own_unit(name) == "units":
            remark = next(filter(_SCALE.search, self.sheet.remarks), None)
            if remark is not None:
                problem = f'the note "{remark[:60]}" may scale column "{label}"'
                scales = ("units", "thousands", "millions", "billions")
                self.questions.append(Question(problem, "units", name, scales))
            return None if remark else "units"
        partner = units.FOLLOWS.get(name, "")
        partner = "bid_bp" if name == "ask_bp" and partner not in self.units else partner
        if partner in self.units or any(each.entry == partner for each in self.questions):
            return self.units.get(partner)
        size = units.typical(values, name)
        options = units.plausible_units(size, name, self.one_name)
        words = set(re.findall(r"%|[a-z]+", " ".join(self.sheet.remarks).lower()))
        said = {"pct"} if words & {"%", "percent"} else set()
        said |= {"bp"} if words & {"bp", "bps"} or {"basis", "points"} <= words else set()
        if len(said) == 1 and said <= set(options):
            options = list(said)
        if len(options) == 1:
            if not name.endswith("price") or options != ["pct"]:
                self.inferences.append(
                    f'column "{label}" is in {options[0]} (values like {size:g})'
                )
            return options[0]
        verdict = f"could be in {' or '.join(options)}" if options else f"fit {name} in no unit"
        advice = "" if options else f'. If it is something else, put {name} = "" in columns'
        problem = f'column "{label}" states no unit, and values like {size:g} {verdict}{advice}'
        is_pennies = name in _QUOTED_PRICES and 0.02 <= size < 2
        assumption = "decimal is assumed" if is_pennies else None
        choices = tuple(options or units.choices(name))
        self.questions.append(Question(problem, "units", name, choices, assumption))
        return "decimal" if is_pennies else None


def _unread(texts: list[str], meanings: list[Any]) -> Bools:
    pairs = zip(texts, meanings, strict=True)
    return np.array([each is None and not terms.is_missing(text) for text, each in pairs], bool)
