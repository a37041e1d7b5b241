"""The parts of the search for few layers of T gates."""
