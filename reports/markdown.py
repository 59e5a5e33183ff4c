"""A page's summary in Markdown, for Prefect's artifacts."""

import re
from collections.abc import Sequence

from .cells import body, headings, typed_rows
from .layout import Listing, Section

_ROWS = 8
_MARKUP = re.compile(r"[\\`*\[\]<>|~@$]|&(?=\S)|^#|\b_|_\b|:(?=/)|(?<=www)\.")


def page_summary(title: str, run_id: str, sections: Sequence[Section]) -> str:
    """Each section's lead and figures, and the top of its first table."""
    lines = [f"# {escaped(title)}", "", f"Version `{run_id}`"]
    for section in sections:
        lines += ["", f"## {escaped(section.title)}", "", escaped(section.lead), ""]
        lines += [
            f"- {escaped(figure.label)}: **{escaped(figure.value)}**"
            + f" ({escaped(figure.note)})" * bool(figure.note)
            for figure in section.figures
        ]
        listings = [b for b in section.blocks if isinstance(b, Listing) and len(b.rows)]
        for listing in listings[:1]:
            rows = [
                " | ".join(escaped(cell.text) for cell in row)
                for row in (headings(listing), *body(listing, typed_rows(listing, _ROWS)))
            ]
            rule = " | ".join("---" for _ in listing.columns)
            lines += ["", f"**{escaped(listing.title)}**"]
            lines += ["", *(f"| {row} |" for row in (rows[0], rule, *rows[1:]))]
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    """Character references, which no Markdown reader takes for markup or for a link."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
