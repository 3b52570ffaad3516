"""The workspace's Dagster instance, and runs of the pipeline in it."""
