"""Pure numerics: no Prefect, no files, no clock, no global state."""
