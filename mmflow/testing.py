"""Assertions about flows, for test suites."""

from typing import Any

from mmflow.network.verify import verify_flow


def assert_feasible_flow(
    graph: Any, source: Any, sink: Any, flow: Any, *, capacity: Any = "capacity", tol: float | None = None
) -> None:
    """Raise an `AssertionError` that names each broken capacity and node balance.

    The arguments are those of `mmflow.verify_flow`.
    """
    __tracebackhide__ = True
    report = verify_flow(graph, source, sink, flow, capacity=capacity, tol=tol)
    if not report.feasible:
        raise AssertionError(str(report))


def assert_maximal_flow(
    graph: Any, source: Any, sink: Any, flow: Any, *, capacity: Any = "capacity", tol: float | None = None
) -> None:
    """Raise an `AssertionError` that names the violations, or the path or cycle that can take more.

    The arguments are those of `mmflow.verify_flow`.

    Examples
    --------
    >>> import mmflow
    >>> assert_maximal_flow(mmflow.Network.from_arcs([("s", "a", 2), ("a", "t", 3)]), "s", "t", [1, 1])
    Traceback (most recent call last):
    AssertionError: The flow of value 1 is not maximal: the path 's' -> 'a' -> 't' can take more.
    """
    __tracebackhide__ = True
    report = verify_flow(graph, source, sink, flow, capacity=capacity, tol=tol)
    if not report.maximal:
        raise AssertionError(str(report))
