"""The options that the flow commands share."""

import argparse
import os
import sys
from dataclasses import fields, replace
from typing import Any

from mmflow.errors import InputError
from mmflow.flow.minimum import METHODS, SOLVERS
from mmflow.io.networks.labels import describe_nodes
from mmflow.io.networks.read import FORMATS
from mmflow.io.settings import Settings
from mmflow.io.text import parse_number
from mmflow.network.network import Network
from mmflow.network.routing import toward_sink

_SOLVING = ("method", "solver", "time_limit", "gap", "seed")


def add_network_options(parser: argparse.ArgumentParser, *, terminals: bool) -> None:
    """Add FILE, and the options that say which network it stands for."""
    parser.add_argument("file", metavar="FILE", help="DIMACS, TNTP, GraphML, GML, node-link JSON, CSV, TSV or xlsx")
    group = parser.add_argument_group("network")
    if terminals:
        for role, name in (("source", "S"), ("sink", "T")):
            text = f"the {role}, in place of the file's own; repeat it, or use commas, for several"
            group.add_argument(f"--{role}", metavar=name, action="append", help=text)
    group.add_argument("--capacity", metavar="NAME", help="the column or attribute that holds the capacities")
    group.add_argument(
        "--default-capacity", metavar="C", type=_capacity, help="for links that have none; 'inf' is unlimited"
    )
    group.add_argument(
        "--toward-sink", action=argparse.BooleanOptionalAction, help="keep only the links that lead closer to the sink"
    )
    group.add_argument("--weight", metavar="NAME", help="the lengths for --toward-sink (default: count links)")
    group.add_argument("--format", type=str.lower, choices=FORMATS, help="by default the content decides")


def add_table_options(parser: "argparse._ActionsContainer") -> None:
    """Add the options of `read_table`."""
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook, by name or number")
    parser.add_argument("--encoding", metavar="NAME", help="of a text file that is not UTF-8, such as cp1251")


def add_solving_options(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    """Add the options of `minimum_maximal_flow`, and return their group."""
    group = parser.add_argument_group("solving")
    group.add_argument("--method", type=str.lower, choices=METHODS, default="auto", help="default: auto")
    group.add_argument("--solver", type=str.lower, choices=SOLVERS, help="default: the method's own")
    group.add_argument("--time-limit", metavar="SECONDS", type=float, help="stop a solve then, with its best flow")
    group.add_argument("--gap", type=float, default=0.0, help="stop at this relative distance from the bound")
    group.add_argument("--seed", type=int, default=0, help="for the random choices of the search")
    return group


def _capacity(text: str) -> int | float:
    try:
        return parse_number(text, "the value", infinite=True)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).partition(": ")[2].rstrip(".")) from error


def solving_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments that `add_solving_options` stands for."""
    return {name: getattr(arguments, name) for name in _SOLVING}


def chosen_settings(arguments: argparse.Namespace, saved: Settings | None = None) -> Settings:
    """Return the settings on the command line, with ``saved`` ones for the rest."""
    given = {field.name: value for field in fields(Settings) if (value := getattr(arguments, field.name)) is not None}
    if arguments.toward_sink is False:
        given.setdefault("weight", None)
    return replace(saved or Settings(), **given)


def load_problem(path: str, settings: Settings, source: Any, sink: Any) -> Network:
    """Return the network to solve or to check against: with both terminals, and routed if that is asked for."""
    network = settings.read(path, source, sink)
    missing = [role for role, nodes in (("source", network.sources), ("sink", network.sinks)) if not nodes]
    if missing:
        options = " and ".join(f"--{role}" for role in missing)
        raise InputError(f"{path} names no {' or '.join(missing)}. Give {options}. {describe_nodes(network.nodes)}")
    return toward_sink(network, weight=settings.length_name(network)) if settings.toward_sink else network


def check_distinct(inputs: list[str | None], outputs: list[str | None]) -> None:
    """Refuse to write over an input, or to write two outputs to one file."""
    taken = {os.path.realpath(path) for path in inputs if path is not None}
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken and (os.path.isfile(path) or not os.path.exists(path)):
            raise InputError(f"Cannot write {path}: this command already uses that file. Give another name.")
        taken.add(os.path.realpath(path))


def terminal_progress() -> bool | None:
    """Return the ``progress`` argument that draws only on a terminal."""
    return sys.stderr.isatty() or None
