"""Every analysis of a run: the families' own, and the measures of the book."""

from collections.abc import Callable, Collection
from dataclasses import replace

from ..calibration.registry import FAMILIES
from ..calibration.results import Results
from ..calibration.scorecard.holdout import analyse_holdouts
from ..calibration.scorecard.scores import analyse_scorecard
from ..calibration.steps import Analysis, Needs, in_running_order
from .counterparty.netting_sets import counterparty_risk
from .credit_loss.distribution import credit_loss
from .limits import limit_usage
from .model_risk import model_risk
from .pnl.explanation import explain_pnl
from .reporting import total_value
from .scenarios import run_scenarios
from .sensitivities import sensitivities
from .value_at_risk import historical_risk
from .valued_book import ValuedBook
from .var_backtest import published_backtest

_BOOK: Needs = (("positions",),)


def _measure(
    name: str,
    run: Callable[[ValuedBook], Results],
    needs: Needs = _BOOK,
    after: tuple[str, ...] = (),
    looks_back: bool = False,
) -> Analysis:
    return Analysis(name, needs, lambda inputs: run(ValuedBook.of(inputs)), after, looks_back)


def _in_batches(name: str, run: Callable[..., Results]) -> Analysis:
    """A measure that takes a batch's number and the count of batches after the book."""
    return replace(
        _measure(name, run), run_batch=lambda inputs, *batch: run(ValuedBook.of(inputs), *batch)
    )


MEASURES = (
    _measure("total_value", total_value),
    _measure("counterparty_risk", counterparty_risk),
    _in_batches("scenarios", run_scenarios),
    _in_batches("value_at_risk", historical_risk),
    _measure("sensitivities", sensitivities),
    _measure("model_risk", model_risk),
    _measure("credit_loss", credit_loss, (*_BOOK, ("transitions", "ratings")), ("sensitivities",)),
    _measure(
        "limits", limit_usage, (("limits",),), ("sensitivities", "scenarios", "value_at_risk")
    ),
    _measure("pnl_explain", explain_pnl, needs=(), looks_back=True),
    _measure("var_backtest", published_backtest, after=("pnl_explain",), looks_back=True),
)
ANALYSES = in_running_order(
    [
        *(analysis for family in FAMILIES for analysis in family.analyses),
        *MEASURES,
        Analysis("holdouts", (("cds_quotes",),), analyse_holdouts),
        Analysis("scorecard", (), analyse_scorecard, ("holdouts", "short_rates"), looks_back=True),
    ]
)


def in_waves(names: Collection[str]) -> list[list[Analysis]]:
    """These analyses in running order, in groups that can each run side by side.

    The measures of the book may read any table of the families' own analyses, and so follow them.
    """
    waves: list[list[Analysis]] = []
    for analysis in (each for name, each in ANALYSES.items() if name in names):
        last = waves[-1] if waves else []
        is_first_measure = analysis in MEASURES and not any(each in MEASURES for each in last)
        if not last or is_first_measure or any(each.name in analysis.after for each in last):
            waves.append([])
        waves[-1].append(analysis)
    return waves
