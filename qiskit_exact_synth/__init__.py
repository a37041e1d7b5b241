"""Exact synthesis of unitaries, isometries and states for Qiskit."""
