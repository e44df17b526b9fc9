"""Workers that die, hang or lie, and callers in awkward places."""

import contextlib
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import mmflow
from mmflow import SolverError, minimum_maximal_flow
from mmflow.flow import plans, run
from mmflow.generators import dag, layered
from mmflow.runtime.workers import pool
from tests.flow import jobs

pytestmark = pytest.mark.usefixtures("warm")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or fork")
ENDLESS = layered(25, 40)
EASY = dag(60, 250)
PREAMBLE = "import os, sys, mmflow\nfrom mmflow.generators import dag, layered\n"


@pytest.fixture(scope="module")
def optimum():
    return minimum_maximal_flow(EASY, "s", "t", method="cut").value


def eventually(condition):
    for _ in range(3000):
        if answer := condition():
            return answer
        time.sleep(0.01)
    raise AssertionError("the condition never held")


def script(tmp_path, text):
    path = tmp_path / "script.py"
    path.write_text(PREAMBLE + textwrap.dedent(text))
    return [sys.executable, str(path)]


def lead_with(monkeypatch, function, task=None):
    """Run ``function`` as the first member, and then the real search."""
    member = plans.Member("numba", function, task)
    monkeypatch.setattr(plans, "lanes", lambda *_, **__: [iter([member, *plans.learning_lane()])])


@pytest.mark.parametrize("method", ["auto", "bigm", "cut"])
def test_a_killed_worker_costs_only_the_proof(method, optimum):
    eventually(lambda: not pool.process_ids(busy=True))
    with ThreadPoolExecutor(1) as threads:
        solving = threads.submit(minimum_maximal_flow, ENDLESS, "s", "t", method=method, time_limit=100)
        while not solving.done():
            for pid in pool.process_ids(busy=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    psutil.Process(pid).kill()
            time.sleep(0.05)
    result = solving.result()
    assert result.status == "feasible"
    assert "process died" in result.message
    assert mmflow.is_maximal_flow(ENDLESS, "s", "t", result)
    assert minimum_maximal_flow(EASY, "s", "t").value == optimum


@posix
def test_a_frozen_worker_is_noticed_without_a_time_limit(monkeypatch):
    monkeypatch.setattr(pool, "SILENCE", 1.0)
    lead_with(monkeypatch, jobs.freeze)
    assert "stopped responding" in minimum_maximal_flow(EASY, "s", "t").message


def test_a_worker_that_overstays_is_ended(monkeypatch):
    lead_with(monkeypatch, jobs.ignore_the_deadline)
    assert "time limit" in minimum_maximal_flow(EASY, "s", "t", time_limit=0.3).message
    eventually(lambda: not pool.process_ids(busy=True))


@pytest.mark.parametrize("lie", ["empty flow", "leaking flow", "high bound", "plausible bound"])
def test_lies_are_caught(monkeypatch, lie, optimum):
    lead_with(monkeypatch, jobs.lie, lie)
    result = minimum_maximal_flow(EASY, "s", "t")
    assert (result.value, result.bound) == (optimum, optimum)
    assert "'liar'" in result.message


def test_no_result_skips_verification(monkeypatch):
    monkeypatch.setattr(run, "make_maximal", lambda problem, x: problem.zero())
    with pytest.raises(SolverError, match="failed verification"):
        minimum_maximal_flow(EASY, "s", "t")


@posix
@pytest.mark.parametrize("method", ["auto", "bigm"])
def test_ctrl_c_carries_the_best_answer(method):
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        minimum_maximal_flow(ENDLESS, "s", "t", method=method, time_limit=100)
    assert caught.value.result.message == "Interrupted."
    assert mmflow.is_maximal_flow(ENDLESS, "s", "t", caught.value.result)
    eventually(lambda: not pool.process_ids(busy=True))


def test_no_worker_outlives_a_killed_parent(tmp_path):
    command = script(tmp_path, "mmflow.minimum_maximal_flow(layered(25, 40), 's', 't', workers=2, solver='cbc')")
    with subprocess.Popen(command) as parent:
        try:
            eventually(lambda: len(psutil.Process(parent.pid).children()) == 2)
            time.sleep(1)
            children = psutil.Process(parent.pid).children()
        finally:
            parent.kill()

    def gone(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    eventually(lambda: all(map(gone, children)))


def test_threads(optimum):
    with ThreadPoolExecutor(3) as threads:
        methods = ["auto", "cut", "learning"] * 2
        values = threads.map(lambda method: minimum_maximal_flow(EASY, "s", "t", method=method).value, methods)
        assert list(values) == [optimum] * 6


@posix
def test_an_unguarded_script_can_fork(tmp_path, optimum):
    text = """
        def solve():
            print(mmflow.minimum_maximal_flow(dag(60, 250), "s", "t").value, flush=True)
        solve()
        if not os.fork():
            solve()
            sys.exit()
        os.wait()
        solve()
    """
    command = [sys.executable, "-Wignore::DeprecationWarning", script(tmp_path, text)[1]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == ([str(optimum)] * 3, "")


@pytest.mark.parametrize(
    "load", ["from ortools.sat.python import cp_model", "import mip; mip.Model(solver_name='CBC')"]
)
def test_the_caller_may_hold_a_solver_that_clashes(tmp_path, load):
    text = f"""
        {load}
        for solver in ("cbc", "cpsat", "highs"):
            print("method", mmflow.minimum_maximal_flow(dag(8, 20), "s", "t", method="cut", solver=solver).method)
    """
    output = subprocess.check_output(script(tmp_path, text), text=True, timeout=120)
    assert all(f"method cut on {solver}" in output for solver in ("cbc", "cpsat", "highs"))


def test_a_jupyter_kernel(optimum, tmp_path, monkeypatch):
    from jupyter_client.manager import run_kernel

    for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    printed = []
    with run_kernel() as kernel:
        code = PREAMBLE + "print(mmflow.minimum_maximal_flow(dag(60, 250), 's', 't').value)"
        kernel.execute_interactive(code, timeout=120, output_hook=lambda m: printed.append(m["content"].get("text")))
    assert "".join(filter(None, printed)) == f"{optimum}\n"


@posix
def test_a_thousand_calls_leak_nothing():
    network, process = mmflow.Network.from_graph(dag(5, 8), "s", "t"), psutil.Process()

    def after(calls):
        for _ in range(calls):
            minimum_maximal_flow(network, method="cut", solver="highs")
        eventually(lambda: not pool.process_ids(busy=True))
        family = [process, *process.children()]
        return len(family), process.num_fds(), sum(member.memory_info().rss for member in family)

    before, later = after(100), after(1000)
    assert later[0] <= before[0] + 1
    assert later[1] <= before[1] + 2
    assert later[2] / later[0] < before[2] / before[0] + 5e6
