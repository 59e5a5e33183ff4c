"""Credit events, scenarios, value at risk and the explanation of profit and loss."""

from ..family import Analysis, Family
from .explanation import explain
from .settlement import settle
from .stress import run_scenarios
from .value_at_risk import historical_risk

_BOOK = (("positions",),)

FAMILY = Family(
    analyses=(
        Analysis("settlements", (*_BOOK, ("credit_events",)), settle),
        Analysis("scenarios", _BOOK, run_scenarios),
        Analysis("value_at_risk", _BOOK, historical_risk),
        Analysis("pnl_explain", (), explain, looks_back=True),
    )
)
