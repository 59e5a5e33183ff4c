"""The rating models in the pipeline."""

from ..family import Family

FAMILY = Family()
