"""Solve a model with a solver chosen by name."""

import importlib
from collections.abc import Callable
from dataclasses import replace

from mmflow.errors import SolverError
from mmflow.runtime.workers import pool
from mmflow.runtime.workers.channel import Channel
from mmflow.solvers import Solver
from mmflow.solvers.model import Model, Options, Outcome, Solution


def solve_here(channel: Channel, solver: Solver, model: Model, options: Options) -> Solution:
    """Solve in this process, which must be a worker of the solver's kind."""
    return importlib.import_module(f"mmflow.solvers.{solver}").solve(channel, model, options)


def solve(
    model: Model, solver: Solver, options: Options | None = None, on_news: Callable[[Solution], None] | None = None
) -> Solution:
    """Solve in a worker. A crash or a missed deadline gives the best that was reported until then.

    Examples
    --------
    >>> from mmflow.solvers.model import ModelBuilder
    >>> builder = ModelBuilder()
    >>> builder.variables("x", 2, upper=4, cost=-1, integer=True)
    >>> builder.rows({"x": [[2, 2]]}, upper=7)
    >>> solve(builder.build(), "highs").objective
    -3.0
    """
    options = options or Options()
    best = Solution(Outcome.STOPPED)

    def note(news: Solution) -> None:
        nonlocal best
        best = replace(news if news.objective < best.objective else best, bound=max(news.bound, best.bound))
        if on_news is not None:
            on_news(best)

    try:
        final = pool.run(solver, solve_here, solver, model, options, deadline=options.deadline, on_message=note)
    except pool.DeadlineMissedError as error:
        return replace(best, message=str(error))
    except SolverError as error:
        return replace(best, outcome=Outcome.FAILED, message=str(error))
    return replace(final, bound=max(final.bound, best.bound)) if final.outcome is Outcome.STOPPED else final
