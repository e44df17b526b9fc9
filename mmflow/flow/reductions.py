"""Exact reductions.

Whether a flow is blocking depends only on the set of feasible flows: it is blocking when no path from source to sink
can be added to it. Each rule here maps the feasible flows onto those of a smaller problem, keeps their values, and
keeps which paths can be added. So it keeps the least blocking flow, and the maximum flow too.
"""

import math
import time
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.network import paths
from mmflow.network.amounts import Amounts, Ints
from mmflow.runtime.clock import Deadline

_TIGHTENING_PASSES = 30
_OVERTIME = 0.3  # Past a deadline, reducing still saves more time than it takes.
_STEPS_PER_ARC = 12  # Around a cycle, capacities can fall one unit at a time; the rules stay exact if cut short.


@dataclass(frozen=True)
class Reduction:
    """A smaller problem, and the way back from its flows."""

    original: Problem
    problem: Problem
    kept: Ints
    history: list[tuple[int, int, int] | tuple[int, list[int]]]

    def restore(self, x: Amounts) -> Amounts:
        """Return the flow of the original problem that ``x`` stands for."""
        flow = self.original.zero()
        flow[self.kept] = x
        amounts = flow.tolist()
        for step in reversed(self.history):
            if len(step) == 2:
                amounts[step[0]] = sum(amounts[arc] for arc in step[1])
            else:
                kept, merged, capacity = step
                amounts[merged] = max(0, amounts[kept] - capacity)
                amounts[kept] -= amounts[merged]
        return np.array(amounts, dtype=flow.dtype)


def reduce(problem: Problem, deadline: Deadline | None = None) -> Reduction:
    """Apply every rule until none applies, or until the deadline."""
    useful = useful_arcs(problem)
    graph = _Shrinking(tighten(problem, useful), useful)
    graph.shrink(math.inf if deadline is None else deadline.end + _OVERTIME)
    kept = np.flatnonzero(graph.present)
    tails, heads = (np.array(end, np.int64) for end in graph.ends)
    merged = Problem(problem.count, tails, heads, np.array(graph.capacities, problem.capacities.dtype))
    return Reduction(problem, merged.select(kept), kept, graph.history)


def useful_arcs(problem: Problem) -> Ints:
    """List the arcs that matter.

    A flow is a sum of cycles once the terminals are merged, so an arc on no such cycle carries nothing. A loop changes
    neither the value nor any path.
    """
    arcs = np.flatnonzero((problem.capacities > 0) & (problem.tails != problem.heads))
    tails, heads = (np.where(end[arcs] == SINK, SOURCE, end[arcs]) for end in (problem.tails, problem.heads))
    return arcs[paths.on_cycle(problem.count, tails, heads)]


def tighten(problem: Problem, useful: Ints) -> Problem:
    """Close all but the ``useful`` arcs, and lower each capacity to what can reach its tail and leave its head."""
    capacities = problem.zero()
    capacities[useful] = problem.capacities[useful]
    for _ in range(_TIGHTENING_PASSES):
        problem = problem.with_capacities(capacities)
        capacities = np.minimum(problem.capacities, problem.implied_limits())
        if (capacities == problem.capacities).all():
            break
    return problem


def independent_parts(problem: Problem) -> Ints:
    """Number each arc's part, where parts share only the terminals.

    Every path from source to sink, and every conservation rule, lies within one part. So a flow is blocking when it is
    blocking in each part, and the least values add up.
    """
    inner = (problem.tails > SINK) & (problem.heads > SINK)
    links = paths.adjacency(problem.count, problem.tails[inner], problem.heads[inner])
    component = csgraph.connected_components(links, directed=False)[1].astype(np.int64)
    return component[np.maximum(problem.tails, problem.heads)]


class _Neighbours(dict[int, dict[int, int]]):
    """By node, its arcs on one side by their far ends. Most nodes are never looked at, so each is listed on demand."""

    def __init__(self, count: int, near: Ints, far: Ints, arcs: Ints) -> None:
        order = np.argsort(near, kind="stable")
        self._starts, self._far, self._arcs = (
            np.searchsorted(near[order], np.arange(count + 1)),
            far[order],
            arcs[order],
        )

    def __missing__(self, node: int) -> dict[int, int]:
        span = slice(self._starts[node], self._starts[node + 1])
        return self.setdefault(node, dict(zip(self._far[span].tolist(), self._arcs[span].tolist(), strict=True)))


class _Shrinking:
    """A graph under two local rules. Side 0 of a node is what leaves it, and side 1 what enters it.

    *Parallel arcs* become one with the sum of their capacities: it has room exactly when one of them has.

    *A node with a single arc on one side* passes that arc's flow on. No arc on the other side can carry more than the
    single arc, so their capacities fall to its own. If the single arc can take all that they can, it limits nothing,
    and its two ends become one node; its flow is the sum of theirs. Arcs in series are the simplest case.
    """

    def __init__(self, problem: Problem, arcs: Ints) -> None:
        self.ends = [problem.tails.tolist(), problem.heads.tolist()]
        self.capacities: list[int] = problem.capacities.tolist()
        self.present = np.zeros(problem.size, bool)
        self.history: list[tuple[int, int, int] | tuple[int, list[int]]] = []
        self._steps = _STEPS_PER_ARC * len(arcs) + 1000
        single = arcs[np.unique(problem.tails[arcs] * problem.count + problem.heads[arcs], return_index=True)[1]]
        self.present[single] = True
        tails, heads = problem.tails[single], problem.heads[single]
        self.arcs = [_Neighbours(problem.count, *ends, single) for ends in ((tails, heads), (heads, tails))]
        degrees = np.minimum(*(np.bincount(end, minlength=problem.count) for end in (tails, heads)))
        self._thin = [node for node in np.flatnonzero(degrees == 1).tolist() if node > SINK]
        for arc in arcs[~self.present[arcs]].tolist():
            self._attach(arc)

    def shrink(self, until: float) -> None:
        waiting, queued = deque(self._thin), set(self._thin)
        while waiting and self._steps > 0 and time.monotonic() < until:
            queued.remove(node := waiting.popleft())
            for neighbour in self._simplify(node, 0) or self._simplify(node, 1):
                if neighbour > SINK and neighbour not in queued:
                    queued.add(neighbour)
                    waiting.appendleft(neighbour)

    def _simplify(self, node: int, side: int) -> list[int]:
        """Apply the rule for a single arc on this side, and return the nodes that it affects."""
        if len(self.arcs[side][node]) > 1:
            return []
        others = dict(self.arcs[1 - side][node])
        self._steps -= len(others)
        if not self.arcs[side][node]:
            for arc in others.values():
                self._detach(arc)
            return list(others)
        ((target, single),) = self.arcs[side][node].items()
        limit = self.capacities[single]
        lowered = [neighbour for neighbour, arc in others.items() if self.capacities[arc] > limit]
        for neighbour in lowered:
            self.capacities[others[neighbour]] = limit
        if sum(self.capacities[arc] for arc in others.values()) > limit:
            return lowered
        self._detach(single)
        self.history.append((single, list(others.values())))
        for arc in others.values():
            self._detach(arc)
            self.ends[1 - side][arc] = target
            self._attach(arc)
        return [*others, target]

    def _attach(self, arc: int) -> None:
        tail, head = self.ends[0][arc], self.ends[1][arc]
        if tail == head:
            return
        kept = self.arcs[1][head][tail] = self.arcs[0][tail].setdefault(head, arc)
        self.present[kept] = True
        if kept != arc:
            self.history.append((kept, arc, self.capacities[kept]))
            self.capacities[kept] += self.capacities[arc]

    def _detach(self, arc: int) -> None:
        tail, head = self.ends[0][arc], self.ends[1][arc]
        del self.arcs[0][tail][head], self.arcs[1][head][tail]
        self.present[arc] = False
