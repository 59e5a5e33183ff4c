"""Sensitivities, model risk and the distribution of credit losses."""

from ..family import Family

FAMILY = Family()
