"""The catalog's macros by which the SQL under a page's table gives exactly that table's rows."""

from .sql_text import path_literal
from .workspace import Workspace


def report_macros(workspace: Workspace) -> list[str]:
    """The statements that make `report_table`, `run_input` and `natural_order`."""
    day = "run_id[1:4] || '-' || run_id[5:6] || '-' || run_id[7:8]"
    version = f"{path_literal(f'{workspace.runs}/')} || {day} || '/' || run_id"
    padded = r"regexp_replace(lower(value::VARCHAR), '(\d+)', '000000000000\1', 'g')"
    trimmed = rf"regexp_replace({padded}, '0*(\d{{12}})', '\1', 'g')"
    return [
        *(
            f"CREATE MACRO {macro}(run_id, name) AS TABLE FROM read_parquet({version} || "
            f"'/{folder}/' || name || '.parquet', file_row_number = true, "
            "hive_partitioning = false)"
            for macro, folder in (("report_table", "reports/tables"), ("run_input", "inputs"))
        ),
        f"CREATE MACRO natural_order(value) AS {trimmed}",
    ]
