"""A workspace and its versions, as Python sees them."""
