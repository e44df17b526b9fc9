"""DIMACS maximum-flow files: ``p max NODES ARCS``, then ``n NODE s|t`` and ``a TAIL HEAD CAPACITY``."""

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.links import Links
from mmflow.io.text import lines, parse_count, parse_number

_FORMS = {"p": "p max NODES ARCS", "n": "n NODE s|t", "a": "a TAIL HEAD CAPACITY"}


def parse_dimacs(text: str, name: str) -> Links:
    """Return the arcs, with nodes numbered from 1. Several ``n`` lines give several sources or sinks."""
    nodes, promised = -1, 0
    tails: list[int] = []
    heads, capacities, numbers = [], [], []
    roles: dict[int, str] = {}
    for number, line in enumerate(lines(text, name), 1):
        fields = line.split()
        if not fields or (kind := fields[0].lower())[0] in "c#%":
            continue
        where = f"{name}, line {number}"
        if kind not in _FORMS:
            raise InputError(f"{where}: a DIMACS line starts with c, p, n or a, not {fields[0]!r:.40}.")
        if kind == "p":
            if nodes >= 0:
                raise InputError(f"{where}: this is a second 'p' line. A file holds one network.")
            nodes, promised = _problem(fields, where)
        elif nodes < 0:
            raise InputError(f"{where}: the line '{_FORMS['p']}' must come first.")
        elif kind == "a" and len(fields) == 4:
            if len(tails) == promised:
                raise InputError(f"{where}: there are more arcs than the {promised} that the 'p' line states.")
            tails.append(_node(fields[1], nodes, where))
            heads.append(_node(fields[2], nodes, where))
            capacities.append(parse_number(fields[3], where, infinite=True))
            numbers.append(number)
        elif kind == "n" and len(fields) == 3 and (role := fields[2].lower()) in ("s", "t"):
            if roles.setdefault(_node(fields[1], nodes, where), role) != role:
                raise InputError(f"{where}: the node {fields[1]} is both a source and a sink. They must differ.")
        else:
            raise InputError(f"{where}: expected '{_FORMS[kind]}', not {line.strip()!r:.60}.")
    if nodes < 0:
        raise InputError(f"{name} has no line '{_FORMS['p']}'.")
    if len(tails) < promised:
        raise InputError(
            f"{name} ends after {len(tails)} of the {promised} arcs that its 'p' line states. Is it cut off?"
        )
    sources, sinks = (tuple(sorted(node for node in roles if roles[node] == role)) for role in "st")
    return Links(
        name,
        range(1, nodes + 1),
        tails,
        heads,
        columns=["capacity"],
        read=lambda _: capacities,
        where=lambda arc: f"{name}, line {numbers[arc]}",
        details={"sources": sources, "sinks": sinks},
    )


def _problem(fields: list[str], where: str) -> tuple[int, int]:
    if len(fields) != 4 or fields[1].lower() != "max":
        raise InputError(f"{where}: expected a maximum-flow problem, '{_FORMS['p']}', not {' '.join(fields)!r:.60}.")
    nodes, arcs = parse_count(fields[2], where), parse_count(fields[3], where)
    limits.check_limit(nodes, limits.MAX_NODES, "nodes", where)
    limits.check_limit(arcs, limits.MAX_ARCS, "arcs", where)
    return nodes, arcs


def _node(token: str, count: int, where: str) -> int:
    node = parse_number(token, where)
    if not 1 <= node <= count or node != int(node):
        raise InputError(f"{where}: there is no node {token:.40}. The 'p' line numbers them from 1 to {count}.")
    return int(node) - 1
