"""Dispatch plants against tables of hourly prices, and sum the results by month and year."""
