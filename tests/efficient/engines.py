"""Jobs for a worker that reach parts of the search which tiny programs would otherwise never need."""

import itertools
import threading
from unittest import mock

import numpy as np

from mmflow.efficient import frontier, jobs, search, tree
from mmflow.efficient.frontier import FacetTree
from mmflow.efficient.program import Point, Proof
from mmflow.solvers import checked_lp
from mmflow.solvers.checked_lp import CheckedLP
from mmflow.solvers.model import Outcome


def sides_only(channel, *arguments):
    """Branch on sides alone, with no frontier and no local search."""
    with mock.patch.object(frontier, "MAX_OBJECTIVES", 0), mock.patch.object(search, "_LOCAL_SHARE", -1.0):
        return jobs.search(channel, *arguments)


def facets_first(channel, *arguments):
    """Complete the frontier without sharing its points, then branch on facets alone, with no local search."""

    def run(searches, shared, stopped, after_turn):
        while shared.growing:
            shared.step()
        if shared.complete:
            for one in searches:
                one.trees = [FacetTree(one.incumbent, shared)]
        search.run_searches(searches, shared, stopped, after_turn)

    with mock.patch.object(jobs, "run_searches", run), mock.patch.object(search, "_LOCAL_SHARE", -1.0):
        return jobs.search(channel, *arguments)


def depth_first(channel, *arguments):
    with mock.patch.object(tree, "_MAX_OPEN", 3):
        return sides_only(channel, *arguments)


def with_lying_solver(channel, program, goals, start, every, precise):
    """Search with a HiGHS that lies in every so many runs, with or without the 80-digit method to fall back on."""
    honest, calls = CheckedLP._run, itertools.count()

    def run(lp, factor):
        claim, call = honest(lp, factor), next(calls)
        if call % every:
            return claim
        noise = np.random.default_rng(call).normal
        lies = [
            claim._replace(outcome=Outcome.INFEASIBLE, duals=noise(size=lp.region.height)),
            claim._replace(outcome=Outcome.UNBOUNDED, ray=noise(size=lp.region.width)),
            claim._replace(outcome=Outcome.OPTIMAL, x=np.zeros(lp.region.width)),
            claim._replace(x=claim.x + 1e-5 * noise(size=len(claim.x))),
            claim._replace(x=claim.x * np.nan, duals=claim.duals * np.nan),
        ]
        return lies[call // every % len(lies)]

    with mock.patch.object(CheckedLP, "_run", run), mock.patch.object(checked_lp, "MAX_CELLS", 10**6 * precise):
        return jobs.search(channel, program, goals, start)


def forging(channel, program, goals, start, forgery):
    """Send the caller one false message, and then claim that the search is done."""
    channel.send(
        {
            "dominated": jobs.Found(0, start._replace(x=start.x / 2)),
            "infeasible": jobs.Found(0, start._replace(x=start.x * 2)),
            "no weights": jobs.Found(0, Point(start.x / 2, Proof(0 * start.proof.weights, 0 * start.proof.duals))),
            "bound": jobs.Bounds([goals[0](start.x)[0] + 1], [False]),
        }[forgery]
    )
    return "Done."


def hanging(channel, *arguments):
    threading.Event().wait()
