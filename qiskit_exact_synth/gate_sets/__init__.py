"""Gate sets as data, and their normalization."""
