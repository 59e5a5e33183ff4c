"""What a report may look at: the run's own tables, its inputs, and earlier versions."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..data.inputs import INPUTS, POSITIONS, PROVENANCE
from ..data.outputs import OUTPUTS
from ..data.outputs.core import RUN_COLUMNS
from ..data.parquet import read_frame, to_arrow, to_frame
from ..data.schema import Column, Kind
from ..data.snapshot import Snapshot
from ..data.versions import Version

_Result = TypeVar("_Result")
_MANY_ROWS = 250_000


@dataclass(frozen=True)
class Published:
    """A run whose tables are written and checked."""

    folder: Path
    run_id: str
    snapshot: Snapshot
    summary: dict[str, Any]
    versions: list[Version]
    """The versions of earlier dates that it builds on, and its own date's older ones."""
    record: dict[str, Any] = field(default_factory=dict)
    """Its manifest, as far as that is known before the pages are written."""
    _known: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def as_of(self) -> date:
        return self.snapshot.as_of

    def remembered(self, key: Hashable, make: Callable[[], _Result]) -> _Result:
        """The result of `make`, which is called once for each key. A frame comes as a copy."""
        if key not in self._known:
            self._known[key] = make()
        found = self._known[key]
        return cast("_Result", found.copy(deep=False) if isinstance(found, pd.DataFrame) else found)

    def forget_large(self) -> None:
        """Let go of the longest tables. A large book's would not all fit in memory at once."""
        for key, found in list(self._known.items()):
            if isinstance(found, pd.DataFrame | pa.Table) and len(found) > _MANY_ROWS:
                del self._known[key]
                pa.default_memory_pool().release_unused()

    def arrow(self, name: str, **equal: object) -> pa.Table:
        """A table as it is stored, or its rows that hold these values. A tuple is a choice."""
        return self.remembered(("arrow", name, *equal.items()), lambda: self._read(name, equal))

    def table(self, name: str, **equal: object) -> pd.DataFrame:
        """An output table of this run or the day's rows of an input, chosen as by `arrow`."""

        def frame() -> pd.DataFrame:
            stored = self.arrow(name, **equal)
            rows = to_frame(stored) if len(stored) else _no_rows(name)[1]
            return self._with_currencies(rows) if name == "positions" and len(rows) else rows

        return self.remembered(("frame", name, *equal.items()), frame)

    def size(self, name: str) -> int:
        """The number of a table's rows, without reading them."""
        return int(self._metadata(name).num_rows) if self._path(name).exists() else 0

    def has(self, name: str) -> bool:
        """Whether a table has any rows."""
        return self.size(name) > 0

    def book(self) -> pd.DataFrame:
        """The held positions, each with the name, the bond or the pool that it is `on`."""

        def held() -> pd.DataFrame:
            rows: pd.DataFrame = self.table("positions")
            known = [
                *self.arrow("valuations", is_primary=True)["position_id"].chunks,
                *self.arrow("findings", code="not_priced")["subject"].chunks,
            ]
            ids = self.arrow("positions")["position_id"]
            rows = rows[np.asarray(pc.is_in(ids, pa.chunked_array(known, pa.string())), dtype=bool)]
            return rows.assign(on=rows["entity"].fillna(rows["bond_id"]).fillna(rows["pool"]))

        return self.remembered("book", held)

    def _path(self, name: str) -> Path:
        return (self.folder if name in OUTPUTS else self.snapshot.folder) / f"{name}.parquet"

    def _metadata(self, name: str) -> pq.FileMetaData:
        return self.remembered(("metadata", name), lambda: pq.read_metadata(self._path(name)))

    def _read(self, name: str, equal: Mapping[str, object]) -> pa.Table:
        """A long table is filtered as it is read. A short one is read once, whatever is asked."""
        empty = _no_rows(name)[0]
        if not self.has(name):
            return empty
        file = self._metadata(name)
        if equal and file.num_rows <= _MANY_ROWS:
            return _matching(self.arrow(name), equal)
        with pq.ParquetFile(self._path(name), metadata=file) as opened:
            groups = [
                _matching(opened.read_row_group(at, empty.column_names, use_threads=False), equal)
                for at in range(file.num_row_groups)
            ]
        return pa.concat_tables([empty, *groups], promote_options="default").combine_chunks()

    def _with_currencies(self, positions: pd.DataFrame) -> pd.DataFrame:
        """Each position in the currency of its value. One on a bond need not state any."""
        valued = self.table("valuations", is_primary=True).set_index("position_id")["currency"]
        issued = self.table("bonds").set_index("bond_id")["currency"]
        currency = positions["position_id"].map(valued).astype("str").fillna(positions["currency"])
        currency = currency.fillna(positions["bond_id"].map(issued).astype("str"))
        return positions.assign(currency=currency.fillna(POSITIONS["currency"].default))

    def past(self, name: str, dates: int = 0) -> pd.DataFrame:
        """An output table, with `as_of`, from the earlier dates, or from the last few of them."""
        newest = {version.as_of: version for version in self.versions if version.as_of < self.as_of}
        paths = [version.folder / f"{name}.parquet" for version in list(newest.values())[-dates:]]
        return read_frame(list(filter(Path.exists, paths)), (*RUN_COLUMNS, *OUTPUTS[name].columns))

    def sql(self, view: str, rest: str = "") -> str:
        """A query for this very version's rows of a view. `rest` starts with AND or ORDER BY."""
        return f"SELECT * FROM all_{view} WHERE run_id = '{self.run_id}' {rest}".rstrip()

    def leading_names(self, entities: "pd.Series[str]", most: int = 150) -> list[str]:
        """The names worth a chart of their own: those that are held, then the others in order."""

        def by_notional() -> list[str]:
            sizes = self.table("positions").groupby("entity")["notional"].sum()
            return list(sizes.sort_values(ascending=False, kind="stable").index.to_list())

        names = dict.fromkeys(entities.drop_duplicates().to_list())
        held = [name for name in self.remembered("held names", by_notional) if name in names]
        return list(dict.fromkeys([*held, *names]))[:most]


def once(make: Callable[[Published], _Result]) -> Callable[[Published], _Result]:
    """Decorates a function of the run that several sections call, so that it is worked out once."""

    @wraps(make)
    def remembering(run: Published) -> _Result:
        return run.remembered(make, lambda: make(run))

    return remembering


def _matching(rows: pa.Table, equal: Mapping[str, object]) -> pa.Table:
    for column, wanted in equal.items():
        values = pa.array(wanted if isinstance(wanted, tuple) else [wanted], rows[column].type)
        rows = rows.filter(pc.is_in(rows[column], values))
    return rows


@cache
def _no_rows(name: str) -> tuple[pa.Table, pd.DataFrame]:
    """A table's columns with no rows, as it is stored and as a frame."""
    if name in OUTPUTS:
        columns = OUTPUTS[name].columns
    else:
        columns = (*INPUTS[name].columns, *PROVENANCE, Column("age_days", Kind.INTEGER, ""))
    empty = to_arrow(pd.DataFrame(), columns)
    return empty, to_frame(empty)
