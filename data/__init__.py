"""Table schemas, readers, the workspace store, the catalog and the sample generator."""
