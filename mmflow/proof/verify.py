"""The public function, which brings the caller's network and a proof together."""

import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mmflow.errors import InputError
from mmflow.network.amounts import Amounts, Number, Scale, number_type
from mmflow.network.convert import as_network
from mmflow.network.flows import as_flow
from mmflow.network.network import Network
from mmflow.network.routing import routed_network
from mmflow.network.verify import TOLERANCE, committed_flow
from mmflow.output import StrPath


@dataclass(frozen=True)
class ProofReport:
    """What `verify_proof` found. It is true if the proof is valid.

    Attributes
    ----------
    valid : bool
    bound : number or None
        If the proof is valid, no maximal flow has a lower value.
    reason : str or None
        If it is not, the first step that fails, and why.
    """

    valid: bool
    bound: Number | None
    reason: str | None

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if self.valid:
            return f"The proof is valid: no maximal flow has a value below {self.bound}."
        return f"The proof is not valid. {self.reason}"


def verify_proof(
    graph: Any,
    source: Any,
    sink: Any,
    proof: StrPath,
    *,
    capacity: Any = "capacity",
    committed: Any = None,
    toward_sink: bool = False,
    weight: Any = None,
) -> ProofReport:
    """Check a proof that no maximal flow of a network has a value below some bound.

    Parameters
    ----------
    graph, source, sink, capacity, committed, toward_sink, weight
        As for `minimum_maximal_flow`. The nodes and arcs may come in another order than when the proof was written.
    proof : path
        A file that `minimum_maximal_flow` wrote, gzipped or not.

    Returns
    -------
    ProofReport

    Raises
    ------
    InputError
        If the network is unusable, or the file cannot be read as a proof.

    Examples
    --------
    >>> import mmflow, pathlib, tempfile
    >>> arcs = [("s", "a", 1), ("s", "b", 1), ("a", "b", 1), ("a", "t", 1), ("b", "t", 1)]
    >>> network, other = mmflow.Network.from_arcs(arcs), mmflow.Network.from_arcs(arcs[1:])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bridge.proof")
    ...     result = mmflow.minimum_maximal_flow(network, "s", "t", proof=path)
    ...     print(mmflow.verify_proof(network, "s", "t", path))
    ...     print(mmflow.verify_proof(other, "s", "t", path).reason)
    The proof is valid: no maximal flow has a value below 1.
    It is for another network: from 's' to 'a' the proof has an arc of capacity 1, but here there is no arc.
    """
    # Importing the package is most of the time of a small solve, so the checker waits until it is wanted.
    from mmflow.proof.checker import check
    from mmflow.proof.reader import Flaw, reading
    from mmflow.proof.statement import compare, in_whole_units, read_statement

    network = routed_network(as_network(graph, source, sink, capacity), graph, toward_sink, weight)
    running = committed_flow(network, committed)
    columns = (network.tails, network.heads, network.usable, running)
    given = in_whole_units(network.side.tolist(), list(map(str, network.nodes)), *(c.tolist() for c in columns))
    scale = Scale(given.unit, number_type(network.limits, running))
    with reading(proof) as steps:
        try:
            steps.take("mmflow-proof")
            stated = read_statement(steps)
            if difference := compare(stated, given):
                return ProofReport(False, None, f"It is for another network: {difference}.")
            bound = check(stated, steps)
        except Flaw as flaw:
            return ProofReport(False, None, f"Line {steps.line} fails: {flaw}.")
    if abs(bound * given.unit) > sys.float_info.max:
        raise InputError(f"{proof}: the bound is far beyond any capacity. The file is damaged.")
    return ProofReport(True, scale.number(bound), None)


def meets_bound(network: Network, flow: Any, bound: Number) -> bool:
    """Tell whether a flow's value is down to a bound: exactly, or within 1e-9 if either has floats."""
    x: Amounts = as_flow(network, flow)
    at_source = network.objective != 0
    signed = zip(x[at_source].tolist(), network.objective[at_source].tolist(), strict=True)
    terms = [Fraction(amount) * sign for amount, sign in signed]
    excess = sum(terms) - Fraction(bound)
    if not isinstance(bound, float) and number_type(x) is not float:
        return excess <= 0
    rounding = Fraction(sys.float_info.epsilon) * sum(map(abs, terms))
    return excess <= Fraction(TOLERANCE) * max(abs(sum(terms)), abs(Fraction(bound))) + rounding
