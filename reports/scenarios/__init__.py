"""The sections on what moved the book and on what could, and their headlines."""

from ..layout import SectionMaker
from .change import change_figures, credit_events, what_moved
from .history import value_at_risk, var_figures
from .stress import scenario_figures, scenarios

__all__ = ["SECTIONS", "change_figures", "scenario_figures", "var_figures"]

SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "pnl": (what_moved, credit_events),
    "scenarios": (scenarios, value_at_risk),
}
