"""Our own versions of the two kinds of heuristic that Lu, Mizuno and Shi compare their formulation with.

They follow the ideas, not any author's code. Each takes a `Network` with whole capacities and a deadline, restarts
from random points until it stalls, and returns its best maximal flow.
"""

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

import mmflow

RESTARTS = 8


def vertex_search(network, deadline):
    """Local search over adjacent maximal vertices of the flow polytope.

    With the terminals merged, a vertex is a flow whose partly filled arcs form a forest. Completing the forest to a
    spanning one gives a basis, and pushing flow around the cycle of another arc leads to an adjacent vertex. The
    search moves to a maximal neighbour of lower value, or of equal value to cross a plateau.
    """
    rng = np.random.default_rng(0)
    count = len(network.nodes) + 1
    merged = np.where(network.side == 0, np.arange(count - 1), count - 1)
    tails, heads = merged[network.tails], merged[network.heads]

    def is_maximal(x):
        spare = x < network.capacities
        graph = sparse.csr_array((np.ones(spare.sum()), (tails[spare], heads[spare])), shape=(count, count))
        component = csgraph.connected_components(graph, connection="strong")[1]
        return not (component[tails[spare]] == component[heads[spare]]).any()

    def descend():
        x, idle = _best_flow(network, rng.uniform(0.01, 1, len(tails)) ** 3, deadline), 0
        while x is not None and idle < 60 and not deadline.expired:
            moves = _pivots(network, tails, heads, count, x, rng)
            y = next((y for y in moves if deadline.expired or is_maximal(y)), None)
            if y is None or deadline.expired:
                idle += 10
            else:
                x, idle = y, 0 if network.objective @ y < network.objective @ x else idle + 1
        return x

    return _best_of_restarts(network, descend, deadline)


def _pivots(network, tails, heads, count, x, rng):
    """Yield the neighbours of ``x`` in a random basis that are no worse, best first."""
    c, d = network.capacities, network.objective
    inside = (x > 0) & (x < c)
    parent, outside = _spanning_forest(tails.tolist(), heads.tolist(), count, np.argsort(rng.random(len(x)) - inside))
    moves = []
    for arc in outside:
        cycle = {arc: 1}
        for node, along in ((heads[arc], 1), (tails[arc], -1)):
            while parent[node] is not None:
                link = parent[node]
                upward = tails[link] == node
                cycle[link] = cycle.get(link, 0) + (along if upward else -along)
                node = heads[link] if upward else tails[link]
        arcs, signs = np.array([entry for entry in cycle.items() if entry[1]]).T
        signs = signs if x[arc] < c[arc] else -signs
        step = np.where(signs > 0, c[arcs] - x[arcs], x[arcs]).min()
        if step and d[arcs] @ signs <= 0:
            moves.append((step * (d[arcs] @ signs) + rng.random(), arcs, step * signs))
    for _, arcs, change in sorted(moves, key=lambda move: move[0]):
        y = x.copy()
        y[arcs] += change
        yield y


def _spanning_forest(tails, heads, count, order):
    """Return each node's arc toward its root, and the arcs left out."""
    leader, links, outside = list(range(count)), [[] for _ in range(count)], []

    def find(node):
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for arc in order.tolist():
        first, second = find(tails[arc]), find(heads[arc])
        if first == second:
            outside.append(arc)
        else:
            leader[first] = second
            links[tails[arc]].append((heads[arc], arc))
            links[heads[arc]].append((tails[arc], arc))
    parent = {}
    for root in range(count - 1, -1, -1):
        queue = [] if root in parent else [root]
        parent.setdefault(root, None)
        for node in queue:
            for other, arc in links[node]:
                if other not in parent:
                    parent[other] = arc
                    queue.append(other)
    return parent, outside


def dc_algorithm(network, deadline):
    """The DC algorithm on an exact penalty.

    The gap r(x), the most that flows above x add over all arcs, is concave and is 0 just for maximal flows. Each step
    minimises d'x + t r(x) with r replaced by its tangent, which the gap program's duals give. When the step stalls
    with r(x) > 0, the penalty t doubles.
    """
    rng, c, d = np.random.default_rng(0), network.capacities, network.objective

    def descend():
        x, penalty = _best_flow(network, rng.normal(size=len(c)), deadline), 0.1 / len(c) ** 0.5
        while x is not None and (gap := _program(network, np.ones(len(c)), c - x, deadline)) is not None:
            y = _best_flow(network, -penalty * gap.upper.marginals - d, deadline)
            gain = 0 if y is None else (penalty * gap.upper.marginals + d) @ (x - y)
            if gain > 1e-9:
                x = y
            elif gap.fun > -0.5:
                break
            else:
                penalty *= 2
        return None if x is None else mmflow.extend_to_maximal(network, None, None, x).x

    return _best_of_restarts(network, descend, deadline)


def _program(network, reward, upper, deadline):
    solution = optimize.linprog(
        -reward,
        A_eq=network.incidence,
        b_eq=np.zeros(network.incidence.shape[0]),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs-ds",
        options={"time_limit": deadline.remaining},
    )
    return solution if solution.success and not deadline.expired else None


def _best_flow(network, reward, deadline):
    """Return a vertex that maximises ``reward @ x``. Positive rewards make it maximal."""
    solution = _program(network, reward, network.capacities, deadline)
    return None if solution is None else np.rint(solution.x).astype(np.int64)


def _best_of_restarts(network, descend, deadline):
    best, idle = None, 0
    while idle < RESTARTS and not deadline.expired:
        x, idle = descend(), idle + 1
        if x is not None and (best is None or network.objective @ x < network.objective @ best):
            best, idle = x, 0
    return best
