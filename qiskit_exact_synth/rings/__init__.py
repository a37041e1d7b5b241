"""Xi-rings, exact matrices over them, and the recognition of floats."""
