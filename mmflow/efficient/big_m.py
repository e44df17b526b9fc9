"""The methods ``"kkt"`` and ``"sun"``: solve a formulation, and take from the MIP solver nothing but a face."""

import contextlib
import math

import numpy as np

from mmflow.efficient.formulations import Theta, inequality_sides, kkt_model, sun_model
from mmflow.efficient.incumbent import Incumbent
from mmflow.efficient.program import Proof
from mmflow.errors import SolverError
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.checked_lp import CheckedLP, UnprovenError
from mmflow.solvers.dispatch import solve_here
from mmflow.solvers.model import Model, Options, Outcome, Solution

_FORMULATIONS = {"kkt": kkt_model, "sun": sun_model}
_HEADROOM = 1000.0
_MAX_ROUNDS = 200


class AssumptionError(SolverError):
    """Formulation (3) chose a dominated point, because its assumption does not hold."""


def choose_theta(incumbent: Incumbent, theta: float | None) -> Theta:
    """Return the caller's theta, in the caller's units, or derive one in the program's.

    The derived one covers every slack that is bounded, and a thousand times the multipliers of one efficient point.
    """
    program, proof = incumbent.program, incumbent.point.proof
    if theta is not None:
        return Theta(theta, program.level_units, program.objective_units)
    region = program.region
    typical = max(program.multipliers(proof).max(), proof.weights.max()) / proof.weights.min()
    largest = _HEADROOM * max(typical, np.abs(region.levels(incumbent.point.x)).max())
    lp = CheckedLP(region)
    normals = region.normals()
    for side in np.flatnonzero(inequality_sides(region)):
        with contextlib.suppress(UnprovenError):
            answer = lp.minimize(-normals[[side]].toarray()[0])
            if answer.outcome is Outcome.OPTIMAL:
                largest = max(largest, region.slacks(answer.x)[side])
    return Theta(largest, np.ones(len(region.lower)), np.ones(len(proof.weights)))


def solve_formulation(incumbent: Incumbent, method: str, theta: Theta, deadline: Deadline) -> Outcome:
    """Offer ``incumbent`` the faces that the formulation picks. A curved goal is re-solved with more tangent planes."""
    relaxation = incumbent.relaxation
    unit = np.abs(relaxation.cost).max() or 1.0
    if incumbent.goal.curved:  # Without some tangent planes to start from, the model may be unbounded.
        with contextlib.suppress(UnprovenError):
            relaxation.solve(np.zeros_like(incumbent.dominance.sides), math.inf)
    seen = set()
    for _ in range(_MAX_ROUNDS):
        model = _FORMULATIONS[method](incumbent.program, relaxation.whole(), relaxation.cost / unit, theta)
        solution = _solve(incumbent, model, deadline)
        if solution.x is None or solution.outcome is not Outcome.OPTIMAL:
            return solution.outcome
        dominated = _take_face(incumbent, model, solution)
        if dominated and method == "sun":
            raise AssumptionError(
                "Formulation (3) chose a dominated point. It assumes that the first objective is one-to-one on the "
                "feasible set, which fails here. Use method='auto' or method='kkt'."
            )
        choice = (solution.x[model.integer] > 0.5).tobytes()
        if not incumbent.goal.curved or choice in seen or solution.bound * unit >= incumbent.cutoff:
            break
        seen.add(choice)
    return Outcome.OPTIMAL


def _solve(incumbent: Incumbent, model: Model, deadline: Deadline) -> Solution:
    def on_news(news: Solution) -> None:
        if news.x is not None:
            _take_face(incumbent, model, news)

    options = Options(deadline, settings={"mip_feasibility_tolerance": 1e-8})
    return solve_here(Channel(on_news), "highs", model, options)


def _take_face(incumbent: Incumbent, model: Model, solution: Solution) -> bool:
    """Minimise again on the face that the binaries name, and say whether the minimiser is dominated."""
    assert solution.x is not None
    face = inequality_sides(incumbent.program.region)
    face[face] = solution.x[model.blocks["slack"]] < 0.5
    with contextlib.suppress(UnprovenError):
        relaxed = incumbent.relaxation.solve(face, math.inf)
        if relaxed.x is None or relaxed.endless:
            return False
        verdict = incumbent.dominance.examine(relaxed.tight)
        if isinstance(verdict, Proof):
            incumbent.accept(relaxed, verdict)
            return False
        incumbent.offer(incumbent.repair(relaxed.x))
        return True
    return False
