from functools import cache
from qiskit_exact_synth.gate_sets.gate_set import GateSet


def resolve_gate_set(gate_set, costs=None):
    return gate_set if isinstance(gate_set, GateSet) else _parsed(gate_set, tuple((costs or {}).items()))


@cache
def _parsed(name, costs):
    group, *gates = name.split("+")
    return GateSet(gates, group=group, costs=dict(costs))
