"""Models of a deterministic default intensity."""

from .basis import basis_statistics, split_spread
from .bond_implied import fit_bond_curves
from .default_tree import DefaultTree, fit_kkm_tree, jarrow_turnbull
from .hazard_curves import HazardCurves
from .isda import (
    CdsQuotes,
    NegativeHazard,
    QuoteFit,
    bootstrap_hazard_curves,
    upfront_from_quoted_spread,
)

__all__ = [
    "CdsQuotes",
    "DefaultTree",
    "HazardCurves",
    "NegativeHazard",
    "QuoteFit",
    "basis_statistics",
    "bootstrap_hazard_curves",
    "fit_bond_curves",
    "fit_kkm_tree",
    "jarrow_turnbull",
    "split_spread",
    "upfront_from_quoted_spread",
]
