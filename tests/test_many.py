"""Batches in this thread, on threads, on processes and on a local Dask cluster."""

import gc
import multiprocessing
import os
import pickle
import weakref
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate, CSGate
from qiskit.quantum_info import Operator, Statevector

from qiskit_exact_synth import (
    GateSet,
    InvalidOperatorError,
    NeedsAncillaError,
    NotExactError,
    SearchLimitError,
    SynthesisResult,
    many,
    synthesize,
    synthesize_many,
)
from tests.support import random_t_word

CS = np.diag([1, 1, 1, 1j])
BATCH = [
    CCXGate(),
    np.ones((2, 2)),
    CS,
    np.diag([1, 1, 1, 1j**0.5]),
    np.exp(0.3j) * CS,
    np.diag([1, np.exp(0.1j)]),
    [0.5, 0.5, 0.5, 0.5j],
    *(random_t_word(2 + seed % 2, 10, seed).matrix().to_numpy() for seed in range(4)),
]
FAILURES = {1: InvalidOperatorError, 3: NeedsAncillaError, 5: NotExactError}
ROOT_SWAP = ((1 + 1j) * np.eye(4) + (1 - 1j) * np.eye(4)[[0, 2, 1, 3]]) / 2


@pytest.fixture(scope="module")
def expected():
    return [FAILURES.get(j) or synthesize(operator, seed=3) for j, operator in enumerate(BATCH)]


def assert_same(results, expected):
    for result, wanted in zip(results, expected, strict=True):
        if isinstance(wanted, type):
            assert type(result) is wanted
        else:
            assert result.circuit == wanted.circuit
            assert result.circuit.metadata == wanted.circuit.metadata
            assert (result.word, result.phase) == (wanted.word, wanted.phase)


def assert_carries_gate_sets_and_errors(executor):
    mine = GateSet({"root_swap": ROOT_SWAP}, costs={"root_swap": 2})
    reports = []
    options = {"gate_set": mine, "progress": lambda state: reports.append(state.stage)}
    [result] = synthesize_many([CS], executor=executor, **options)
    assert result.word.generators[0].gate is mine.gates[0]
    assert (result.cost, reports) == (2, ["1 of 1"])
    assert np.allclose(Operator(result.circuit).data, CS)
    [error] = synthesize_many([CCXGate()], executor=executor, method="astar", effort=1e-4)
    assert isinstance(error, SearchLimitError)
    assert 3 <= error.lower_bound <= 7


class Recorder(Executor):
    """Runs the first few jobs at once and leaves the others pending."""

    def __init__(self, runs):
        self.runs, self.futures = runs, []

    def submit(self, job):
        self.futures.append(Future())
        if len(self.futures) <= self.runs:
            self.futures[-1].set_result(job())
        return self.futures[-1]


def test_in_this_thread(expected):
    assert_same(synthesize_many(iter(BATCH), seed=3), expected)
    assert synthesize_many([]) == []


def test_on_threads(expected):
    with ThreadPoolExecutor(4) as pool:
        assert_same(synthesize_many(BATCH, executor=pool, seed=3), expected)


def test_on_processes_until_one_dies(expected):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(synthesize_many(BATCH, executor=pool, seed=3), expected)
        assert_carries_gate_sets_and_errors(pool)

        def operators():
            yield CS
            pool.submit(os._exit, 1).exception()
            yield CCXGate()

        before, after = synthesize_many(operators(), executor=pool)
    assert before.cost == 3
    assert isinstance(after, BrokenProcessPool)


def test_on_a_dask_cluster_whose_worker_dies(expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    mark = tmp_path / "died"

    class DieOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "memory" and not mark.exists():
                mark.touch()
                os._exit(1)

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster) as client:
        client.register_plugin(DieOnce())
        assert_same(synthesize_many(BATCH, executor=client, seed=3), expected)
        assert mark.exists()
        assert_carries_gate_sets_and_errors(client)
        assert synthesize_many([CS], executor=client.get_executor())[0].cost == 3


def test_equal_operators_are_solved_once_and_get_circuits_of_their_own():
    forms = [CS, CSGate(), sympy.diag(1, 1, 1, sympy.I), np.exp(0.3j) * CS, CS + 1e-10]
    executor = Recorder(len(forms))
    results = synthesize_many(forms, executor=executor)
    assert len(executor.futures) == 1
    assert results[0].distance < 1e-15 < 1e-11 < results[4].distance
    results[0].circuit.x(0)
    results[0].circuit.metadata["exact_synth"].clear()
    for result, phase in zip(results[1:], [1, 1, np.exp(0.3j), 1], strict=True):
        assert np.allclose(Operator(result.circuit).data, phase * CS)
        assert result.circuit.metadata["exact_synth"] == result.report


def test_an_interrupt_cancels_what_is_pending():
    def interrupt(state):
        raise KeyboardInterrupt

    executor = Recorder(1)
    with pytest.raises(KeyboardInterrupt):
        synthesize_many([CS, CCXGate(), np.eye(2)], executor=executor, progress=interrupt)
    assert [future.cancelled() for future in executor.futures] == [False, True, True]


def test_progress_adds_up():
    reports = []
    synthesize_many([CS, CS, CCXGate()], progress=reports.append)
    assert [(state.stage, state.cost) for state in reports] == [("1 of 2", 3), ("2 of 2", 10)]


def test_a_failure_lets_go_of_its_tables(monkeypatch):
    tables = []

    def search():
        table = np.zeros(10)
        tables.append(weakref.ref(table))
        raise MemoryError

    def fail(exact, options):
        try:
            search()
        except MemoryError:
            raise SearchLimitError("Spent.") from None

    monkeypatch.setattr(many, "synthesize_exact", fail)
    [error] = synthesize_many([CS])
    gc.collect()
    assert isinstance(error, SearchLimitError)
    assert tables[0]() is None


def test_stacks_and_qutrits():
    assert [result.cost for result in synthesize_many(np.stack([CS, np.eye(4)]))] == [3, 0]
    [result] = synthesize_many([np.diag([1, 1, -1])], gate_set="qutrit_clifford+r")
    copy = pickle.loads(pickle.dumps(result))
    assert isinstance(copy, SynthesisResult)
    assert (copy.cost, copy.circuit, copy.word) == (1, None, result.word)


@pytest.mark.parametrize(
    "single",
    [CS, sympy.eye(2), CSGate(), QuantumCircuit(1), Operator(CS), Statevector([1, 0]), "cs", None],
)
def test_one_operator_is_no_batch(single):
    with pytest.raises(InvalidOperatorError, match="Pass a list of operators"):
        synthesize_many(single)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"executor": 4}, "executor is 4"),
        ({"executor": ThreadPoolExecutor}, "executor is"),
        ({"gate_set": "clifford+q"}, "not a named gate"),
        ({"efort": 2}, "Did you mean 'effort'"),
    ],
)
def test_bad_options_raise_at_once(options, message):
    with pytest.raises(InvalidOperatorError, match=message):
        synthesize_many([CS], **options)
