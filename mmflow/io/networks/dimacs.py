"""DIMACS files of maximum-flow and minimum-cost problems."""

from collections import Counter
from typing import Any

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.links import Links, Request
from mmflow.io.text import lines, parse_count, parse_number, warn

_PROBLEM = "p max NODES ARCS"
_FORMS = {
    "max": {"n": "n NODE s|t", "a": "a TAIL HEAD CAPACITY"},
    "min": {"n": "n NODE SUPPLY", "a": "a TAIL HEAD LOWER CAPACITY COST"},
}
_COLUMNS = {"max": ["capacity"], "min": ["lower", "capacity", "cost"]}


def parse(text: str, request: Request) -> Links:
    """Return the arcs, with nodes numbered from 1. Nodes with a supply are sources, and those with a demand sinks."""
    name = request.name
    problem, nodes, promised, width = "", 0, 0, 0
    tails: list[int] = []
    heads, numbers = [], []
    values: list[Any] = []
    supplies: dict[int, Any] = {}
    for number, line in enumerate(lines(text, name), 1):
        fields = line.split()
        if not fields or (kind := fields[0].lower())[0] in "c#%":
            continue
        where = f"{name}, line {number}"
        if kind not in ("p", "n", "a"):
            raise InputError(f"{where}: a DIMACS line starts with c, p, n or a, not {fields[0]!r:.40}.")
        if kind == "p":
            if problem:
                raise InputError(f"{where}: this is a second 'p' line. A file holds one network.")
            problem, nodes, promised = _problem(fields, where)
            width = len(_COLUMNS[problem])
        elif not problem:
            raise InputError(f"{where}: the line '{_PROBLEM}' must come first.")
        elif kind == "a" and len(fields) == 3 + width:
            if len(tails) == promised:
                raise InputError(f"{where}: there are more arcs than the {promised} that the 'p' line states.")
            tails.append(_node(fields[1], nodes, where))
            heads.append(_node(fields[2], nodes, where))
            for field in fields[3:]:
                values.append(parse_number(field, where, infinite=True))
            numbers.append(number)
        elif kind == "n" and len(fields) == 3 and (problem == "min" or fields[2].lower() in ("s", "t")):
            supply = parse_number(fields[2], where) if problem == "min" else 1 if fields[2].lower() == "s" else -1
            if supplies.setdefault(_node(fields[1], nodes, where), supply) != supply:
                twice = "both a source and a sink. They must differ" if problem == "max" else "given two supplies"
                raise InputError(f"{where}: the node {fields[1]} is {twice}.")
        else:
            raise InputError(f"{where}: expected '{_FORMS[problem][kind]}', not {line.strip()!r:.60}.")
    if not problem:
        raise InputError(f"{name} has no line '{_PROBLEM}'.")
    if len(tails) < promised:
        raise InputError(
            f"{name} ends after {len(tails)} of the {promised} arcs that its 'p' line states. Is it cut off?"
        )
    sources, sinks = (tuple(sorted(node for node in supplies if sign * supplies[node] > 0)) for sign in (1, -1))
    links = Links(
        name,
        range(1, nodes + 1),
        tails,
        heads,
        columns=_COLUMNS[problem],
        cells=lambda column: values[column::width],
        where=lambda arc: f"{name}, line {numbers[arc]}",
        parse=lambda _, cells: cells,
        directions_stated=True,
        details={"sources": sources, "sinks": sinks},
    )
    if problem == "min":
        _warn_of_supplies(links, supplies, request)
    return links


def _problem(fields: list[str], where: str) -> tuple[str, int, int]:
    if len(fields) != 4 or fields[1].lower() not in _FORMS:
        raise InputError(f"{where}: expected a flow problem, '{_PROBLEM}' or 'p min', not {' '.join(fields)!r:.60}.")
    nodes, arcs = parse_count(fields[2], where), parse_count(fields[3], where)
    limits.check_limit(nodes, limits.MAX_NODES, "nodes", where)
    limits.check_limit(arcs, limits.MAX_ARCS, "arcs", where)
    return fields[1].lower(), nodes, arcs


def _warn_of_supplies(links: Links, supplies: dict[int, Any], request: Request) -> None:
    """A supply only marks a terminal. That matters where the node's arcs could carry more."""
    leaving: Counter[int] = Counter()
    entering: Counter[int] = Counter()
    for tail, head, capacity in zip(links.tails, links.heads, links.cells(1), strict=True):
        leaving[tail] += capacity
        entering[head] += capacity
    short = [node for node, amount in supplies.items() if 0 < amount < leaving[node] or 0 < -amount < entering[node]]
    links.node_values = {"supply": min(supplies) + 1} if supplies else {}
    if short and not request.ignores("supply"):
        warn(
            f"{links.name}: the supply {supplies[short[0]]} makes the node {short[0] + 1} a terminal, but does not "
            "limit its flow. To limit it, give the node an arc from or to a new terminal; otherwise --ignore supply."
        )


def _node(token: str, count: int, where: str) -> int:
    node = parse_number(token, where)
    if not 1 <= node <= count or node != int(node):
        raise InputError(f"{where}: there is no node {token:.40}. The 'p' line numbers them from 1 to {count}.")
    return int(node) - 1
