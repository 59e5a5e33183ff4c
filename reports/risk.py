"""Sensitivities, model risk and the distribution of credit losses."""

from .layout import SectionMaker

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {}
