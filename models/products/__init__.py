"""Products, each written once against the building blocks."""
