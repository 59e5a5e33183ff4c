"""What a report may look at: the run's own tables, its inputs, and earlier versions."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.inputs import POSITIONS
from ..data.outputs import OUTPUTS
from ..data.outputs.core import RUN_COLUMNS
from ..data.parquet import read_frame
from ..data.snapshot import Snapshot
from ..data.versions import Version


@dataclass(frozen=True)
class Published:
    """A run whose tables are written and checked."""

    folder: Path
    run_id: str
    snapshot: Snapshot
    summary: dict[str, Any]
    versions: list[Version]
    """The versions of earlier dates that it builds on, and its own date's older ones."""
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def as_of(self) -> date:
        return self.snapshot.as_of

    def table(self, name: str) -> pd.DataFrame:
        """An output table of this run, or the day's rows of an input table."""
        if name not in self._tables and name in OUTPUTS:
            path = self.folder / f"{name}.parquet"
            self._tables[name] = read_frame([path] if path.exists() else [], OUTPUTS[name].columns)
        elif name not in self._tables:
            rows = self.snapshot.table(name)
            self._tables[name] = self._with_currencies(rows) if name == "positions" else rows
        return self._tables[name].copy(deep=False)

    def book(self) -> pd.DataFrame:
        """The held positions, each with the name, the bond or the pool that it is `on`."""
        rows, findings = self.table("positions"), self.table("findings")
        unpriced = findings.loc[findings["code"] == "not_priced", "subject"]
        rows = rows[
            rows["position_id"].isin([*self.table("valuations")["position_id"].unique(), *unpriced])
        ]
        return rows.assign(on=rows["entity"].fillna(rows["bond_id"]).fillna(rows["pool"]))

    def _with_currencies(self, positions: pd.DataFrame) -> pd.DataFrame:
        """Each position in the currency of its value. One on a bond need not state any."""
        valued = self.table("valuations").query("is_primary").set_index("position_id")["currency"]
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
        book = self.table("positions").groupby("entity")["notional"].sum()
        names = entities.drop_duplicates()
        held = book[book.index.isin(names)].sort_values(ascending=False, kind="stable")
        return list(dict.fromkeys([*held.index, *names]))[:most]
