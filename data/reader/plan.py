"""Where in a sheet each column of one table comes from."""

import re
from dataclasses import dataclass, field

from ..errors import suggestion
from ..schema import Kind, Table
from ..settings.sources import Constant, Derived, Source
from . import terms
from .calendar_dates import is_date
from .clues import Clues, stem
from .numerals import is_number
from .reading import Refusal
from .sheet import Sheet
from .vocabulary import MIDS, NAMES, SHARE_PRICES

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_TENOR_UNITS = {"years": "Y", "months": "M"}
FROM_NAME = "the file's name"
"""Such a fact differs from file to file, so a drafted mapping leaves it out."""
Labels = tuple[tuple[str, str], ...]


@dataclass
class Plan:
    """Columns are given by their position in the sheet."""

    table: Table
    options: Source
    direct: dict[str, int] = field(default_factory=dict)
    derived: dict[str, tuple[str, int, int]] = field(default_factory=dict)
    across: dict[Labels, dict[str, int]] = field(default_factory=dict)
    """For each value of the headings' own columns, such as a tenor: where its numbers are."""
    patterns: dict[str, str] = field(default_factory=dict)
    mids: list[str] = field(default_factory=list)
    """Quotes that are the mean of a bid and an ask which lie across."""
    constants: dict[str, Constant] = field(default_factory=dict)
    inferred: dict[str, str] = field(default_factory=dict)
    """Why, for each constant that the mapping does not state."""
    clashes: list[str] = field(default_factory=list)
    is_companion: bool = False

    @property
    def sourced(self) -> set[str]:
        """The table's columns that get a value."""
        labels = {name for each in self.across for name, _ in each}
        return {*self.direct, *self.derived, *self.patterns, *self.mids, *self.constants, *labels}

    @property
    def used(self) -> set[int]:
        """The sheet's columns that are read."""
        across = (index for columns in self.across.values() for index in columns.values())
        return {
            *self.direct.values(),
            *across,
            *(i for _, *two in self.derived.values() for i in two),
        }

    @property
    def missing(self) -> list[str]:
        """What the table needs and the sheet does not say."""
        needed = [(column.name,) for column in self.table.columns if column.required]
        groups = (*needed, *self.table.any_of)
        return [group[0] for group in groups if self.sourced.isdisjoint(group)]

    def is_open(self, name: str) -> bool:
        """Whether this column of the table is still to be found."""
        return name in self.table.names and name not in {*self.sourced, *self.options.columns}


def make_plan(sheet: Sheet, table: Table, options: Source, clues: Clues, name: str) -> Plan:
    """The mapping first, then the vocabulary, then the shape, and last the file's name."""
    plan = Plan(
        table, options, constants={k: v for k, v in options.constants.items() if k in table.names}
    )
    patterns = {}
    for target, origin in options.columns.items():
        if target not in table.names or not origin:
            continue
        if isinstance(origin, Derived):
            first, second = (column_named(sheet, each) for each in origin.mid or origin.ratio or ())
            plan.derived[target] = ("mid" if origin.mid else "ratio", first, second)
        elif PLACEHOLDER.search(origin):
            patterns[target] = origin
        else:
            plan.direct[target] = column_named(sheet, origin)
    # Under a pattern that takes any heading, a ticker such as MAT or BID is not a column's name.
    takes_any = "{entity}" in patterns.values()
    labelled = {
        "tenor" if n in _TENOR_UNITS else n
        for p in patterns.values()
        for n in PLACEHOLDER.findall(p)
    }
    _match_names(plan, sheet, skip={*patterns, *labelled}, exact=takes_any)
    _use_first_column(plan, sheet)
    for target, pattern in patterns.items():
        add_pattern(plan, sheet, target, pattern)
    if not patterns:
        _find_shape(plan, sheet)
    _derive(plan, sheet)
    _use_clues(plan, sheet, clues, name)
    return plan


def column_named(sheet: Sheet, name: str) -> int:
    """By its heading in any case and spacing, or by its position, as in "#1"."""
    texts = [each.text for each in sheet.headings]
    if re.fullmatch(r"#\d+", name) and 0 < int(name[1:]) <= len(texts):
        return int(name[1:]) - 1
    found = [i for i, text in enumerate(texts) if text == name]
    found = found or [
        i for i, text in enumerate(texts) if terms.squeeze(text) == terms.squeeze(name)
    ]
    if len(found) == 1:
        return found[0]
    problem = f'has no column "{name}". {suggestion(name, texts)}'
    if found:
        problem = (
            f'has {len(found)} columns "{name}". Choose one by position, as in "#{found[0] + 1}".'
        )
    raise Refusal(f"{sheet.place}, which a source mapping describes, {problem}", "wrong_mapping")


def _match_names(plan: Plan, sheet: Sheet, skip: set[str], exact: bool) -> None:
    matches = sorted(
        (names.index(each.name), each.text.lower() != target, order, index, target)
        for order, (target, names) in enumerate(NAMES[plan.table.name].items())
        for index, each in enumerate(sheet.headings)
        if each.name in names and target not in skip
        if not exact or target == "date" or each.text == target
    )
    ranks: dict[str, tuple[int, bool]] = {}
    for rank, is_loose, _, index, target in matches:
        if index in plan.used or _is_about_something_else(sheet, target, index):
            continue
        target = _by_content(plan, sheet, target, index)
        if plan.is_open(target):
            plan.direct[target], ranks[target] = index, (rank, is_loose)
        elif ranks.get(target) == (rank, is_loose):
            plan.clashes.append(target)


def _is_about_something_else(sheet: Sheet, target: str, index: int) -> bool:
    """A heading as vague as "Type" gives a column only if its words are that column's."""
    is_vague = sheet.headings[index].name in ("type", "class", "assetclass", "kind", "style")
    spell = terms.TERMS.get(target)
    return is_vague and spell is not None and not any(map(spell, sheet.sample(index)))


def _by_content(plan: Plan, sheet: Sheet, target: str, index: int) -> str:
    """People head a column of tenors "Maturity", and one of dates "Tenor"."""
    if target in ("tenor", "maturity") and {"tenor", "maturity"} <= set(plan.table.names):
        sample = sheet.sample(index)
        if sample and all(map(terms.tenor, sample)):
            return "tenor"
        if sample and all(map(is_date, sample)):
            return "maturity"
    return target


def _use_first_column(plan: Plan, sheet: Sheet) -> None:
    """The row labels of a matrix or a time series often have no heading worth the name."""
    sample = sheet.sample(0)
    if 0 in plan.used or not sample:
        return
    if plan.is_open("from_rating") and sum(map(bool, map(terms.rating, sample))) > len(sample) / 2:
        plan.direct["from_rating"] = 0
    elif plan.is_open("date") and sheet.headings[0].name in ("", "unnamed0", "index"):
        plan.direct.update({"date": 0} if all(map(is_date, sample)) else {})


def add_pattern(plan: Plan, sheet: Sheet, target: str, pattern: str) -> None:
    """Take every free column whose heading fits, such as `Spread{tenor}` or `{entity}`."""
    names = PLACEHOLDER.findall(pattern)
    pieces = [re.escape(piece).replace(r"\*", ".*?") for piece in PLACEHOLDER.split(pattern)[::2]]
    regex = pieces[0]
    for name, piece in zip(names, pieces[1:], strict=True):
        if name not in (*plan.table.names, *_TENOR_UNITS):
            hint = suggestion(name, [*plan.table.names, *_TENOR_UNITS])
            raise Refusal(f'{sheet.place}: its mapping has "{{{name}}}". {hint}', "wrong_mapping")
        is_numeric = name in _TENOR_UNITS or plan.table[name].kind is Kind.NUMBER
        regex += (r"(\d+(?:\.\d+)?)" if is_numeric else "(.+)") + piece
    filters = {terms.squeeze(name) for name in (*plan.options.where, *plan.options.where_not)}
    taken = plan.used
    for index, each in enumerate(sheet.headings):
        found = re.fullmatch(regex, each.text, re.IGNORECASE)
        if not found or index in taken or terms.squeeze(each.text) in filters:
            continue
        labels = tuple(
            ("tenor", value + _TENOR_UNITS[name]) if name in _TENOR_UNITS else (name, value.strip())
            for name, value in zip(names, found.groups(), strict=True)
        )
        if all(_could_be(plan.table, name, value) for name, value in labels):
            _add_across(plan, labels, target, index, pattern)
    if target not in plan.patterns:
        raise Refusal(
            f'{sheet.place}: no heading fits "{pattern}" of its source mapping.', "wrong_mapping"
        )


def _could_be(table: Table, name: str, text: str) -> bool:
    if table[name].kind is Kind.DATE:
        return is_date(text)
    return name not in terms.TERMS or terms.TERMS[name](text) is not None


def _add_across(plan: Plan, labels: Labels, target: str, index: int, pattern: str) -> None:
    labels = tuple((name, terms.tenor(v) or v if name == "tenor" else v) for name, v in labels)
    if target in plan.across.setdefault(labels, {}):
        plan.clashes.append(f"{target} for {labels[0][1]}")
    plan.across[labels][target] = index
    plan.patterns[target] = pattern


def main_value(table: Table) -> str | None:
    """The column that bare numbers under tenors, names, ratings or dates stand for."""
    return {
        "rates": "rate_pct",
        "cds_quotes": "par_spread_bp",
        "equity_prices": "close",
        "bond_quotes": "clean_price",
        "rating_spreads": "spread_bp",
        "transitions": "probability_pct",
    }.get(table.name)


def _find_shape(plan: Plan, sheet: Sheet) -> None:
    """Tenors, ratings or dates across. Names across are too easily mistaken: see `recognition`."""
    taken, value = plan.used, main_value(plan.table)
    free = {index: each for index, each in enumerate(sheet.headings) if index not in taken}
    if plan.is_open("tenor"):
        for column in (
            c for c in plan.table.columns if c.kind is Kind.NUMBER and plan.is_open(c.name)
        ):
            stems = [*NAMES[plan.table.name][column.name], *([""] if column.name == value else [])]
            present = [s for s in stems if any(h.tenor and h.stem == s for h in free.values())]
            for index, each in list(free.items()):
                if each.tenor and present and each.stem == present[0]:
                    pattern = re.sub(
                        terms.TENOR, "{tenor}", each.text, count=1, flags=re.IGNORECASE
                    )
                    _add_across(plan, (("tenor", each.tenor),), column.name, index, pattern)
                    del free[index]
    if plan.across or not value or not plan.is_open(value):
        return
    for name in ("to_rating", "rating", "date"):
        if plan.is_open(name):
            fitting = [_could_be(plan.table, name, each.text) for each in free.values()]
            # A, B, C, D, AA and BB are tickers too.
            could_be_firms = "from_rating" not in plan.direct and all(
                len(each.text) < 3 and each.text.isalpha() for each in free.values()
            )
            if not could_be_firms and sum(fitting) >= max(
                2, len(fitting) - (name == "to_rating") * 2
            ):
                add_pattern(plan, sheet, value, f"{{{name}}}")
                break


def _derive(plan: Plan, sheet: Sheet) -> None:
    quoted = any(plan.sourced & set(group) for group in plan.table.any_of[-1:])
    for target, (bid, ask) in MIDS.items():
        if plan.is_open(target) and not quoted and {bid, ask} <= set(plan.direct):
            plan.derived[target], quoted = ("mid", plan.direct[bid], plan.direct[ask]), True
        elif plan.is_open(target) and not quoted and {bid, ask} <= set(plan.patterns):
            plan.mids, quoted = [target], True
    if plan.is_open("shares_outstanding"):
        names = {each.name: index for index, each in enumerate(sheet.headings)}
        caps = [names[name] for name in NAMES["equity_prices"]["market_cap"] if name in names]
        prices = [names[name] for name in SHARE_PRICES if name in names]
        if caps and prices:
            plan.derived["shares_outstanding"] = ("ratio", caps[0], prices[0])


def _use_clues(plan: Plan, sheet: Sheet, clues: Clues, name: str) -> None:
    def infer(target: str, value: Constant | None, reason: str) -> None:
        if value is not None and plan.is_open(target):
            plan.constants[target], plan.inferred[target] = value, reason

    words = "the words of the file's name, titles or headings"
    currencies = {sheet.headings[index].currency for index in plan.used} - {None}
    infer("currency", currencies.pop() if len(currencies) == 1 else None, "the headings")
    if plan.table.name == "rates":
        infer("currency", clues.currency, words)
        infer("instrument", clues.instrument, words)
        infer("curve", clues.curve, words)
    # A column of dates under an unknown heading may be the true one.
    free = (sheet.sample(i)[:3] for i in range(len(sheet.headings)) if i not in plan.used)
    if (
        clues.day
        and plan.table.name != "transitions"
        and not any(any(map(is_date, s)) for s in free)
    ):
        infer("date", clues.day, FROM_NAME)
    if plan.table.name in ("equity_prices", "balance_sheets"):
        infer("entity", clues.entity, FROM_NAME)
    if plan.table.name == "transitions" and plan.across:
        infer("horizon_years", clues.horizon_years, words)
        infer("horizon_years", 1, "custom, since the file states no horizon")
        sheet_name = sheet.place.partition("[")[2].rstrip("]")
        infer("matrix", f"{stem(name)} {sheet_name}".strip(), FROM_NAME)
    if "rating" in plan.direct:
        said = sheet.headings[plan.direct["rating"]].name
        agencies = {
            "implied": "implied",
            "moody": "Moody's",
            "fitch": "Fitch",
            "sp": "S&P",
            "snp": "S&P",
            "av": "average",
        }
        infer(
            "agency",
            next((a for s, a in agencies.items() if said.startswith(s)), None),
            "the heading",
        )


def holds_numbers(sheet: Sheet, index: int) -> bool:
    """Whether most of a column's first values are numbers."""
    sample = sheet.sample(index)
    return sum(map(is_number, sample)) >= len(sample) * 0.8
