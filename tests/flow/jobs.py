"""Functions that the tests run in workers."""

import functools
import os
import signal
import time

from mmflow import generators
from mmflow.runtime.workers import pool


def least_by_cpsat(channel, arcs):
    """The least flow that fills some cut, in a model that shares nothing with the library's."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    inside = {node: model.new_bool_var("") for arc in arcs for node in arc[:2]}
    excess = {node: [] for node in inside}
    for tail, head, capacity in arcs:
        amount = model.new_int_var(0, capacity, "")
        model.add(amount == capacity).only_enforce_if(inside[tail], ~inside[head])
        excess[tail].append(-amount)
        excess[head].append(amount)
    model.add_bool_and(inside["s"], ~inside["t"])
    for node, amounts in excess.items():
        if node not in ("s", "t"):
            model.add(sum(amounts) == 0)
    model.minimize(sum(excess["t"]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


@functools.cache
def by_cpsat(family, *sizes, **options):
    """Return a generated graph and its optimum."""
    graph = getattr(generators, family)(*sizes, **options)
    return graph, pool.run("cpsat", least_by_cpsat, list(graph.edges(data="capacity")))


def freeze(channel, *arguments):
    os.kill(os.getpid(), signal.SIGSTOP)


def ignore_the_deadline(channel, *arguments):
    time.sleep(600)


def fail_to_load(channel):
    raise ImportError("no solver") from OSError("no library")
