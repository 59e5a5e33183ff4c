"""`check`: how a file will be read."""
