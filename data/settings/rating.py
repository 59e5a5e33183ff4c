"""Settings of the rating models."""

from .section import Section


class RatingSettings(Section):
    """The rating models."""
