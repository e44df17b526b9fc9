"""The strategies on the lifted relaxation: its bound, and cuts near its solution."""

import math
import random

import numpy as np

from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.portfolio.incumbent import Bound
from mmflow.flow.portfolio.tuning import RelaxationTuning
from mmflow.flow.search.relaxation import Relaxation

RELAXATION = "lifted relaxation"
PULLING = "pulled relaxation"


def relax(context: Context, rng: random.Random, steps: float = math.inf) -> Steps:
    """Go on solving the relaxation, up to this many steps in all, and claim its bound at each restart."""
    relaxation, problem = context.relaxation, context.problem
    while relaxation.steps < steps:
        yield from relaxation.converge(max(relaxation.steps + 1, context.tuning.relaxation.warm_up), context.stretch)
        multipliers = relaxation.multipliers()
        certificate = multipliers if context.incumbent.certified else None
        context.incumbent.prove(Bound(multipliers.bound(problem, problem.fillable), RELAXATION, certificate))


def pull(context: Context, rng: random.Random, times: float = math.inf) -> Steps:
    """Pull the relaxation's solution to a cut again and again, each time more slowly."""
    tuning = context.tuning.relaxation
    relaxation = Relaxation(context.problem, tuning, context.teams)
    relaxation.helpers = context.relaxation.helpers
    steps = float(max(tuning.first_pull, context.relaxation.steps))
    while times > 0:
        relaxation.start_from(context.relaxation)
        yield from pull_to_corners(relaxation, int(steps), tuning, rng, context.stretch)
        yield from context.try_cut(relaxation.cut, PULLING)
        steps *= tuning.pull_growth
        times -= 1


def pull_to_corners(
    relaxation: Relaxation, steps: int, tuning: RelaxationTuning, rng: random.Random, stretch: int
) -> Steps:
    """Go on for about ``steps``, with a cost on every node's side that favours the nearer of 0 and 1 more and more."""
    noise = np.random.default_rng(rng.getrandbits(31))
    shortest, longest = tuning.pull_run
    run = min(max(round(math.sqrt(steps) / 2), shortest), longest)
    first = math.exp(rng.uniform(*map(math.log, tuning.weakest_pull)))
    for strength in np.geomspace(first, rng.uniform(*tuning.strongest_pull), steps // run).tolist():
        relaxation.pull(strength, tuning.noise * noise.standard_normal(relaxation.problem.count, np.float32))
        yield from relaxation.advance(run, stretch)
        relaxation.restart()
