"""The firms, positions, bonds and pools of a run: what a name links to, and what search finds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import quote

from ..data.inputs import ENTITY_COLUMNS, INPUTS, SENIORITIES
from .published import Published

KINDS = ("firm", "position", "bond", "pool")
"""Each has a view of its own, such as firm.html."""
_LINKED = {
    **dict.fromkeys(
        (*ENTITY_COLUMNS, "entity_a", "entity_b", "worst_entity", "issuer", "label", "where"),
        ("firm", "pool"),
    ),
    **dict.fromkeys(("pool", "hedge_pool", "mapped_from", "maps_to"), ("pool",)),
    "position_id": ("position",),
    "bond_id": ("bond",),
    "on": ("firm", "bond", "pool"),
    "through": ("pool", "bond"),
    "subject": KINDS,
    **dict.fromkeys(("message", "cause", "origin", "problem"), ()),
}
"""The columns whose values are links, and the kinds that each may name, the likeliest first.

In a value that is no identifier, each word that is one is a link.
"""
_QUOTE = '"'
_WORD = re.compile(r"([^\s,;:()“”]*[^\s,;:()“”.])")
_LIKE_A_NAME = re.compile(r"(?![ABC]{1,3}$)(?=.*[^\W\d])(.{3,}|[A-Z]{2}|.*\d.*)")
"""In a sentence, "A", "BB" and "1" are not the firms A and BB and the position 1."""


def filtered_address(page: str, table: str, **equal: str) -> str:
    """The address of a page's table, filtered to the rows that have these values."""
    terms = " ".join(
        f'{name}="{value.replace(_QUOTE, 2 * _QUOTE)}"' for name, value in equal.items()
    )
    return f"{page}.html#at={table}&{table}.q={quote(terms, safe='')}"


@dataclass(frozen=True)
class Directory:
    """For each kind, every identifier with the words that describe it."""

    known: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    _mentions: dict[str, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, run: Published) -> Self:
        """All that the day's inputs name, and the positions that have left since the run before."""

        def named(*columns: str) -> dict[str, str]:
            tables = [run.arrow(name) for name in INPUTS if run.has(name)]
            found = (t[c].unique() for t in tables for c in columns if c in t.column_names)
            return {name: "" for names in found for name in names.drop_null().to_pylist()}

        def described(table: str, key: str, *columns: str) -> dict[str, str]:
            rows = zip(*(run.arrow(table)[c].to_pylist() for c in (key, *columns)), strict=True)
            return {name: " · ".join(map(str, filter(None, words))) for name, *words in rows}

        firms = described("entities", "entity", "name", "aliases")
        gone = run.arrow("pnl_explain")["position_id"].unique().drop_null().to_pylist()
        terms = ("side", "product", "entity", "bond_id", "pool", "book")
        return cls(
            {
                "firm": named(*ENTITY_COLUMNS) | firms,
                "position": dict.fromkeys(gone, "no longer held")
                | described("positions", "position_id", *terms),
                "bond": named("bond_id") | described("bonds", "bond_id", "entity", "maturity"),
                "pool": named("pool"),
            }
        )

    def find(self, text: str, column: str = "subject") -> tuple[str, str] | None:
        """The kind and the identifier that a value of this column names. A curve names its firm."""
        kinds = _LINKED.get(column, ())
        for kind in kinds:
            if text in self.known.get(kind, ()):
                return kind, text
        if "firm" in kinds and text.endswith(SENIORITIES):
            firm = text.rsplit(" ", 2)[0]
            return ("firm", firm) if firm in self.known.get("firm", ()) else None
        return None

    def links(self, column: str) -> bool:
        """Whether the values of a column may be links."""
        return bool(self.known) and column in _LINKED

    def address(self, text: str) -> str:
        """The view of what the text names, or ""."""
        found = self.find(text)
        return f"{found[0]}.html?id={quote(found[1], safe='')}" if found else ""

    def mentions(self, sentence: str) -> dict[str, str]:
        """The words of a sentence that are identifiers, each with its kind."""
        if sentence not in self._mentions:
            words = set(_WORD.findall(sentence))
            self._mentions[sentence] = {
                word: kind
                for kind in reversed(KINDS)
                for word in sorted(self.known.get(kind, {}).keys() & words)
                if _LIKE_A_NAME.fullmatch(word)
            }
        return self._mentions[sentence]

    def linked(self, sentence: str) -> Iterator[tuple[str, str]]:
        """The sentence in pieces, each with the address of what it names, or with ""."""
        for phrase in re.split("([,;] )", sentence):
            if whole := not phrase.isdigit() and self.address(phrase):
                yield phrase, whole
                continue
            for word in _WORD.split(phrase):
                yield word, self.address(word) if _LIKE_A_NAME.fullmatch(word) else ""

    def search_index(self) -> list[dict[str, Any]]:
        """What the search box looks through."""
        return [
            {"kind": kind, "ids": list(entries), "words": list(entries.values())}
            for kind, entries in self.known.items()
        ]
