"""An open model of New York's installed capacity (ICAP) market."""

__version__ = "0.1.0"
