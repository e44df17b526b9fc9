"""Pay the one-off costs before they would be measured."""

import queue

import numpy as np

from mmflow.errors import SolverError
from mmflow.flow.kernels import engines
from mmflow.flow.members import Exploration, Formulation, explore, solve_model
from mmflow.flow.problem import Problem
from mmflow.flow.standing import Found, Standing
from mmflow.runtime.clock import Deadline, available_cores
from mmflow.runtime.workers import pool
from mmflow.runtime.workers.channel import Channel


def warm_up() -> None:
    """Start the solver processes and compile the search, and wait until both are done.

    Solving never needs this: it starts what it uses, and interprets the search until the machine code is ready. Call
    it before timing anything, or once after installing, since the machine code is kept on disk.

    Raises
    ------
    SolverError
        If a solver cannot be loaded, or the search cannot be compiled.
    """
    events: queue.SimpleQueue[pool.Event] = queue.SimpleQueue()
    jobs = [pool.Job("numba", events, _compile, first) for first in ("descend", "anneal")[: available_cores()]]
    for solver in ("cbc", "cpsat", "highs"):
        jobs.append(pool.Job(solver, events, solve_model, _sample(), [0], Deadline(), Formulation("cut", solver)))
    waiting = len(jobs)
    try:
        while waiting and (event := pool.next_event(events, Deadline().end)) is not None:
            if event.kind == "error":
                raise event.payload
            waiting -= event.kind == "done"
    finally:
        for job in jobs:
            job.abandon()


def _compile(channel: Channel, first: str) -> None:
    for tactic in (first, "descend", "anneal"):
        explore(channel, _sample(), [0], Deadline(), Exploration({tactic: 1}, work=1000))
        if not engines.await_builds():
            raise SolverError("Numba could not compile the search, which will run slowly.")


def _sample() -> Standing:
    problem = Problem(4, np.array([0, 0, 2, 2, 3]), np.array([2, 3, 3, 1, 1]), np.ones(5, np.int64))
    return Standing(problem, problem.zero(), Found(np.array([1, 1, 0, 1, 1]), "sample"))
