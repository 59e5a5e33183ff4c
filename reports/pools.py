"""Report sections of the pools models."""

from .layout import SectionMaker

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {}
