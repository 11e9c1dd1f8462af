"""From a table in DuckDB, be it a file or a data frame, to a dataset."""
