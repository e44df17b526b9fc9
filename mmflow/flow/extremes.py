"""The flows of greatest and of least value."""

import contextlib
from functools import partial

import numpy as np

from mmflow.errors import SolverError
from mmflow.flow.problem import Problem
from mmflow.network import paths
from mmflow.network.amounts import Amounts
from mmflow.network.maxflow import Engine, max_flow
from mmflow.solvers import workers
from mmflow.solvers.push_relabel import push_relabel

_LARGE = 20_000
_SLOW = 10_000_000


def extreme_flow(problem: Problem, start: int, end: int) -> Amounts:
    """Return a maximum flow from one terminal to the other.

    SciPy's method passes over all arcs once per path length, and cannot be interrupted. So large networks with long
    paths go to push-relabel in a worker, and its answer is checked.
    """
    if problem.size > _LARGE:
        path = paths.shortest_path(problem.count, problem.tails, problem.heads, start, end) or []
        if len(path) * problem.size > _SLOW:
            engine = Engine(partial(workers.run, "cpsat", push_relabel), 61 - problem.size.bit_length())
            with contextlib.suppress(SolverError):
                x = max_flow(problem.count, problem.tails, problem.heads, problem.capacities, start, end, engine)
                if _is_maximum(problem, x, start, end):
                    return x
    return problem.push(problem.zero(), start, end)


def _is_maximum(problem: Problem, x: Amounts, start: int, end: int) -> bool:
    spare, used = x < problem.capacities, x > 0
    tails = np.concatenate([problem.tails[spare], problem.heads[used]])
    heads = np.concatenate([problem.heads[spare], problem.tails[used]])
    return problem.is_flow(x) and not paths.reachable(problem.count, tails, heads, start)[end]
