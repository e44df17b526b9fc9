"""The strategies that hand the problem to another solver. Each keeps its thread waiting while the worker runs."""

import random
from typing import Any

from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.shares import Shares
from mmflow.flow.search.bounds import RELAXATION
from mmflow.flow.search.learning import descend
from mmflow.solvers import Solver


def chosen_solver(context: Context, rng: random.Random, options: SolveOptions) -> Steps:
    """The caller's solver takes the place of clause learning, which only closes what its tolerances leave."""
    assert options.solver is not None
    yield context.opening  # So that the other threads start.
    if _solve(context, rng, options, "cut" if options.solver == "cpsat" else "lifted", options.solver):
        yield from descend(context, rng)


def cpsat_for_plain_build(context: Context, rng: random.Random, options: SolveOptions) -> Steps:
    """CP-SAT proves most small networks sooner than clause learning does as Python. Each try is longer."""
    tuning = context.tuning.schedule
    seconds = tuning.cpsat_seconds
    while _solve(context, rng, options, "cut", "cpsat", max_deterministic_time=seconds) == "stopped":
        yield int(seconds * tuning.plain_work_per_second)
        seconds *= 4


def highs_for_tight_relaxation(context: Context, rng: random.Random, options: SolveOptions, shares: Shares) -> Steps:
    """A close relaxation with uneven capacities is the mark of many weakly coupled regions, as in a city.

    HiGHS's cutting planes add up gains from separate places, also across the borders that `decompose` leaves relaxed.
    """
    incumbent, tuning = context.incumbent, context.tuning.schedule
    nodes = tuning.highs_nodes
    while not context.problem.mostly_unit:
        value = incumbent.best.value
        tight = value - incumbent.claimed_by(RELAXATION) <= tuning.tight_gap * abs(value)
        if tight and shares.hopeless and context.work > tuning.benefit_of_doubt:
            if _solve(context, rng, options, "lifted", "highs", mip_max_nodes=nodes) != "stopped":
                return
            yield context.work // 4
            nodes *= 10
        yield IDLE


def _solve(
    context: Context, rng: random.Random, options: SolveOptions, model: str, solver: Solver, **settings: Any
) -> str | None:
    from mmflow.flow.portfolio.external import solve_model  # SciPy takes longer to load than most solves.

    seed = rng.getrandbits(31)
    return solve_model(context.incumbent, model, solver, options.clock, seed, improving=True, settings=settings)
