"""The catalog's macros by which the SQL under a page's table gives exactly that table's rows."""

from .sql_text import macro, path_literal
from .workspace import Workspace


def report_macros(workspace: Workspace) -> list[str]:
    """The statements that make `report_table`, `run_input` and `natural_order`."""
    day = "run_id[1:4] || '-' || run_id[5:6] || '-' || run_id[7:8]"
    version = f"{path_literal(f'{workspace.runs}/')} || {day} || '/' || run_id"
    padded = r"regexp_replace(lower(value::VARCHAR), '(\d+)', '000000000000\1', 'g')"
    trimmed = rf"regexp_replace({padded}, '0*(\d{{12}})', '\1', 'g')"
    statements = macro("natural_order(value)", trimmed, "A key that sorts P2 before P10")
    for name, folder, doc in (
        ("report_table", "reports/tables", "The rows of a table on a version's pages"),
        ("run_input", "inputs", "An input table as a version saw it"),
    ):
        file = f"{version} || '/{folder}/' || name || '.parquet'"
        rows = f"read_parquet({file}, file_row_number = true, hive_partitioning = false)"
        statements += macro(f"{name}(run_id, name)", f"TABLE FROM {rows}", doc)
    return statements
