"""What every network format is read into, and the choice of capacities that makes it a `Network`."""

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mmflow.arguments import suggestion
from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.text import parse_number, warn
from mmflow.io.text.cells import find_name, is_missing, listed
from mmflow.network.amounts import as_amounts
from mmflow.network.network import Network

CAPACITY_NAMES = (
    *("capacity", "capacities", "cap", "link capacity", "arc capacity", "edge capacity", "max capacity"),
    *("kapazität", "capacité", "capacidad", "LinkSpeedRaw", "bandwidth"),
)
Column = Sequence[int | float | None]


@dataclass
class Links:
    """The links of a file, in its order.

    Attributes
    ----------
    name : str
        The file, for messages.
    nodes, tails, heads
        As in `Network`.
    columns : list of str
        The names of the values that links have.
    read : callable
        Returns the column at a position as numbers, with ``None`` where one is missing, or raises `InputError`.
    where : callable
        Names the place of a link in the file.
    two_way : sequence of bool
        Per link, whether it is undirected. Empty if none is.
    keys : sequence or None
        The file's own keys for parallel links.
    details : dict
        Further fields of `Network` that concern nodes.
    """

    name: str
    nodes: Sequence[Hashable]
    tails: Sequence[int]
    heads: Sequence[int]
    columns: list[str]
    read: Callable[[int], Column]
    where: Callable[[int], str]
    two_way: Sequence[bool] = ()
    keys: Sequence[Hashable] | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def describe(self, link: int) -> str:
        """Name a link by its place and its ends."""
        return f"{self.where(link)} ({self.nodes[self.tails[link]]!r:.40} to {self.nodes[self.heads[link]]!r:.40})"


def to_numbers(values: Sequence[Any], name: str, where: Callable[[int], str]) -> Column:
    """Read the values of the attribute ``name``, which are numbers, text, or missing."""
    numbers: list[int | float | None] = []
    for link, value in enumerate(values):
        text = "" if value is None else str(value).strip()
        numbers.append(None if is_missing(text) else parse_number(text, f"{where(link)}, {name!r}", infinite=True))
    return numbers


def to_network(links: Links, capacity: Any, default: Any) -> Network:
    """Build the network. Every other numeric column becomes one of its ``attributes``."""
    limits.check_limit(len(links.nodes), limits.MAX_NODES, "nodes", links.name)
    limits.check_limit(len(links.tails), limits.MAX_ARCS, "arcs", links.name)
    limits.check_limit(len(links.tails) * len(links.columns), limits.MAX_CELLS, "cells", links.name)
    by_name = capacity is None or isinstance(capacity, str)
    chosen = (
        find_name(links.columns, CAPACITY_NAMES if capacity is None else [capacity], links.name) if by_name else None
    )
    numeric = _numeric_columns(links, skip=chosen)
    if chosen is not None:
        values = links.read(chosen)
        if links.columns[chosen] != "capacity":
            numeric[links.columns[chosen]] = values
    elif by_name:
        _refuse_without_column(links, capacity, default, list(numeric))
        values = [None] * len(links.tails)
    else:
        values = [_one_amount("capacity", capacity)] * len(links.tails)
    return _assemble(links, _completed(links, values, default), numeric)


def _numeric_columns(links: Links, skip: int | None) -> dict[str, Column]:
    numeric = {}
    for column, name in enumerate(links.columns):
        if name and column != skip:
            with suppress(InputError):
                values = links.read(column)
                if any(value is not None for value in values):
                    numeric[name] = values
    return numeric


def _one_amount(name: str, value: Any) -> Any:
    amount = as_amounts([value], lambda _: name).tolist()[0]
    if amount < 0:
        raise InputError(f"{name} must be at least 0, not {value}.")
    return amount


def _refuse_without_column(links: Links, capacity: str | None, default: Any, numeric: list[str]) -> None:
    there = f"Its numeric link values are {listed(numeric)}." if numeric else "Its links have no numeric values."
    hint = suggestion(capacity or "capacity", numeric)
    if capacity is not None:
        raise InputError(f"{links.name} has no link value {capacity!r}.{hint} {there}")
    if default is None and len(links.tails):
        choose = "Name one with --capacity, or give" if numeric else "Give"
        raise InputError(
            f"{links.name} has no capacities. {there} {choose} all links the same with --default-capacity."
        )
    if hint:
        warn(f"{links.name} has no capacities, so every link got the default.{hint} Name it with --capacity.")


def _completed(links: Links, values: Column, default: Any) -> list[Any]:
    missing = [link for link, value in enumerate(values) if value is None]
    if missing and default is None:
        raise InputError(
            f"{links.describe(missing[0])}: the capacity is missing, on {len(missing)} of {len(values)} links in all. "
            "Give them one with --default-capacity; 'inf' is unlimited."
        )
    for link, value in enumerate(values):
        if value is not None and value < 0:
            raise InputError(f"{links.describe(link)}: the capacity {value} is negative.")
    filler = math.inf if default is None else _one_amount("The default capacity", default)
    return [filler if value is None else value for value in values]


def _assemble(links: Links, capacities: Any, attributes: dict[str, Column]) -> Network:
    tails, heads = np.array(links.tails, np.int64), np.array(links.heads, np.int64)
    network = Network(links.nodes, tails, heads, capacities, attributes=attributes, **links.details)
    keys = links.keys
    if any(links.two_way):
        edges = np.repeat(np.arange(len(tails)), 1 + (np.array(links.two_way) & (tails != heads)))
        back = np.diff(edges, prepend=-1) == 0
        keys = None if keys is None else [keys[edge] for edge in edges.tolist()]
        tails, heads = np.where(back, heads[edges], tails[edges]), np.where(back, tails[edges], heads[edges])
        network = replace(network.select(edges), tails=tails, heads=heads, keys=None, edges=edges)
    if keys is not None and len(set(zip(tails.tolist(), heads.tolist(), keys, strict=True))) == len(keys):
        return replace(network, keys=keys)
    return network
