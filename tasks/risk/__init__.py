"""Sensitivities, model risk, the distribution of credit losses, and the model scorecard."""

from ..family import Analysis, Family
from .credit_loss import analyse_credit_loss
from .model_risk import analyse_model_risk
from .scorecard import analyse_holdouts, analyse_scorecard
from .sensitivities import analyse_sensitivities

_BOOK = (("positions",),)

FAMILY = Family(
    analyses=(
        Analysis("sensitivities", _BOOK, analyse_sensitivities),
        Analysis("model_risk", _BOOK, analyse_model_risk),
        Analysis("credit_loss", (*_BOOK, ("transitions", "ratings")), analyse_credit_loss),
        Analysis("holdouts", (("cds_quotes",),), analyse_holdouts),
        Analysis("scorecard", (), analyse_scorecard, looks_back=True),
    )
)
