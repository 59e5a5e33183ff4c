"""Sensitivities, model risk and the distribution of credit losses."""

from ..family import Analysis, Family
from .sensitivities import analyse_sensitivities

_BOOK = (("positions",),)

FAMILY = Family(analyses=(Analysis("sensitivities", _BOOK, analyse_sensitivities),))
