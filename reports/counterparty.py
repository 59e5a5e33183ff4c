"""Report sections of the counterparty models."""

from .layout import SectionMaker

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {}
