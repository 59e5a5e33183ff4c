"""Report sections of the pool models."""

from ..layout import SectionMaker
from . import correlations, tranche_risk, tranches

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "default-correlations": (
        correlations.strongest,
        correlations.heat_map,
        correlations.term_structures,
        correlations.disagreement,
    ),
    "tranches": (
        tranches.market_quotes,
        tranches.market_against_models,
        tranches.skew,
        tranches.losses,
        tranches.held,
        tranche_risk.as_traded,
        tranches.all_tranches,
    ),
}
