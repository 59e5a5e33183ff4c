"""Report sections of the pool models."""

from ..layout import SectionMaker
from . import correlations, tranches

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "default-correlations": (
        correlations.strongest,
        correlations.heat_map,
        correlations.term_structures,
        correlations.disagreement,
    ),
    "tranches": (
        tranches.market_against_models,
        tranches.skew,
        tranches.losses,
        tranches.held,
        tranches.all_tranches,
    ),
}
