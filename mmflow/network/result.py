"""A verified maximal flow, in the caller's labels."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mmflow.network.amounts import Amounts, Number
from mmflow.network.network import Arc
from mmflow.reporting import plain, relative_gap
from mmflow.status import Status

FORMAT_VERSION = 1
"""The version of `FlowResult.to_dict`, which is also the saved result."""


@dataclass(frozen=True, eq=False, repr=False)
class FlowResult:
    """A flow that has been verified as maximal, and what is proven about its value.

    Attributes
    ----------
    value : number
        Net flow out of the source. An ``int`` when all capacities are whole numbers.
    bound : number
        A proven lower bound on the least value of a maximal flow.
    status : Status
        ``"optimal"`` if the value is proven least, otherwise ``"feasible"``.
    message : str
        Why the run ended.
    arcs : list
        The arcs, in the caller's labels and edge order.
    x : ndarray
        The flow on each arc.
    cut : frozenset
        The source side of a cut whose forward arcs are all full.
    saturated : list
        All full arcs.
    maximum : number
        The value of a maximum flow.
    method : str
        What found the flow.
    proved_by : str
        What gave the bound.
    seconds : float
        Wall time.
    nodes, sources, sinks : sequence
        The labels of all nodes, and of the terminals.
    """

    value: Number
    bound: Number
    status: Status
    message: str
    arcs: list[Arc]
    x: Amounts
    cut: frozenset[Hashable]
    saturated: list[Arc]
    maximum: Number
    method: str
    seconds: float
    nodes: Sequence[Hashable]
    sources: list[Hashable]
    sinks: list[Hashable]
    proved_by: str = ""

    @property
    def gap(self) -> float:
        """The distance from the value to the bound, relative to the larger of the two in size."""
        return relative_gap(self.value, self.bound)

    @cached_property
    def flow(self) -> dict[Hashable, dict[Hashable, Any]]:
        """The flow in NetworkX's form: ``flow[u][v]``, or ``flow[u][v][key]`` in a multigraph."""
        flow: dict[Hashable, dict[Hashable, Any]] = {node: {} for node in self.nodes}
        for arc, amount in zip(self.arcs, self.x.tolist(), strict=True):
            if len(arc) == 2:
                flow[arc[0]][arc[1]] = amount
            else:
                flow[arc[0]].setdefault(arc[1], {})[arc[2]] = amount
        return flow

    def to_dict(self) -> dict[str, Any]:
        """Return the result in plain JSON types."""
        return {
            "format_version": FORMAT_VERSION,
            "value": plain(self.value),
            "bound": plain(self.bound),
            "gap": self.gap,
            "status": self.status.value,
            "message": self.message,
            "maximum": plain(self.maximum),
            "method": self.method,
            "proved_by": self.proved_by,
            "seconds": self.seconds,
            "sources": plain(self.sources),
            "sinks": plain(self.sinks),
            "arcs": plain(self.arcs),
            "x": plain(self.x.tolist()),
            "cut": plain([node for node in self.nodes if node in self.cut]),
            "saturated": plain(self.saturated),
        }

    def __repr__(self) -> str:
        bound = "" if self.status is Status.OPTIMAL else f", bound={self.bound}"
        return f"FlowResult(value={self.value}, status='{self.status}'{bound}, maximum={self.maximum})"
