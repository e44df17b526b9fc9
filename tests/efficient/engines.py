"""Patches that reach parts of the search which tiny programs would otherwise never need."""

import itertools
from contextlib import contextmanager
from unittest import mock

import numpy as np

from mmflow.efficient import covering_tree, schedule
from mmflow.efficient.facet_tree import Facets, FacetTree
from mmflow.efficient.outcome_hull import OutcomeHull
from mmflow.polyhedra import exact_simplex, guides
from mmflow.polyhedra.guides import DenseGuide
from mmflow.solvers.model import Outcome


def sides_only():
    """Branch on sides alone, with no list of facets and no local search."""
    return mock.patch.multiple(schedule, MOST_OBJECTIVES=0, LOCAL_SHARE=-1.0)


@contextmanager
def facets_first():
    """Complete the list of facets without sharing its points, then branch on facets alone, with no local search."""

    def search(dominance, footing, bests):
        outcomes = OutcomeHull(dominance, footing.point, footing.weights)
        while not outcomes.complete:
            outcomes.step()
        for best in bests:
            one = schedule.GoalSearch(dominance, best, footing.weights)
            one.trees = [FacetTree(one.walk, Facets(outcomes))]
            one.advance(1e12)
        return ""

    with mock.patch.multiple(schedule, search=search, LOCAL_SHARE=-1.0):
        yield


@contextmanager
def depth_first():
    with sides_only(), mock.patch.object(covering_tree, "_MOST_OPEN", 3):
        yield


def on_highs():
    """Treat every LP as a large one."""
    return mock.patch.object(guides, "is_small", lambda matrix: False)


def too_dear():
    """Refuse every exact solve."""
    return mock.patch.object(exact_simplex, "MOST_WORK_PER_SOLVE", -1)


def lying_guide(every):
    """Let the floating-point solver lie in every so many runs, about its basis too."""
    honest, calls = DenseGuide.solve, itertools.count()

    def solve(guide, cost, limits):
        claim, call = honest(guide, cost, limits), next(calls)
        if call % every:
            return claim
        rng = np.random.default_rng(call)
        claim = claim._replace(state=rng.permutation(claim.state))
        lies = [
            claim._replace(outcome=Outcome.INFEASIBLE, duals=1.0 * rng.integers(-2, 3, len(claim.duals))),
            claim._replace(outcome=Outcome.UNBOUNDED, ray=1.0 * rng.integers(-2, 3, len(claim.x))),
            claim._replace(outcome=Outcome.OPTIMAL, x=np.zeros(len(claim.x))),
            claim._replace(outcome=Outcome.OPTIMAL, duals=np.zeros(len(claim.duals))),
            claim._replace(x=claim.x + rng.integers(-1, 2, len(claim.x))),
            claim._replace(x=claim.x * np.nan, duals=claim.duals * np.nan),
        ]
        return lies[call // every % len(lies)]

    return mock.patch.object(DenseGuide, "solve", solve)
