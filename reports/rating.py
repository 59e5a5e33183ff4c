"""Report sections of the rating models."""

from .layout import SectionMaker

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {}
