"""One conformance suite for every solver."""

import itertools
import math

import numpy as np
import pytest

from mmflow import InputError
from mmflow.runtime.clock import Deadline
from mmflow.solvers.dispatch import solve
from mmflow.solvers.model import ModelBuilder, Options, Outcome

every_solver = pytest.mark.parametrize("solver", ["cbc", "highs", "cpsat"])


def small_model(seed):
    rng = np.random.default_rng(seed)
    cost, matrix, limit = rng.integers(-9, 10, 5), rng.integers(-5, 6, (3, 5)), rng.integers(-6, 6, 3)
    builder = ModelBuilder()
    builder.variables("x", 5, lower=-1, upper=1, cost=cost, integer=True)
    builder.rows({"x": matrix}, lower=limit - 3, upper=limit)
    points = np.array(list(itertools.product([-1, 0, 1], repeat=5)))
    rows = points @ matrix.T
    feasible = ((rows <= limit) & (rows >= limit - 3)).all(axis=1)
    return builder.build(), min(points[feasible] @ cost, default=math.inf)


@every_solver
def test_optimum_and_cutoff_agree_with_enumeration(solver):
    for seed in range(25):
        model, best = small_model(seed)
        solution = solve(model, solver)
        if best == math.inf:
            assert solution.outcome is Outcome.INFEASIBLE
            continue
        assert solution.outcome is Outcome.OPTIMAL
        assert (solution.objective, solution.bound, model.cost @ solution.x) == pytest.approx([best] * 3, abs=1e-5)
        assert solve(model, solver, Options(cutoff=best - 0.5)).outcome is Outcome.INFEASIBLE
        assert solve(model, solver, Options(cutoff=best + 0.5)).objective == pytest.approx(best, abs=1e-5)


@every_solver
@pytest.mark.parametrize(("lower", "outcome"), [(0, Outcome.OPTIMAL), (1, Outcome.INFEASIBLE)])
def test_empty_row(solver, lower, outcome):
    builder = ModelBuilder()
    builder.variables("x", 1, upper=1, cost=-1, integer=True)
    builder.rows({"x": [[0]]}, lower=lower)
    assert solve(builder.build(), solver).outcome is outcome


@every_solver
def test_no_time_gives_no_false_claim(solver):
    model, best = small_model(1)
    solution = solve(model, solver, Options(deadline=Deadline(0)))
    assert solution.outcome in (Outcome.STOPPED, Outcome.OPTIMAL)
    assert solution.bound <= best + 1e-6


def test_nan_is_refused():
    builder = ModelBuilder()
    builder.variables("x", 1, cost=math.nan)
    with pytest.raises(InputError, match="NaN"):
        builder.build()


def test_cpsat_refuses_fractions():
    builder = ModelBuilder()
    builder.variables("x", 1, upper=1.5)
    solution = solve(builder.build(), "cpsat")
    assert solution.outcome is Outcome.FAILED
    assert "whole" in solution.message
