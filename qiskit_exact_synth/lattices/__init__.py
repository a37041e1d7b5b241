"""Hermitian lattices: Barnes-Wall bases, normal forms, coordinates, neighbours and genera."""
