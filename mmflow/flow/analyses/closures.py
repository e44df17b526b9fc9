"""What closing each arc does to the worst case and to the maximum flow."""

from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mmflow.arguments import check_count
from mmflow.flow.blocking import least_flow_of_cut
from mmflow.flow.minimum import warn_if_two_way
from mmflow.flow.options import SolveOptions
from mmflow.flow.presolve.reductions import Pruning, Tightening
from mmflow.flow.presolve.scaling import Instance
from mmflow.flow.solve import Known, solve
from mmflow.network.amounts import Amounts, Mask, Number
from mmflow.network.convert import as_network
from mmflow.network.network import Arc
from mmflow.network.result import FlowResult
from mmflow.runtime.clock import Deadline
from mmflow.runtime.executors import map_shared
from mmflow.runtime.progress import Progress, progress_bar
from mmflow.status import Status


@dataclass(frozen=True)
class ClosureEffect:
    """The network with one arc closed.

    Attributes
    ----------
    value, bound, maximum
        As in `FlowResult`, for the network without the arc.
    status : Status
        ``"optimal"`` if the worst case is proven both with and without the arc, and so the gain too.
    gain : number
        How much the worst case rose. It is positive where closing the arc helps, as in Braess's paradox.
    cost : number
        How much the maximum flow fell.
    searched : bool
        False if bounds decided the value, so that no search was needed.
    """

    value: Number
    bound: Number
    status: Status
    maximum: Number
    gain: Number
    cost: Number
    searched: bool


@dataclass(frozen=True)
class _Closer:
    """Solves with one arc closed, starting from what is known of the whole network.

    A blocking flow without the arc becomes one with it by adding paths through that arc. So closing it lowers the
    worst case by no more than it can carry.
    """

    instance: Instance
    side: Mask
    bound: int
    usable: Amounts
    time_limit: float | None
    seed: int

    def solve(self, arc: int, method: str = "auto") -> FlowResult:
        network, problem = self.instance.network, self.instance.problem
        stays = np.arange(problem.size) != arc
        closed = replace(
            self.instance,
            network=replace(network, capacities=np.where(stays, network.capacities, 0)),
            problem=problem.with_capacities(np.where(stays, problem.capacities, 0)),
        )
        x = least_flow_of_cut(closed.problem, self.side)
        known = Known(x, self.bound - int(self.usable[arc]), "the open network")
        return solve(closed, SolveOptions(method, None, Deadline(self.time_limit), seed=self.seed), known)


def closure_effects(
    graph: Any,
    source: Any = None,
    sink: Any = None,
    executor: Executor | None = None,
    *,
    capacity: Any = "capacity",
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = None,
) -> dict[Arc, ClosureEffect]:
    """Close each arc in turn, and find the worst case and the maximum flow without it.

    Parameters
    ----------
    graph, source, sink, capacity, time_limit, seed
        As for `minimum_maximal_flow`. The time limit holds for each solve.
    executor : concurrent.futures.Executor, optional
        Runs the searches that bounds do not spare.
    progress : bool or callable, optional
        ``True`` for a bar on stderr, or ``progress(done, total)``.

    Returns
    -------
    dict
        A `ClosureEffect` by arc, in edge order.

    Examples
    --------
    >>> import mmflow
    >>> arcs = [("s", "a", 1), ("s", "b", 1), ("a", "b", 1), ("a", "t", 1), ("b", "t", 1)]
    >>> effects = mmflow.closure_effects(mmflow.Network.from_arcs(arcs), "s", "t")
    >>> {arc: (effect.gain, effect.cost) for arc, effect in effects.items() if effect.gain > 0}
    {('a', 'b'): (1, 0)}
    """
    network = as_network(graph, source, sink, capacity)
    instance, seed = Instance.of(network), check_count("seed", seed, 0)
    warn_if_two_way(network)
    problem, scale = instance.problem, instance.scale
    base = solve(instance, SolveOptions("auto", None, Deadline(time_limit), seed=seed))
    side = np.zeros(problem.count, bool)
    side[instance.node_of[[network.index[node] for node in base.cut]]] = True
    usable = Tightening(Pruning(problem).problem).problem.capacities
    closer = _Closer(instance, side, scale.count_below(base.bound), usable, time_limit, seed)

    def effect(result: FlowResult, searched: bool) -> ClosureEffect:
        gain, cost = scale.difference(result.value, base.value), scale.difference(base.maximum, result.maximum)
        status = result.status if base.status is Status.OPTIMAL else Status.FEASIBLE
        return ClosureEffect(result.value, result.bound, status, result.maximum, gain, cost, searched)

    effects: dict[int, ClosureEffect] = {}
    with progress_bar(progress, problem.size, "arc") as advance:
        for arc in range(problem.size):
            result = closer.solve(arc, "bounds") if usable[arc] else base
            if result.status is Status.OPTIMAL or not usable[arc]:
                effects[arc] = effect(result, searched=False)
                advance()
        undecided = [arc for arc in range(problem.size) if arc not in effects]
        with closing(map_shared(_Closer.solve, closer, undecided, executor)) as outcomes:
            for arc, outcome in outcomes:
                if isinstance(outcome, Exception):
                    raise outcome
                effects[arc] = effect(outcome, searched=True)
                advance()
    return {label: effects[arc] for arc, label in enumerate(network.arcs)}
