"""The capacity of each link, either way: from its column, its lanes and the default."""

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mmflow.arguments import suggestion
from mmflow.errors import InputError
from mmflow.io.networks.flags import ignoring, option
from mmflow.io.networks.links import CAPACITY_NAMES, Column, Links, Request, refuse_several
from mmflow.io.networks.quantities import without_units
from mmflow.io.text import warn
from mmflow.io.text.cells import find_name, fold, fold_without_unit, listed
from mmflow.network.amounts import as_amounts

_ALONG = {"ab": ("ba",), "ft": ("tf",), "ij": ("ji",), "uv": ("vu",), "fwd": ("bwd", "rev", "back")}
_ALONG |= {"forward": ("backward", "reverse", "back"), "fromto": ("tofrom",), "12": ("21",)}
_AGAINST = ("reverse", "reversed", "rev", "backward", "back", "bwd", "ba", "tofrom", "return", "opposite")
_CAPACITIES = {fold(name) for name in CAPACITY_NAMES}
_LANES = r"^(?!.*(?:turn|bike|cycle|bus|park)).*lanes|^lane(?:count|num)|^fahrstreifen$|^(?:num)?parallel$|^circuits$"
_SPLIT = "To limit a node, split it into two with a link between them; otherwise give"
_LOWER = {"lower", "lowerbound", "lowerbounds", "lowerlimit", "lb", "low", "lcap", "lowercapacity", "minimumcapacity"}
_LOWER |= {name for word in ("capacity", "cap", "flow") for name in (f"min{word}", f"{word}min")} | {"minimumflow"}


def capacity_column(links: Links, request: Request) -> int | None:
    """Return the column that was asked for, or else the one with a usual name."""
    if request.capacity is not None:
        return find_name(links.columns, [request.capacity], links.name)
    column = find_name(links.columns, CAPACITY_NAMES, links.name)
    if column is None:
        one_way = {name for word in _CAPACITIES for way in _ALONG for name in (word + way, way + word)}
        found = links.named(one_way, request)
        column = next((column for column in found if opposite_column(links, column, request) is not None), None)
    return column


def opposite_column(links: Links, column: int, request: Request) -> int | None:
    """Return the column with the same value for the other direction: ``reverse_x`` for ``x``, ``x_ba`` for ``x_ab``."""
    names = set()
    for name in {fold(links.columns[column]), fold_without_unit(links.columns[column])} - {""}:
        stems = _CAPACITIES if name in _CAPACITIES else {name}
        names |= {other for stem in stems for way in _AGAINST for other in (stem + way, way + stem)}
        for along, against in _ALONG.items():
            if name.endswith(along):
                names.update(name.removesuffix(along) + way for way in against)
            if name.startswith(along):
                names.update(way + name.removeprefix(along) for way in against)
    return next((other for other in links.named(names, request) if other != column), None)


def amounts(links: Links, columns: Sequence[int]) -> list[Column]:
    """Return these columns as numbers. Their cells may have units, which come to the same one."""
    try:
        return [links.numbers(column) for column in columns]
    except InputError:
        for column in columns:
            refuse_several(links, column)
        if (values := without_units(links, columns)) is None:
            raise
        return values


def refuse_without_column(links: Links, request: Request, numeric: list[str]) -> None:
    """Say what to give where no column holds capacities, unless the default stands in for them."""
    there = f"Its numeric link values are {listed(numeric)}." if numeric else "Its links have no numeric values."
    hint = suggestion(request.capacity or "capacity", numeric)
    if request.capacity is not None:
        raise InputError(f"{links.name} has no link value {request.capacity!r}.{hint} {there}")
    if request.default_capacity is None and len(links.tails):
        choose = "Name one with --capacity, or give" if numeric else "Give"
        if len(numeric) == 1:
            choose = f"Use it with {option('--capacity', numeric[0])} (capacity={numeric[0]!r}), or give"
        raise InputError(
            f"{links.name} has no capacities. {there} {choose} all links the same with --default-capacity."
        )
    if hint:
        warn(f"{links.name} has no capacities, so every link got the default.{hint} Name it with --capacity.")


def completed(links: Links, values: list[Any], rows: list[int], default: Any) -> list[Any]:
    """Put the default where an arc has no capacity. ``rows`` holds the link of each arc."""
    filler = None if default is None else one_amount("The default capacity", default)
    missing = [link for link, value in zip(rows, values, strict=True) if value is None]
    if missing and default is None:
        raise InputError(
            f"{links.describe(missing[0])}: the capacity is missing, on {len(set(missing))} of {len(set(rows))} links "
            "in all. Give them one with --default-capacity; 'inf' is unlimited."
        )
    for link, value in zip(rows, values, strict=True):
        if isinstance(value, int | float) and value < 0:
            raise InputError(f"{links.describe(link)}: the capacity {value} is negative.")
    return [filler if value is None else value for value in values]


def one_amount(name: str, value: Any) -> Any:
    """Return a capacity that the caller gave for many links."""
    amount = as_amounts([value], lambda _: name).tolist()[0]
    if amount < 0:
        raise InputError(f"{name} must be at least 0, not {value}.")
    return amount


def lanes_column(links: Links, request: Request) -> int:
    """Return the column that ``lanes`` names."""
    column = find_name(links.columns, [str(request.lanes)], links.name)
    if column is None:
        hint = suggestion(request.lanes, links.columns)
        raise InputError(f"--lanes: {links.name} has no link value {request.lanes!r}.{hint}")
    return column


def times_lanes(links: Links, capacities: list[Any], lanes: list[Any], rows: list[int]) -> list[Any]:
    """Multiply each arc's capacity by its lanes, as the decimals that they print as."""
    totals = []
    for link, capacity, count in zip(rows, capacities, lanes, strict=True):
        if count is None or not 0 <= count < math.inf:
            raise InputError(f"{links.describe(link)}: the number of lanes is {'missing' if count is None else count}.")
        if not count or capacity == math.inf:
            totals.append(capacity if count else 0)
            continue
        total = Fraction(str(capacity)) * Fraction(str(count))
        if total.denominator == 1 or total > 2**1000:  # The network names what is out of range.
            totals.append(int(total))
        else:
            totals.append(total if isinstance(capacity, Fraction | Decimal) else float(total))
    return totals


def warn_of_unused(links: Links, request: Request, chosen: int | None) -> None:
    """Warn of the values that would change the network, but have no say in it."""
    if chosen is not None and request.lanes is None and chosen not in (lanes := links.like(_LANES, request)):
        for column in lanes:
            if set(links.words(column)) - {"", "1"}:
                name = links.columns[column]
                warn(
                    f"{links.name} has a column {name!r}, and {links.columns[chosen]!r} was read as each link's total. "
                    f"If it is to be multiplied, as in GMNS, give {option('--lanes', name)}; if not, {ignoring(name)}."
                )
                break
    for column in links.named(_LOWER, request):
        with suppress(InputError):
            bound = next((link for link, value in enumerate(links.numbers(column)) if value), None)
            if bound is not None and column != chosen:
                name = links.columns[column]
                warn(
                    f"{links.describe(bound)} has a lower bound in {name!r}, but every flow here may be 0. Give a flow "
                    f"that must run with --committed, or {ignoring(name)}."
                )
    for column in links.like("(?:node|vertex|junction)cap", request):
        if column != chosen:
            name = links.columns[column]
            warn(f"{links.name} has a column {name!r}, but only links limit the flow. {_SPLIT} {ignoring(name)}.")
    wanted = _CAPACITIES | {"nodecapacity"} | (set() if chosen is None else {fold(links.columns[chosen])})
    for name, node in links.node_values.items():
        if fold_without_unit(name) in wanted - {"label"} and not request.ignores(name):
            warn(
                f"{links.name}: the node {node!r:.40} has a {name!r}, but only links limit the flow. "
                f"{_SPLIT} {ignoring(name)}."
            )
