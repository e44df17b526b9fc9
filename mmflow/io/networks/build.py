"""From the links of any format to a `Network`. Columns mean the same here, whichever format they came in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mmflow.arguments import suggestion
from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks import capacities
from mmflow.io.networks.directions import BACKWARD, BOTH, directions
from mmflow.io.networks.flags import ignoring, in_service
from mmflow.io.networks.links import Column, Links, Request
from mmflow.io.text import warn
from mmflow.network.amounts import Ints, Mask
from mmflow.network.edge_values import EdgeData, by_arc, by_edge, goes_by_arc, is_number
from mmflow.network.network import Network


@dataclass(frozen=True)
class _Arcs:
    """For each arc its link, and whether it runs against that link's listed direction."""

    rows: list[int]
    back: Mask
    edges: Ints | None

    def pick(self, forward: Column, back: Column | None = None) -> list[Any]:
        """Return a value per arc. The link's own stands in where there is none for the other way."""
        values = [forward[link] for link in self.rows]
        if back is not None:
            for arc in np.flatnonzero(self.back).tolist():
                if back[self.rows[arc]] is not None:
                    values[arc] = back[self.rows[arc]]
        return values


def to_network(links: Links, request: Request) -> Network:
    """Build the network. Every other numeric column becomes one of its ``attributes``."""
    _check(links, request)
    by_name = request.capacity is None or isinstance(request.capacity, str)
    chosen = capacities.capacity_column(links, request) if by_name else None
    numeric = _numeric_columns(links, skip=chosen)
    opposite = None if chosen is None else capacities.opposite_column(links, chosen, request)
    back = None
    if chosen is None:
        forward = _without_column(links, request, [links.columns[column] for column in numeric])
    elif opposite is None:
        (forward,) = capacities.amounts(links, [chosen])
    else:
        forward, back = capacities.amounts(links, [chosen, opposite])
    if chosen is not None and links.columns[chosen] != "capacity":
        numeric[chosen] = forward

    kept = in_service(links, request)
    arcs = _arcs(links, directions(links, request, kept, forward, back), kept)
    if opposite is not None and back is not None:
        _warn_of_borrowed(links, arcs, back, links.columns[opposite])
    network = _unlimited(links, arcs, _attributes(links, request, numeric, arcs))
    if goes_by_arc(request.capacity):
        values = by_arc(request.capacity, network, lambda: arcs.pick(_data(links, numeric)), "capacity")
        values = [np.inf if value is None else value for value in values]
    else:
        values = capacities.completed(links, arcs.pick(forward, back), arcs.rows, request.default_capacity)
    if request.lanes is not None:
        values = _with_lanes(links, request, arcs, replace(network, capacities=values).capacities.tolist())  # type: ignore[arg-type]
    capacities.warn_of_unused(links, request, chosen)
    return replace(network, capacities=values)  # type: ignore[arg-type]


def _check(links: Links, request: Request) -> None:
    limits.check_limit(len(links.nodes), limits.MAX_NODES, "nodes", links.name)
    limits.check_limit(len(links.tails), limits.MAX_ARCS, "arcs", links.name)
    limits.check_limit(len(links.tails) * len(links.columns), limits.MAX_CELLS, "cells", links.name)
    known = [*links.columns, *links.node_values]
    for name in request.ignore:
        if not any(map(replace(request, ignore=(name,)).ignores, known)):
            raise InputError(f"--ignore: {links.name} has no column or attribute {name!r}.{suggestion(name, known)}")


def _numeric_columns(links: Links, skip: int | None) -> dict[int, Column]:
    numeric = {}
    for column, name in enumerate(links.columns):
        if name and column != skip:
            with suppress(InputError):
                values = links.numbers(column)
                if any(value is not None for value in values):
                    numeric[column] = values
    return numeric


def _without_column(links: Links, request: Request, numeric: list[str]) -> Column:
    """Return the capacities that the caller gave. Those that go by arc have to wait for the arcs."""
    given, count = request.capacity, len(links.tails)
    if given is None or isinstance(given, str):
        capacities.refuse_without_column(links, request, numeric)
        return [None] * count
    if goes_by_arc(given):
        return [None] * count
    if is_number(given):
        return [capacities.one_amount("capacity", given)] * count
    return [np.inf if value is None else value for value in by_edge(given, count, list, "capacity")]


def _arcs(links: Links, ways: Ints, kept: Mask) -> _Arcs:
    """A link that runs both ways is two arcs in a row, unless it is a loop."""
    both = (ways == BOTH) & kept
    counts = kept.astype(np.int64) + (both & np.not_equal(links.tails, links.heads))
    rows = np.repeat(np.arange(len(ways)), counts)
    second = np.diff(rows, prepend=-1) == 0
    edges = np.cumsum(~second) - 1 if both.any() else None
    return _Arcs(rows.tolist(), second | (ways[rows] == BACKWARD), edges)


def _warn_of_borrowed(links: Links, arcs: _Arcs, back: Column, name: str) -> None:
    borrowed = [link for link, against in zip(arcs.rows, arcs.back, strict=True) if against and back[link] is None]
    if borrowed:
        warn(
            f"{links.describe(borrowed[0])} runs the other way, but has no {name!r}, so its one capacity was used. "
            f"Fill it in, or give {ignoring(name)}."
        )


def _attributes(links: Links, request: Request, numeric: dict[int, Column], arcs: _Arcs) -> dict[str, list[Any]]:
    attributes = {}
    for column, values in numeric.items():
        opposite = capacities.opposite_column(links, column, request) if arcs.back.any() else None
        attributes[links.columns[column]] = arcs.pick(values, None if opposite is None else numeric.get(opposite))
    return attributes


def _unlimited(links: Links, arcs: _Arcs, attributes: dict[str, list[Any]]) -> Network:
    """Return the network without its capacities. The file's own keys stay if they tell all arcs apart."""
    listed = [np.array(ends, np.int64)[arcs.rows] for ends in (links.tails, links.heads)]
    tails, heads = np.where(arcs.back, listed[::-1], listed)
    keys: Sequence[Any] | None = None if links.keys is None else arcs.pick(links.keys)
    if keys is not None and len(set(zip(tails.tolist(), heads.tolist(), keys, strict=True))) < len(keys):
        keys = None
    unlimited = np.full(len(tails), np.inf)
    return Network(
        links.nodes, tails, heads, unlimited, keys=keys, edges=arcs.edges, attributes=attributes, **links.details
    )


def _data(links: Links, numeric: dict[int, Column]) -> EdgeData:
    """Return each link's values by name, for a function that the caller gave."""
    columns = {name: numeric.get(column) or links.cells(column) for column, name in enumerate(links.columns)}
    rows = range(len(links.tails))
    return [{name: cells[link] for name, cells in columns.items() if cells[link] is not None} for link in rows]


def _with_lanes(links: Links, request: Request, arcs: _Arcs, per_lane: list[Any]) -> list[Any]:
    column = capacities.lanes_column(links, request)
    opposite = capacities.opposite_column(links, column, request)
    lanes = capacities.amounts(links, [column] if opposite is None else [column, opposite])
    return capacities.times_lanes(links, per_lane, arcs.pick(*lanes), arcs.rows)
