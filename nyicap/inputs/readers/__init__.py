"""Turn input files into validated tables."""
