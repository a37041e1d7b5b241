"""Searches of the problem graph, and proved bounds on their cost."""
