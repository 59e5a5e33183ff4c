"""What a column's heading says: its name, and maybe a unit, a currency or a tenor."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from . import terms
from .vocabulary import KNOWN

CURRENCIES = (
    *("usd", "eur", "gbp", "jpy", "chf", "cad", "aud", "nzd", "sek", "nok", "dkk", "pln", "czk"),
    *("huf", "cny", "cnh", "hkd", "sgd", "krw", "inr", "mxn", "brl", "zar", "ils", "twd", "thb"),
)
UNIT_WORDS = {
    **dict.fromkeys(("bp", "bps", "basispoints"), "bp"),
    **dict.fromkeys(("pct", "percent", "percentage", "%"), "pct"),
    **dict.fromkeys(("decimal", "fraction"), "decimal"),
    **dict.fromkeys(("k", "000", "000s", "thousand", "thousands"), "thousands"),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mln", "million", "millions"), "millions"),
    **dict.fromkeys(("bn", "billion", "billions"), "billions"),
}
_EDGE_TENOR = re.compile(rf"^{terms.TENOR}|(?<![\d.]){terms.TENOR}$")


@dataclass(frozen=True)
class Heading:
    """`name` is squeezed, and has no unit. `stem` is `name` without the tenor, if it has one."""

    text: str
    name: str
    unit: str | None = None
    currency: str | None = None
    tenor: str | None = None
    stem: str = ""


@lru_cache(maxsize=50_000)
def heading(text: str) -> Heading:
    """Any case and spacing, as in `Spread6m`, `PAR SPREAD (bps)` or `5 Yr`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().replace("basis points", "bp")
    words = re.findall(r"%|(?:[^\W_]|(?<=\d)\.(?=\d))+", spaced)
    unit = currency = None
    kept: list[str] = []
    for word in words:
        follows_number = bool(kept) and kept[-1].replace(".", "").isdigit()
        if word in UNIT_WORDS and len(words) > 1 and not (word == "m" and follows_number):
            unit = UNIT_WORDS[word]
        elif word in CURRENCIES and len(words) > 1:
            currency = word.upper()
        else:
            kept.append(word)
    if (unit or currency) and kept[-1:] == ["in"]:
        kept.pop()
    name = "".join(kept)
    if name not in KNOWN and (bare := re.fullmatch(r"([^(]{4,}?)\s*\([^()]* or [^()]*\)", text)):
        return replace(heading(bare[1]), text=text)
    if (glued := re.fullmatch("(.+?)(bps?|pct)", name)) and glued[1] in KNOWN and not unit:
        name, unit = glued[1], UNIT_WORDS[glued[2]]
    found = _EDGE_TENOR.search(" ".join(kept))
    if name in KNOWN or not found:
        overnight = name == "overnight" or text.upper() in ("ON", "O/N")
        return Heading(text, _unprefixed(name), unit, currency, "1D" if overnight else None)
    stem = terms.squeeze(_EDGE_TENOR.sub("", " ".join(kept), count=1))
    return Heading(text, name, unit, currency, terms.tenor(found[0]), _unprefixed(stem))


def _unprefixed(name: str) -> str:
    bare = name.removeprefix("cds")
    return bare if name not in KNOWN and bare in KNOWN else name


def is_heading(text: str) -> bool:
    """Whether a cell reads like the heading of a column that some table has."""
    if not 0 < len(text) < 80:
        return False
    said = heading(text.strip())
    is_tenor = said.tenor is not None and (not said.stem or said.stem in KNOWN)
    return said.name in KNOWN or is_tenor or terms.rating(text.strip()) is not None
