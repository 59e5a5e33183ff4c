"""Scenarios, value at risk and the explanation of profit and loss."""

from .layout import SectionMaker

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {}
