"""Products, the book, and the measures of its risk. It knows no Prefect, no files and no clock."""
