"""From input tables to fitted models and a `Market`. It knows no Prefect, no files and no clock."""
