"""Sensitivities, model risk, the distribution of credit losses, and the model scorecard."""

from ..layout import SectionMaker
from .credit_loss import credit_loss, credit_loss_figures
from .model_risk import model_risk, model_risk_figures
from .scorecard import scorecard
from .sensitivities import hedges, largest_risks, risk_figures, sensitivities

__all__ = ["SECTIONS", "credit_loss_figures", "largest_risks", "model_risk_figures", "risk_figures"]

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "sensitivities": (sensitivities,),
    "credit-risk": (credit_loss,),
    "model-risk": (model_risk, scorecard),
    "tranches": (hedges,),
}
