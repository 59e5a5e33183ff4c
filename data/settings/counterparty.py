"""Settings of the counterparty models."""

from .section import Section


class CounterpartySettings(Section):
    """The counterparty models."""
