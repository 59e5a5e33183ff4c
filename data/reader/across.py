"""Columns whose headings hold a fact, such as tenors, names, ratings or dates across."""

import re
from contextlib import suppress

from ..errors import suggestion
from ..name_patterns import PLACEHOLDER, TENOR_UNITS, field_pattern, with_tenor_unit
from ..schema import Kind, Table
from . import terms
from .calendar_dates import is_date
from .clues import BENCHMARKS
from .grid import UNCOMPUTED
from .numerals import is_number
from .plan import MAIN_VALUES, Labels, Plan, is_among
from .reading import WrongMapping
from .sheet import Sheet
from .vocabulary import NAMES

_CURVE_WORDS = [name for name in BENCHMARKS if name != "euribor"]
_CURVE_STEM = re.compile(rf"({'|'.join(_CURVE_WORDS)}|ois|swap|irs|zero|spot|par|rate|yield|df)+")


def add_patterns(plan: Plan, sheet: Sheet, target: str, patterns: list[str]) -> None:
    """Take every free column whose heading fits, such as `Spread{tenor}` or `{entity}`."""
    options, is_numeric = plan.options, plan.table[target].kind is Kind.NUMBER
    filters = {terms.squeeze(name) for name in (*options.where, *options.where_not)}
    for pattern in patterns:
        names, taken = PLACEHOLDER.findall(pattern), plan.used
        regex = _regex(plan.table, sheet, pattern)
        for index, each in enumerate(sheet.headings):
            found = regex.fullmatch(each.text[:300])
            if not found or index in taken or terms.squeeze(each.text) in filters:
                continue
            labels = tuple(map(with_tenor_unit, names, found.groups()))
            is_kept = not options.has or all(
                is_among(value, options.where[name])
                for name, value in labels
                if name in options.where
            )
            if (
                is_kept
                and all(_could_be(plan, name, value) for name, value in labels)
                and each.text not in sheet.spent
                and not (
                    is_numeric
                    and _is_text(sheet, index, is_bare=bool(PLACEHOLDER.fullmatch(pattern)))
                )
            ):
                _add(plan, labels, target, index, pattern)
    if target not in plan.patterns:
        raise WrongMapping(f'{sheet.place}: no heading fits "{patterns[0]}" of its source mapping.')


def _regex(table: Table, sheet: Sheet, pattern: str) -> re.Pattern[str]:
    is_glued = "}{tenor}" in pattern

    def regex_of(name: str) -> str:
        if with_tenor_unit(name, "")[0] not in table.names:
            hint = suggestion(
                name, [*table.names, *TENOR_UNITS] if "tenor" in table.names else table.names
            )
            raise WrongMapping(f'{sheet.place}: its mapping has "{{{name}}}". {hint}')
        if name in TENOR_UNITS or table[name].kind is Kind.NUMBER:
            return r"\d+(?:\.\d+)?"
        if name in ("base", "quote", "currency"):
            return "[A-Z]{2,3}"
        return (r"\d+[A-Z]+" if name == "tenor" else ".+?") if is_glued else ".+"

    return field_pattern(pattern, regex_of, ".*?")


def _is_text(sheet: Sheet, index: int, is_bare: bool) -> bool:
    """A column of dates is no firm's prices, nor is one of words where any heading would fit."""
    sample = sheet.sample(index)
    if sample and all(is_date(text) and not is_number(text) for text in sample[:3]):
        return True
    has_digits = (text[0].isdigit() or is_number(text) or UNCOMPUTED in text for text in sample)
    return is_bare and bool(sample) and not any(has_digits)


def _could_be(plan: Plan, name: str, text: str) -> bool:
    if text.casefold() in map(str.casefold, plan.options.words.get(name, ())):
        return True
    if plan.table[name].kind is Kind.DATE:
        return is_date(text)
    if name in ("base", "quote", "currency"):
        return len(text) == 3
    return name not in terms.TERMS or terms.TERMS[name](text) is not None


def _add(plan: Plan, labels: Labels, target: str, index: int, pattern: str) -> None:
    labels = tuple((name, terms.tenor(v) or v if name == "tenor" else v) for name, v in labels)
    if target in plan.across.setdefault(labels, {}):
        plan.clashes.append(f"{target} for {labels[0][1]}")
    plan.across[labels][target] = index
    plan.patterns[target] = pattern


def find_across(plan: Plan, sheet: Sheet, value: str | None = None) -> None:
    """Tenors, ratings or dates across. Names across are too easily mistaken: see `recognition`."""
    taken, value = plan.used, value or MAIN_VALUES.get(plan.table.name)
    free = {index: each for index, each in enumerate(sheet.headings) if index not in taken}
    if plan.is_open("tenor"):
        present = dict.fromkeys(each.stem for each in free.values() if each.tenor)
        for column in plan.table.columns:
            stems = list(NAMES[plan.table.name][column.name])
            if column.name == value:
                is_rates = plan.table.name == "rates"
                stems += ["", *(s for s in present if is_rates and _CURVE_STEM.fullmatch(s))]
            stem = next((each for each in stems if each in present), None)
            if column.kind is not Kind.NUMBER or stem is None or not plan.is_open(column.name):
                continue
            for index, each in list(free.items()):
                if each.tenor and each.stem == stem:
                    pattern = re.sub(
                        terms.TENOR, "{tenor}", each.text, count=1, flags=re.IGNORECASE
                    )
                    pattern = pattern if "{tenor}" in pattern else "{tenor}"
                    _add(plan, (("tenor", each.tenor),), column.name, index, pattern)
                    del free[index]
    if plan.across or not value or not plan.is_open(value):
        return
    for name in ("to_rating", "rating", "date"):
        if plan.is_open(name):
            texts = [each.text for each in free.values()]
            fitting = [text for text in texts if _could_be(plan, name, text)]
            # A, B, C, D, AA and BB are tickers too.
            could_be_firms = "from_rating" not in plan.direct and all(
                len(text) < 3 and text.isalpha() for text in fitting
            )
            is_enough = len(fitting) >= max(2, len(texts) - (name == "to_rating") * 2)
            if not is_enough and len(fitting) > 1:
                others = [index for index, each in free.items() if each.text not in fitting]
                is_plain = name != "rating" or any(len(text) > 2 for text in fitting)
                is_enough = is_plain and (
                    "from_rating" in plan.direct or not any(map(sheet.holds_numbers, others))
                )
            if is_enough and not could_be_firms and any(map(sheet.holds_numbers, free)):
                with suppress(WrongMapping):
                    add_patterns(plan, sheet, value, [f"{{{name}}}"])
                break
