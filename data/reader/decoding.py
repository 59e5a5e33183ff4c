"""Text in any usual encoding, as UTF-8."""

import codecs
import re

from .reading import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_LOWER, _UPPER = "a-zß-öø-ÿœ", "A-ZÀ-ÖØ-ÞŒ"
_WESTERN_WORD = re.compile(f"(?:[{_UPPER}]*[{_LOWER}]+)+[{_UPPER}]?|[{_UPPER}ß]+")
_PUNCTUATION = re.compile("[\xa0€£¥©®™°§·•–—‘’“”„«»…±×½¼¾²³´]")
_SAMPLE = 1 << 22


def to_utf8(
    content: bytes, name: str, stated: str | None, usual: str | None = None
) -> tuple[bytes, list[str]]:
    """The text without a byte-order mark, and a note if its encoding had to be inferred.

    `usual` is the publisher's own encoding, which counts only if the text is not Unicode.
    """
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding, notes = marked or stated or _unmarked_utf16(content[:2000]), []
    if content.startswith(codecs.BOM_UTF8) or (encoding is None and _is_utf8(content)):
        encoding = "utf-8"
    encoding = encoding or usual
    if encoding is None and b"\0" not in content:
        encoding, example = _western_code_page(content, name)
        notes.append(f'it is not UTF-8, and is read as {encoding}, which gives "{example}"')
    try:
        if encoding and not (encoding == "utf-8" and _is_utf8(content)):
            content = content.decode(encoding).encode()
    except (UnicodeError, LookupError) as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Refusal(
            f"{name}, line {line}: this is not {encoding} text. Save the file as UTF-8, or state "
            "its encoding in a source mapping."
        ) from error
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise Refusal(
            f"{name}, line {line}: a NUL byte, so this is damaged text, or no table at all. "
            "Save it again as CSV or xlsx."
        )
    return content, notes


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    decoder, view = codecs.getincrementaldecoder("utf-8")(), memoryview(content)
    try:
        for start in range(0, len(content), _SAMPLE):
            decoder.decode(view[start : start + _SAMPLE], final=start + _SAMPLE >= len(content))
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _western_code_page(content: bytes, name: str) -> tuple[str, str]:
    """The first of the usual code pages under which every accented word looks like a word."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 40, 0) if first else 0
    words = list(dict.fromkeys(_WORD.findall(content[start : start + _SAMPLE])))[:2000]
    broken = [word for word in words if not _is_utf8(word)]
    if len(broken) <= len(words) / 2 and broken:
        line = content.count(b"\n", 0, content.index(broken[0])) + 1
        raise Refusal(f"{name}, line {line}: a stray byte in UTF-8 text. Retype that line.")
    for encoding in ("cp1252", "mac_roman", "cp850"):
        decoded = [word.decode(encoding, "replace") for word in words]
        if all(_is_western(part) for word in decoded for part in _PUNCTUATION.split(word) if part):
            return encoding, decoded[0]
    line = content.count(b"\n", 0, first.start() if first else 0) + 1
    raise Refusal(
        f"{name}, line {line}: the text is neither UTF-8 nor Western European, so its names could "
        'be misread. Save it as UTF-8, or state it in a source mapping, as in encoding = "cp1251".',
        "ambiguous_file",
    )


def _is_western(word: str) -> bool:
    return bool(_WESTERN_WORD.fullmatch(word)) and not re.search(r"[^\x00-\x7f]{3}", word)
