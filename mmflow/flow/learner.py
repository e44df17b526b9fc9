"""Decide exactly whether some blocking flow has a value within a target, by clause learning."""

import math

import numpy as np

from mmflow.flow.kernels import clauses as logic
from mmflow.flow.kernels import learning
from mmflow.flow.kernels.analysis import new_notes
from mmflow.flow.kernels.bottlenecks import new_bottlenecks
from mmflow.flow.kernels.engines import Kernel
from mmflow.flow.kernels.ranking import new_ranking
from mmflow.flow.kernels.residual import WORK, load_flow, read_flow, residual_graph
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.network.amounts import Amounts, Ints, Mask

_AMPLE_STORE = 1 << 24


def cut_clauses(problem: Problem) -> Ints:
    """Return the clause store that describes the minimal cuts.

    The variables are ``p[e]`` (arc e crosses the cut), then ``y[v]`` (node v is on the source side)::

        p[u, v]  <=>  y[u] and not y[v]
        y[source],  not y[sink],  not p[e] unless e is fillable
        y[v]     =>   y[u] for some arc (u, v)
        p[u, v]  =>   not y[w] for some arc (v, w)

    The last two lose nothing. The full arcs of a blocking flow contain a minimal set that separates the terminals.
    Take as source side what the source reaches without these: each of its nodes is entered from it, and by minimality
    the head of each crossing arc has a path to the sink that avoids it.
    """
    arcs = np.arange(problem.size)
    p, y = 2 * arcs, 2 * (problem.size + np.arange(problem.count))
    tail, head = y[problem.tails], y[problem.heads]
    units = np.concatenate([[y[SOURCE], y[SINK] + 1], p[~problem.fillable] + 1])
    onward = arcs[problem.fillable & (problem.heads != SINK)]
    inner = np.arange(SINK + 1, problem.count)
    blocks = [
        np.zeros(1, np.int64),
        _fixed_length(units),
        _fixed_length(tail + 1, head, p),
        _fixed_length(p + 1, tail),
        _fixed_length(p + 1, head + 1),
        _one_of_neighbours(y[inner] + 1, inner, problem.heads, tail),
        _one_of_neighbours(p[onward] + 1, problem.heads[onward], problem.tails, head + 1),
    ]
    return np.concatenate(blocks).astype(np.int32)


def _fixed_length(*literals: Ints) -> Ints:
    header = np.tile([len(literals), 0, 0], (len(literals[0]), 1))
    return np.column_stack([header, *literals]).ravel()


def _one_of_neighbours(leads: Ints, nodes: Ints, ends: Ints, literals: Ints, longest: int = 12) -> Ints:
    """One clause per lead: it, or the literal of some arc with that end at its node. Long ones would prune nothing."""
    order = np.argsort(ends, kind="stable")
    starts, stops = (np.searchsorted(ends[order], nodes, side) for side in ("left", "right"))
    blocks = []
    for degree in np.unique(stops - starts).tolist():
        chosen = stops - starts == degree
        if degree <= longest:
            blocks.append(_fixed_length(leads[chosen], *(literals[order[starts[chosen] + k]] for k in range(degree))))
    return np.concatenate([np.empty(0, np.int64), *blocks])


class Learner:
    """A resumable search on a reduced problem. The target may fall, and what was learnt stays true.

    Parameters
    ----------
    problem : Problem
        Without loops, parallel arcs or arcs of capacity 0.
    store : ndarray
        From `cut_clauses`.
    lowest : ndarray
        A flow of the least value, blocking or not.
    advance : callable
        `learning.advance`, compiled or interpreted.
    side : ndarray of bool
        The cut to try first.
    priority : ndarray of float
        Per node, below 1: the order of decisions until conflicts show a better one.
    fixed : ndarray of bool, optional
        Nodes that must stay where ``side`` has them.
    """

    def __init__(
        self,
        problem: Problem,
        store: Ints,
        lowest: Amounts,
        advance: Kernel,
        side: Mask,
        priority: Amounts,
        fixed: Mask | None = None,
    ) -> None:
        self._problem, self._lowest, self._advance = problem, lowest, advance
        variables = problem.size + problem.count
        if fixed is not None:
            nodes = np.flatnonzero(fixed)
            store = np.concatenate([_fixed_length(2 * (problem.size + nodes) + ~side[nodes]), store[1:]])
            store = np.append(0, store).astype(np.int32)
        self._search = learning.Search(
            residual_graph(problem),
            logic.new_clauses(variables, store),
            new_ranking(np.concatenate([np.zeros(problem.size), priority])),
            new_notes(variables),
            new_bottlenecks(problem.size, problem.capacities.dtype),
            np.ones(variables, np.int8),
            np.zeros(8, np.int64),
        )
        self.target: float = math.inf
        self.refuted = False
        self._enlarge()
        self._search.phase[problem.size :] = ~side

    @property
    def work(self) -> int:
        """The steps taken so far: a clock that does not depend on the machine."""
        return int(self._search.graph.tally[WORK])

    def aim(self, target: int) -> None:
        """From now on, seek a value of at most ``target``."""
        if target >= self.target or self.refuted:
            return
        self.target = target
        headroom = target - self._problem.value(self._lowest)
        self.refuted = headroom < 0
        self._rewind()
        necks = self._search.necks
        self._search.tally[learning.FILLED] = necks.slots_of[:] = necks.locked[:] = necks.size[:] = 0
        load_flow(self._search.graph, self._problem, self._lowest, headroom)

    def hunt(self, side: Mask) -> None:
        """Search in the way that finds flows soonest: from ``side``, keeping its choices, with a long memory."""
        self._rewind()
        self._search.tally[learning.HUNTING] = 1
        self._search.phase[:] = ~np.concatenate([self._problem.crossing(side), side])

    def prove(self) -> None:
        """Search in the way that refutes soonest, as at the start: arcs stay out of the cut until they must cross."""
        if self._search.tally[learning.HUNTING]:
            self._search.tally[learning.HUNTING], self._search.phase[: self._problem.size] = 0, 1

    def run(self, work: int) -> Amounts | None:
        """Take up to ``work`` steps. Return a blocking flow within the target if one turns up, and aim below it."""
        until = self.work + work
        while not self.refuted:
            outcome = self._advance(self._search, until)
            if outcome == learning.PAUSED:
                break
            if outcome == learning.FOUND:
                x = read_flow(self._search.graph, self._problem)
                self.aim(self._problem.value(x) - 1)
                return x
            self.refuted = outcome == learning.REFUTED
            if outcome == learning.CRAMPED:
                self._enlarge()
        return None

    def _rewind(self) -> None:
        if self._search.clauses.tally[logic.LEVEL]:
            self._search.tally[learning.REWIND] = 1
            self._advance(self._search, self.work + 1)
            self._search.tally[learning.REWIND] = 0

    def _enlarge(self) -> None:
        """Make room, and have the search rebuild its watches there. Pages that are never touched cost no memory."""
        clauses = self._search.clauses
        used = int(clauses.tally[logic.STORED])
        store, margin = clauses.store, 8 * len(clauses.trail) + 4096
        live = int(self._search.tally[learning.LIVE]) or used
        if len(store) < max(_AMPLE_STORE, 2 * live + margin):  # Beyond that, tidying sooner is the remedy.
            store = np.zeros(2 * used + margin, np.int32)
            store[:used] = clauses.store[:used]
        count = int(clauses.tally[logic.CLAUSES]) or used // 4
        watches = np.zeros(128 * count + 16 * len(clauses.trail) + 4096, np.int32)
        clauses.tally[logic.WATCHED] = self._search.tally[learning.NEXT_TIDY] = 0
        self._search = self._search._replace(clauses=clauses._replace(store=store, watches=watches))
