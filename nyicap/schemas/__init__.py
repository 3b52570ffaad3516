"""Every table, declared once, for pandera, DuckDB's comments, Dagster and the data dictionary."""
