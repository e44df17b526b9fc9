"""Jobs for a worker that reach parts of the search which tiny programs would otherwise never need."""

from unittest import mock

from mmflow.efficient import frontier, jobs, search
from mmflow.efficient.frontier import FacetTree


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
