"""The ``exact-synth`` command."""
