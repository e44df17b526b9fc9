"""The clauses that describe the minimal cuts.

With ``p[e]`` for "the arc e = (u, v) crosses the cut" and ``y[v]`` for "v is on the source side", they are numbered::

    4e + 1            y[u] and not y[v]  =>  p[e]
    4e + 2            p[e]  =>  y[u]
    4e + 3            p[e]  =>  not y[v]
    4e + 4            p[e]  =>  not y[w] for some arc (v, w);   or just "not p[e]", if e is not fillable
    4 arcs + v + 1    y[v]  =>  y[u] for some arc (u, v);       or y[source], or not y[sink]

The last two lose nothing. The full arcs of a blocking flow contain a minimal set that separates the terminals. Take as
source side what the source reaches without these: each of its nodes is entered from it, and by minimality the head of
each crossing arc has a path to the sink that avoids it.
"""

from typing import Any

import cython

from mmflow.flow.search.cdcl.clauses import Clauses
from mmflow.flow.search.residual import Residual
from mmflow.flow.vector import Vector
from mmflow.runtime.buffers import view
from mmflow.runtime.c_types import Bytes, Index, Void

FREE = -1
LONGEST_SUPPORT = 13  # A longer clause of neighbours would prune nothing.


@cython.final
@cython.cclass
class Encoder:
    """Adds the clauses to a search. ``fixed`` is `FREE` for a node, or the side that it must keep."""

    graph: Residual
    clauses: Clauses
    fillable: Bytes
    fixed: Bytes
    clause: Vector

    def __init__(self, graph: Residual, clauses: Clauses, fillable: Any, fixed: Any) -> None:
        self.graph = graph
        self.clauses = clauses
        self.fillable = view(fillable)
        self.fixed = view(fixed)
        self.clause = Vector(LONGEST_SUPPORT + 1)

    @cython.cfunc
    @cython.nogil
    def encode(self) -> Void:
        for node in range(self.graph.nodes):
            if self.fixed[node] != FREE:
                self.clause.push(self._source_side(node) + 1 - self.fixed[node])
                self._add(4 * self.graph.arcs + node + 1)
        for arc in range(self.graph.arcs):
            self._encode_arc(arc)
        for node in range(self.graph.nodes):
            if self.fixed[node] == FREE:
                self.clause.push(self._source_side(node) + 1)
                self._add_with_neighbours(node, 0, 4 * self.graph.arcs + node + 1)

    @cython.cfunc
    @cython.nogil
    def _encode_arc(self, arc: Index) -> Void:
        head = self.graph.head[self.graph.half[arc]]
        tail_inside = self._source_side(self.graph.tail(self.graph.half[arc]))
        head_inside = self._source_side(head)
        if not self.fillable[arc]:
            self.clause.push(2 * arc + 1)
            self._add(4 * arc + 4)
        elif self.fixed[head] == FREE:
            self.clause.push(2 * arc + 1)
            self._add_with_neighbours(head, 1, 4 * arc + 4)
        self.clause.push(tail_inside + 1)
        self.clause.push(head_inside)
        self.clause.push(2 * arc)
        self._add(4 * arc + 1)
        self.clause.push(2 * arc + 1)
        self.clause.push(tail_inside)
        self._add(4 * arc + 2)
        self.clause.push(2 * arc + 1)
        self.clause.push(head_inside + 1)
        self._add(4 * arc + 3)

    @cython.cfunc
    @cython.nogil
    def _add_with_neighbours(self, node: Index, onward: Index, number: Index) -> Void:
        """Add: or a node before ``node`` is on the source side; if ``onward``, or one after it is on the sink side."""
        for half in range(self.graph.first[node], self.graph.first[node + 1]):
            if (self.graph.arc[half] >= 0) == onward:
                self.clause.push(self._source_side(self.graph.head[half]) + onward)
                if self.clause.size > LONGEST_SUPPORT:
                    break
        if self.clause.size <= LONGEST_SUPPORT:
            self._add(number)
        self.clause.size = 0

    @cython.cfunc
    @cython.nogil
    def _add(self, number: Index) -> Void:
        self.clauses.add(self.clause, 0, self.clause.size, 0, number)
        self.clause.size = 0

    @cython.cfunc
    @cython.nogil
    def _source_side(self, node: Index) -> Index:
        return 2 * (self.graph.arcs + node)
