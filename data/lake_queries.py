"""The SQL that says which delivered rows count. Runs and the catalog's views both use it."""

from dataclasses import dataclass
from datetime import date

from .inputs import ENTITIES, ENTITY_COLUMNS, INPUTS, PROVENANCE
from .lake import Lake
from .schema import Table
from .sql_text import literal, parquet_rows, quoted


def precedence(table: Table) -> str:
    """The order in which rows with one key win."""
    variant = f", {table.variant} DESC NULLS LAST" if table.variant else ""
    return f"priority DESC, arrival DESC{variant}, line DESC"


@dataclass(frozen=True)
class LakeQueries:
    """Queries over the rows dated from `start` to `end`, and those with no date."""

    lake: Lake
    start: date | None = None
    end: date | None = None

    def every_version(self, table: Table) -> str:
        """All rows ever delivered, as they were delivered."""
        parts = [p for d in self.lake.deliveries for p in d.parts if p.table == table.name]
        paths = [self.lake.workspace.lake / part.path for part in parts]
        return parquet_rows(paths, (*table.columns, *PROVENANCE))

    def alias_claims(self) -> str:
        """Each alias, with the list of entities that claim it."""
        return f"""
            SELECT alias, list(DISTINCT entity ORDER BY entity) AS entities
            FROM (SELECT entity, unnest(string_split(aliases, ';')) AS alias
                  FROM ({self._live(ENTITIES)}))
            WHERE alias <> entity GROUP BY alias"""

    def candidates(self, table: Table) -> str:
        """The rows that no later version of their file has replaced, with aliases resolved."""
        return self.with_aliases(table, self._live(table))

    def with_aliases(self, table: Table, rows: str) -> str:
        """The same rows, with each alias replaced by its entity."""
        if not self.lake.parts("entities"):
            return rows
        for name in (name for name in ENTITY_COLUMNS if name in table.names):
            rows = f"""
                SELECT r.* REPLACE (coalesce(a.entities[1], r.{name}) AS {name})
                FROM ({rows}) r LEFT JOIN (FROM ({self.alias_claims()}) WHERE len(entities) = 1) a
                ON a.alias = r.{name}"""
        return rows

    def current(self, table: Table) -> str:
        """One row for each key. An entity takes each column from the best file that fills it."""
        order, rows = precedence(table), self.candidates(table)
        if table is INPUTS["entities"]:
            best = {
                name: f"first({name} ORDER BY {order}) FILTER ({name} IS NOT NULL)"
                for name in (column.name for column in (*table.columns[1:], *PROVENANCE))
            }
            best["aliases"] = "string_agg(DISTINCT aliases, ';' ORDER BY aliases)"
            merged = ", ".join(f"{value} AS {name}" for name, value in best.items())
            return f"SELECT entity, {merged} FROM ({rows}) GROUP BY entity"
        window = f"PARTITION BY {quoted(table.key)} ORDER BY {order}"
        return f"SELECT * FROM ({rows}) QUALIFY row_number() OVER ({window}) = 1"

    def _live(self, table: Table) -> str:
        columns, folder = (*table.columns, *PROVENANCE), self.lake.workspace.lake
        parts = self.lake.parts(table.name, self.start, self.end)
        queries = [parquet_rows([folder / p.path for p in parts if not p.replaced_dates], columns)]
        dated = f"coalesce({table.dated_by}::VARCHAR, '')"
        queries += [
            f"FROM ({parquet_rows([folder / part.path], columns)}) "
            f"WHERE {dated} NOT IN ({', '.join(map(literal, part.replaced_dates))})"
            for part in parts
            if part.replaced_dates
        ]
        rows = " UNION ALL ".join(f"({query})" for query in queries)
        for bound, sign in ((self.start, ">="), (self.end, "<=")):
            if bound and table.dated_by:
                when = table.dated_by
                rows = f"FROM ({rows}) WHERE {when} IS NULL OR {when} {sign} DATE '{bound}'"
        return rows
