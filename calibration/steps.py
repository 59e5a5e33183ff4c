"""How a step of a run is declared: what it reads, and which steps it follows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any, Literal, TypeVar

import pandas as pd

from .inputs import Inputs
from .paper_numbers import PaperNumber
from .results import Calibration, LeftOut, Results

Needs = tuple[tuple[str, ...], ...]
"""Input tables besides `rates`: at least one of each group must have rows for the day."""


@dataclass(frozen=True)
class Model:
    """A model that a user can name."""

    name: str
    summary: str
    needs: Needs
    subjects: Callable[[Inputs], pd.DataFrame]
    """One row for each thing to fit, with `subject`, `currency`, and what `calibrate` wants."""
    calibrate: Callable[[Inputs, pd.DataFrame], Calibration]
    """Fits some of those rows, all of one currency that has a discount curve."""
    rebuild: Callable[[Inputs, pd.DataFrame, pd.DataFrame], Any]
    """The fitted model, from a calibration's `subjects` and its published `parameters`."""
    after: tuple[str, ...] = ()
    """Models that run first, where they have their inputs, so that this one can use them."""
    daily: bool = True
    """False for a slow model, which runs only when it is named."""
    in_chunks: bool = True
    """False if a currency's subjects must all be fitted together."""
    fitted_to: Literal["cds", "bonds", "tranches", "cds_level", "equity", "nothing"] = "nothing"
    """The quotes that it tries to meet. `cds_level` takes only a level from a name's CDS."""
    reads_book: bool = False
    """True if the positions decide what it fits."""
    source: Literal["quoted", "proxy"] | None = None
    """Its `curve_source`, if that does not follow from `fitted_to`."""

    @property
    def curve_source(self) -> str | None:
        """Whether its curves come from a name's quotes, its bonds, or names that are like it."""
        by_quotes = {"cds": "quoted", "tranches": "quoted", "bonds": "bonds"}
        return self.source or by_quotes.get(self.fitted_to)


@dataclass(frozen=True)
class Analysis:
    """Results that belong to no one model. It follows every calibration and every valuation."""

    name: str
    needs: Needs
    run: Callable[[Inputs], Results]
    after: tuple[str, ...] = ()
    """Analyses whose tables it reads."""
    looks_back: bool = False
    """True if it reads `Inputs.earlier`. A backfill then waits for the dates before its own."""
    run_batch: Callable[[Inputs, int, int], Results] | None = None
    """Batch `number` of `count`, for a cluster. In order, the batches give the rows of `run`."""


@dataclass(frozen=True)
class Family:
    """All that one family of models adds."""

    models: tuple[Model, ...] = ()
    analyses: tuple[Analysis, ...] = ()
    paper_numbers: tuple[Callable[[], Sequence[PaperNumber]], ...] = ()


Item = TypeVar("Item")
Step = TypeVar("Step", Model, Analysis)


def in_running_order(steps: Iterable[Step]) -> dict[str, Step]:
    """The steps by name, each after those that it follows, and otherwise as they are listed."""
    by_name = {step.name: step for step in steps}
    sorter = TopologicalSorter({name: step.after for name, step in by_name.items()})
    sorter.prepare()
    ready: set[str] = set()
    ordered = {}
    while sorter.is_active():
        ready.update(sorter.get_ready())
        name = min(ready, key=list(by_name).index)
        ready.remove(name)
        sorter.done(name)
        ordered[name] = by_name[name]
    return ordered


def one_batch(items: Sequence[Item], number: int, count: int) -> Sequence[Item]:
    """One of `count` runs of neighbouring items, which in order are all of them."""
    return items[len(items) * number // count : len(items) * (number + 1) // count]


def require_inputs(inputs: Inputs, needs: Needs) -> None:
    """Raise `LeftOut` if the day lacks a table that a step needs."""
    missing = [" or ".join(group) for group in needs if not any(map(inputs.has, group))]
    if missing:
        raise LeftOut(f"the day has no {' and no '.join(missing)}")
