"""Threads, instruction sets, forks, imports and Ctrl-C."""

import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import stochkernel as sk
from robustness import interrupts, workload
from robustness.child import outcomes

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.fixture(scope="module", autouse=True)
def _restore_threads():
    yield
    sk.set_num_threads(os.cpu_count() or 1)


@pytest.fixture(scope="module")
def serial():
    return outcomes("workload", STOCHKERNEL_SIMD="0")


def test_three_threads_with_simd_give_the_bits_of_one_without(serial):
    found = workload.digests(threads=3)
    assert {name: serial[name] for name in found} == found


@pytest.mark.parametrize("kind", workload.KINDS)
def test_python_threads_share_a_fresh_model(kind):
    """They race to build its index, each by another route."""
    calls = [
        workload.queries,
        lambda model: [sk.exp_kernel(model)],
        lambda model: [sk.fit_ball(model).center],
        lambda model: [model.width_cdf([1, 2], 15)],
    ]
    shared, barrier = workload.model(kind, 30_000), threading.Barrier(len(calls))

    def race(call):
        barrier.wait(60)
        return workload.digest(call(shared))

    with ThreadPoolExecutor(len(calls)) as pool:
        found = list(pool.map(race, calls))
    assert found == [workload.digest(call(workload.model(kind, 30_000))) for call in calls]


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_works_after_the_parent_used_threads(serial):
    sk.set_num_threads(2)
    inherited = workload.model(count=600_000)
    expected = workload.digest([sk.exp_kernel(inherited)])

    def work():
        assert workload.digest([sk.exp_kernel(inherited)]) == expected
        for name in "600,000 existential", "depth in 3-D", "quant_kernel sampled":
            assert workload.digest(workload.CALLS[name]()) == serial[name]

    child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_import_loads_numpy_alone():
    script = (
        "import sys, numpy, numpy.random; before = set(sys.modules); import stochkernel; "
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(loaded) - sys.stdlib_module_names - {"numpy"} == {"stochkernel"}


@pytest.fixture(scope="module")
def interrupted():
    return outcomes("interrupts")


@posix
@pytest.mark.parametrize("name", interrupts.CASES)
def test_ctrl_c_stops_a_long_call(interrupted, name):
    outcome = interrupted[name]
    assert outcome["stopped"], "the call ran to its end"
    assert outcome["usable"]
