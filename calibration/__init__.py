"""Infers the inputs that the 2021 study does not print, from the results that it does."""
