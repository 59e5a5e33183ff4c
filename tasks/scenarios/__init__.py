"""Scenarios, value at risk and the explanation of profit and loss."""

from ..family import Family

FAMILY = Family()
