"""The ways in which people spell tenors, ratings, day counts, seniorities and sides."""

import re
import unicodedata
from collections.abc import Callable

from ..inputs import RATINGS

TENOR = (
    r"(\d+(?:[.,]\d+)?)[\s_-]*"
    r"(years?|yrs?|y|months?|mths?|mos?|m|weeks?|wks?|w|days?|d)(?![a-z])\.?"
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ALWAYS_MISSING = re.compile(
    r"|[-–—.]+|n/a|n\.a\.?|#n/?a.*|#n/d.*|#nv"
    r"|#(value|wert|valeur|¡valor|div/0|ref|name|num|null)[!?]"
)
_MISSING_VALUE = re.compile(r"na|nd|nan|nat|null|none|nil|missing|<na>|\\n")


def is_missing(text: str, is_name: bool = False) -> bool:
    """Whether it is a vendor's mark for no value. Names keep NA and ND, which are tickers too."""
    lower = text.lower()
    return bool(
        _ALWAYS_MISSING.fullmatch(lower) or (not is_name and _MISSING_VALUE.fullmatch(lower))
    )


def narrow(text: str) -> str:
    """Full-width letters and digits, as typed on East Asian keyboards, as plain ones."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def squeeze(text: str) -> str:
    """Letters and digits alone, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def tenor(text: str) -> str | None:
    """In its shortest spelling: 12 months is 1Y, and half a year is 6M."""
    lower = text.strip().lower()
    if lower in ("on", "o/n", "overnight"):
        return "1D"
    parts = list(re.finditer(TENOR, lower))
    if not parts or re.sub(TENOR, "", lower).strip():
        return None
    counts = [(float(part[1].replace(",", ".")), part[2][0]) for part in parts]
    if all(unit in "ym" for _, unit in counts):
        months = round(sum(count * (12 if unit == "y" else 1) for count, unit in counts), 4)
        # A month written as 0.083 years is still a month.
        months = round(months) if abs(months - round(months)) < 0.05 else months
        if not 0 < months <= 1200:
            return None
        return f"{months / 12:g}Y" if months % 12 == 0 else f"{months:g}M"
    count, unit = counts[0]
    return f"{count:g}{unit.upper()}" if len(counts) == 1 and 1 <= count <= 3660 else None


def _spellings(**meanings: str) -> dict[str, str]:
    return {
        squeeze(spelling): meaning
        for meaning, spellings in meanings.items()
        for spelling in (meaning, *spellings.split())
    }


_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca"
_RATINGS = {
    **{rating: rating for rating in RATINGS},
    **dict(zip(_MOODYS.upper().split(), RATINGS, strict=False)),
    **{"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA-C": "CC", "CA/C": "CC"},
    **dict.fromkeys(("CCC/C", "CCC-C", "CCC/CC", "CAA-C", "CAA/C", "CCCTOC"), "CCC"),
    **dict.fromkeys(("SD", "RD", "DEFAULT", "DEF", "DEFAULTED"), "D"),
    **dict.fromkeys(("WR", "WD", "N.R.", "N/R", "WITHDRAWN", "NOTRATED", "UNRATED"), "NR"),
}


def rating(text: str) -> str | None:
    """On the S&P scale, without marks of watch, provision or solicitation."""
    bare = re.sub(r"^\(P\)|/?\s*\*[-+]?$|\s*\((?:sf|neg|pos|stable)\)$|(?<=[A-D1-3+-])u$", "", text)
    return _RATINGS.get(re.sub("[−–]", "-", bare).upper().replace(" ", ""))


def _day_count(text: str) -> str | None:
    words = text.upper().replace("ACTUAL", "ACT").replace(" / ", "/")
    rules = (
        (r"ACT/?ACT.*(ISDA|AFB)|ACT/365\s*(L|ISDA)|30E\+|30E/360.*ISDA", None),
        (r"30E/?360|30/360\s*\(?(E\b|EURO|ICMA|ISMA)|ISMA.30/360|EUROBOND", "30E/360"),
        (r"30U?/?360|BOND BASIS", "30/360"),
        (r"\bA(CT)?[/ ]?360", "ACT/360"),
        (r"\bA(CT)?[/ ]?365", "ACT/365F"),
        (r"\bA(CT)?[/ ]?A(CT)?\b", "ACT/ACT"),
    )
    return next((meaning for pattern, meaning in rules if re.search(pattern, words)), None)


def _one_of(**meanings: str) -> Callable[[str], str | None]:
    known = _spellings(**meanings)
    return lambda text: known.get(squeeze(text))


_PRODUCTS = _spellings(
    cds="creditdefaultswap singlenamecds",
    bond="corporatebond corpbond",
    swap="irs interestrateswap",
    cds_index="indexcds index",
    cds_option="cdsswaption",
    binary_cds="digitalcds",
    asset_swap="asw",
    tranche="cdotranche indextranche",
    nth_to_default="ntd",
)


def _product(text: str) -> str:
    return _PRODUCTS.get(squeeze(text), re.sub(r"[\s-]+", "_", text.lower()))


def is_product(text: str) -> bool:
    """Whether it is one of the usual words for a product."""
    return squeeze(text) in _PRODUCTS


def _index(text: str) -> str:
    """Euribor 6M is EURIBOR6M. Bloomberg calls it EUR006M."""
    name = squeeze(text.replace("€", "E")).upper()
    return re.sub(r"^EUR0+(\d+M)(INDEX)?$", r"EURIBOR\1", name)


def _aliases(text: str) -> str:
    separator = "[;|]" if re.search("[;|]", text) else ","
    return ";".join(filter(None, map(str.strip, re.split(separator, text))))


FREQUENCIES = _spellings(
    **{
        "0": "zero none z",
        "1": "annual annually yearly a 1y 12m",
        "2": "semiannual semiannually semi halfyearly s sa 6m",
        "4": "quarterly q 3m",
        "12": "monthly m 1m",
    }
)
boolean = _one_of(true="yes y t 1", false="no n f 0")

TERMS: dict[str, Callable[[str], str | None]] = {
    "tenor": tenor,
    **dict.fromkeys(("rating", "from_rating", "to_rating"), rating),
    **dict.fromkeys(("trigger_rating", "step_up_trigger"), rating),
    **dict.fromkeys(("currency", "base", "quote", "doc_clause"), str.upper),
    **dict.fromkeys(("index", "reference_rate"), _index),
    "day_count": _day_count,
    "product": _product,
    "aliases": _aliases,
    "seniority": _one_of(
        senior_unsecured="""snrfor senior snr sr srunsecured srunsec unsecured srpreferred
            seniorpreferred seniorunsec unsubordinated""",
        senior_secured="secdom secured srsecured 1stlien firstlien 2ndlien secondlien",
        senior_non_preferred="snrlac srnonpreferred snp",
        subordinated="sublt2 sub subord srsubordinated seniorsubordinated lt2 tier2",
        junior_subordinated="jrsubut2 jrsubordinated junior jrsub preft1 at1",
    ),
    "side": _one_of(
        buy="""b long bought buyer buyprotection protectionbuyer longprotection shortrisk
            payfixed pay payer""",
        sell="""s short sold seller sellprotection protectionseller shortprotection longrisk
            receivefixed receive rec receiver""",
    ),
    "instrument": _one_of(
        par_yield="par cmt",
        zero="zerorate zerocoupon spot",
        discount_factor="df discount",
        deposit="deposits depo cash moneymarket mm",
        swap="swaps irs swaprate",
        ois="oisswap",
    ),
    "coupon_type": _one_of(
        fixed="fix conventional",
        zero="zerocoupon zerocpn bill bills strip strips",
        floating="float frn floater",
        variable="fixedtofloat fixtofloat stepcpn step stepup",
        index_linked="linker inflationlinked inflation indexed tips",
    ),
    "redemption": _one_of(
        bullet="atmaturity normal n no false noncallable",
        callable="call perpcall y yes true",
        putable="put puttable",
        sinkable="sink sinker",
        callable_putable="callput",
        callable_sinkable="callsink",
        putable_sinkable="putsink",
        callable_putable_sinkable="callputsink",
    ),
    "issuer_type": _one_of(
        corporate="corp corporates", government="govt gov treasury treasuries sovereign"
    ),
    "kind": _one_of(call="callable", put="putable puttable", sink="sinkable sinkingfund"),
    "style": _one_of(american="anytime continuous", bermudan="discrete", european="onetime"),
    "option_type": _one_of(payer="pay", receiver="rec receive"),
    "step_up_per": _one_of(once="oneoff single", notch="pernotch eachnotch"),
    "step_up_agencies": _one_of(one="single", either="any or", both="all and"),
}
"""By column: from a spelling to the contract's, or to None if it is not understood."""
