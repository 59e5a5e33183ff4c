"""A number from one of the papers, beside ours."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PaperNumber:
    """A published number beside ours."""

    source: str
    """Such as "Ali, Table 1.3"."""
    quantity: str
    printed: float
    ours: float
    tolerance: float
    erratum: str = ""
    corrected: float | None = None
    """What the paper should have printed, where the erratum changes the number."""

    @property
    def matches(self) -> bool:
        target = self.printed if self.corrected is None else self.corrected
        return abs(self.ours - target) <= self.tolerance
