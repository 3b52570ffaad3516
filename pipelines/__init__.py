"""Dagster's definitions: the assets with their jobs, sensor and schedule."""
