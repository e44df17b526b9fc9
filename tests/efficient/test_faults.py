import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from mmflow import SolverError
from mmflow.efficient import jobs
from mmflow.efficient.ledger import Ledger
from mmflow.runtime.workers import pool
from tests.efficient import engines
from tests.efficient.cases import packing


def after_first_bound(monkeypatch, action):
    """Call ``action`` once, when the running job first reports a bound."""
    note, pending = Ledger._note, [action]

    def noting(ledger, news):
        reply = note(ledger, news)
        if isinstance(news, jobs.Bounds) and pending:
            pending.pop()()
        return reply

    monkeypatch.setattr(Ledger, "_note", noting)


def assert_honest(molp, result):
    assert result.status == "feasible"
    assert result.bound < result.value
    assert molp.check(result.x)


def test_a_killed_worker_costs_only_the_proof(monkeypatch):
    molp, cost = packing(0, 50, 50, 10)
    after_first_bound(monkeypatch, lambda: [os.kill(pid, signal.SIGTERM) for pid in pool.process_ids(busy=True)])
    result = molp.optimize(cost)
    assert "died" in result.message
    assert math.isfinite(result.bound)
    assert_honest(molp, result)


def test_a_hung_worker_is_left_behind_at_the_time_limit(monkeypatch):
    molp, cost = packing(0, 8, 6, 3)
    monkeypatch.setattr(jobs, "search", engines.hanging)
    assert_honest(molp, molp.optimize(cost, time_limit=0))


@pytest.mark.parametrize("method", ["auto", "kkt", "sun"])
@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_a_time_limit_gives_an_efficient_point(method, time_limit):
    molp, cost = packing(0, 50, 50, 10)
    result = molp.optimize(cost, method=method, time_limit=time_limit)
    assert result.message == "Stopped at the time limit."
    assert_honest(molp, result)


def test_every_bound_on_the_way_is_true(monkeypatch):
    molp, cost = packing(1, 14, 12, 4)
    bounds, note = [], Ledger._note
    monkeypatch.setattr(Ledger, "_note", lambda ledger, news: bounds.append(news) or note(ledger, news))
    result = molp.optimize(cost)
    bounds = [news.bounds[0] for news in bounds if isinstance(news, jobs.Bounds)]
    assert bounds[0] < result.value - 1e-3
    assert bounds == sorted(bounds) and bounds[-1] == pytest.approx(result.value)


def test_ctrl_c_carries_the_best_answer(monkeypatch):
    molp, cost = packing(0, 50, 50, 10)
    after_first_bound(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt) as caught:
        molp.optimize(cost)
    assert caught.value.result.message == "Interrupted."
    assert_honest(molp, caught.value.result)


@pytest.mark.parametrize(("every", "precise"), [(3, True), (1, True), (1, False)])
def test_a_lying_solver_is_overruled_or_proves_nothing(monkeypatch, every, precise):
    molp, cost = packing(2, 6, 4, 3)
    truth = molp.optimize(cost).value
    monkeypatch.setattr(jobs, "search", partial(engines.with_lying_solver, every=every, precise=precise))
    result = molp.optimize(cost)
    if precise:
        assert (result.status, result.value) == ("optimal", pytest.approx(truth))
    else:
        assert result.bound <= truth <= result.value
        assert "ill-conditioned" in result.message
        assert_honest(molp, result)
        with pytest.raises(SolverError, match="not proven"):
            molp.nadir()


@pytest.mark.parametrize("forgery", ["dominated", "infeasible", "no weights", "bound"])
def test_a_false_message_is_never_passed_on(monkeypatch, forgery):
    molp, cost = packing(2, 6, 4, 3)
    monkeypatch.setattr(jobs, "search", partial(engines.forging, forgery=forgery))
    result = molp.optimize(cost)
    assert ("contradicts" if forgery == "bound" else "failed verification") in result.message
    assert result.bound == -math.inf
    assert_honest(molp, result)


def test_a_full_queue_changes_the_order_but_not_the_answer(monkeypatch):
    molp, cost = packing(3, 10, 8, 3)
    truth = molp.optimize(cost).value
    monkeypatch.setattr(jobs, "search", engines.depth_first)
    result = molp.optimize(cost)
    assert (result.status, result.value) == ("optimal", pytest.approx(truth))


def test_an_exception_in_phi_reaches_the_caller_and_the_next_call_works():
    molp, cost = packing(2, 6, 4, 3)
    calls = iter(range(4))
    with pytest.raises(StopIteration):
        molp.optimize(lambda x: (x @ x + 0 * next(calls), 2 * x))
    assert molp.optimize(cost).status == "optimal"


def test_threads_can_share_a_program():
    molp, cost = packing(2, 6, 4, 3)
    costs = [cost, -cost] * 2
    with ThreadPoolExecutor(2) as threads:
        assert [result.value for result in threads.map(molp.optimize, costs)] == [molp.optimize(c).value for c in costs]


def test_the_caller_loads_no_solver_and_prints_nothing():
    script = (
        "import sys; from mmflow.efficient import MOLP, read_vlp\n"
        "MOLP([[1, 0], [0, 1]], [[-1, -1]], [-2]).optimize([1, 0], method='kkt')\n"
        "sys.exit('highspy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
