"""Inputs whose results stand in tables: those of a run in the making, or of a published version."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import pandas as pd

from ..data.snapshot import Snapshot
from .fitting import rebuild_fits
from .inputs import Inputs, Only
from .reads import note
from .results import Calibration


class Stored(Inputs):
    """`read` gives an output table's rows, or one model's. Each read is noted, for reuse."""

    def __init__(
        self,
        snapshot: Snapshot,
        models: Sequence[str],
        read: Callable[[str, str | None], pd.DataFrame],
        earlier: Callable[[], Iterable[tuple[str, Inputs]]] = tuple,
    ) -> None:
        super().__init__(snapshot.as_of, snapshot.settings, models)
        self._snapshot, self._read, self._earlier = snapshot, read, earlier

    def table(self, name: str) -> pd.DataFrame:
        note(("table", name))
        return self.once(name, lambda: self._snapshot.table(name)).copy(deep=False)

    def history(self, name: str, days: int | None = None, only: Only | None = None) -> pd.DataFrame:
        note(("history", name), ("history", "entities"))
        return self._snapshot.history(name, days, only)

    def calibrations(self, model: str) -> list[Calibration]:
        """Ask only for a model that the step follows: the answer is kept."""
        return self.once(("calibrations", model), lambda: rebuild_fits(self, model))

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        note(("results", table, model or ""))
        return self._read(table, model)

    def every_earlier(self) -> Iterator[tuple[str, Inputs]]:
        return iter(self._earlier())
