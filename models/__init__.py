"""Pure numerics: no Prefect, no files, no clock, no global state."""

from .building_blocks import BuildingBlocks, SingleNameModel

__all__ = ["BuildingBlocks", "SingleNameModel"]
