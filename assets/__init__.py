"""Dagster's assets, a module for each stage. They call the library and report what it did."""
