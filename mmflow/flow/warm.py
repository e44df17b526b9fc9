"""Start the solvers' workers before they would be timed."""

import queue

import numpy as np

from mmflow.flow.problem import Problem
from mmflow.runtime.clock import Deadline
from mmflow.solvers import SOLVERS


def warm_up() -> None:
    """Start a worker for each of CBC, CP-SAT and HiGHS, and wait until they are ready.

    Nobody needs this: the search is compiled when mmflow is installed, and a worker starts when it is first used. It
    only keeps that start out of the timing of a method that uses a solver.

    Raises
    ------
    SolverError
        If a solver cannot be loaded.
    """
    from mmflow.flow.models import cut_model
    from mmflow.runtime.workers import pool
    from mmflow.solvers.dispatch import solve_here
    from mmflow.solvers.model import Options

    model = cut_model(Problem(3, np.array([0, 2]), np.array([2, 1]), np.ones(2, np.int64)))
    events: queue.SimpleQueue[pool.Event] = queue.SimpleQueue()
    jobs = [pool.Job(solver, events, solve_here, solver, model, Options()) for solver in SOLVERS]
    waiting = len(jobs)
    try:
        while waiting and (event := pool.next_event(events, Deadline().end)) is not None:
            if event.kind == "error":
                raise event.payload
            waiting -= event.kind == "done"
    finally:
        for job in jobs:
            job.abandon()
