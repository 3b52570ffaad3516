"""A workspace on disk: its files, what is stale, publishing, and Dagster's instance."""
