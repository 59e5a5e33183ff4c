"""A number from one of the papers, beside ours."""

from dataclasses import dataclass, field
from enum import StrEnum


class Agreement(StrEnum):
    """What it took for a number to be met. Each number is of exactly one kind."""

    AS_PRINTED = "as printed"
    """From the paper's stated inputs, to within one in the last printed digit."""
    ADJUSTED = "with changed inputs or a wider tolerance"
    CORRECTED = "against our own correction"
    NOT_PRINTED = "never printed"


@dataclass(frozen=True)
class PaperNumber:
    """A published number beside ours."""

    source: str
    """Such as "Ali, Table 1.3"."""
    quantity: str
    printed: float
    """For a number that is not `is_printed`, the value of an independent computation."""
    ours: float
    tolerance: float
    erratum: str = ""
    corrected: float | None = None
    """What the paper should have printed, where the erratum changes the number."""
    decimals: int | None = field(default=None, kw_only=True)
    """How many the paper prints. Without it, the tolerance stands for the last digit."""
    is_printed: bool = field(default=True, kw_only=True)

    @property
    def agreement(self) -> Agreement:
        if not self.is_printed:
            return Agreement.NOT_PRINTED
        if self.corrected is not None:
            return Agreement.CORRECTED
        digit = self.tolerance if self.decimals is None else 10.0**-self.decimals
        exact = not self.erratum and abs(self.ours - self.printed) <= digit
        return Agreement.AS_PRINTED if exact else Agreement.ADJUSTED

    @property
    def matches(self) -> bool:
        target = self.printed if self.corrected is None else self.corrected
        return abs(self.ours - target) <= self.tolerance
