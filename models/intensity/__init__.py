"""Models of a deterministic default intensity."""
