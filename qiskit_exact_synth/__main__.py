"""``python -m qiskit_exact_synth`` is the command ``exact-synth``."""

import sys

from qiskit_exact_synth.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
