"""Clifford+T circuits that are built from an operator's structure instead of searched for."""
