"""Swaps and CDS on which either side can default."""

from ..products.swap import Swap
from .contracts import Contract, RateGrid
from .parties import Party
from .two_sided import Settlement, TwoSided

__all__ = ["Contract", "Party", "RateGrid", "Settlement", "Swap", "TwoSided"]
