"""The counterparty models in the pipeline."""

from ..family import Family

FAMILY = Family()
