"""``mmflow verify``: check a flow against a network. No solver is loaded."""

import argparse
import math
from dataclasses import replace
from typing import Any

from mmflow.cli import options
from mmflow.io.flow_reader import read_flow
from mmflow.io.flow_writer import json_text
from mmflow.io.settings import Settings
from mmflow.io.text import warn
from mmflow.io.text.cells import listed
from mmflow.network.network import Network
from mmflow.network.verify import TOLERANCE, FlowReport, verify_flow
from mmflow.reporting import plain

NOT_MAXIMAL = 1


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    options.add_network_options(parser, terminals=True)
    parser.add_argument("flow", metavar="FLOW", help="a saved result, a table of tail, head and flow, or a flow dict")
    parser.add_argument("--tol", type=float, help="relative tolerance (default: exact, and 1e-9 for decimals)")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.epilog = "A saved result brings its own terminals and network options; those given here take their place."


def run(arguments: argparse.Namespace) -> int:
    """Print the verdict, and return 0 only for a feasible and maximal flow."""
    saved = read_flow(
        arguments.flow, sheet=options.sheet_of_table(arguments, arguments.flow), encoding=arguments.encoding
    )
    settings = options.chosen_settings(arguments, saved.settings)
    network = options.load_problem(arguments, settings, saved)
    amounts = saved.amounts(network)
    report = verify_flow(network, None, None, amounts, tol=arguments.tol)
    if isinstance(report.value, float):  # Add up the decimals as they are written, without a float's rounding.
        report = replace(report, value=verify_flow(network, None, None, amounts, tol=0).value)
    if saved.value is not None and not _agree(saved.value, report.value, amounts):
        warn(f"{saved.name} states the value {saved.value}, but its flow has the value {report.value}.")
    if arguments.json:
        print(json_text(_as_dict(report, network, settings)), end="")
    else:
        print(report, _scope(network, settings), sep="\n")
    return 0 if report.maximal else NOT_MAXIMAL


def _agree(stated: Any, value: Any, amounts: list[int | float]) -> bool:
    if isinstance(value, int):
        return stated == value
    return math.isclose(stated, value, rel_tol=TOLERANCE, abs_tol=TOLERANCE * max(map(abs, amounts), default=0))


def _scope(network: Network, settings: Settings) -> str:
    """Say what was checked, since the flow's own file may have chosen it."""
    sources, sinks = ([network.nodes[node] for node in nodes] for nodes in (network.sources, network.sinks))
    used = [
        f"--{name.replace('_', '-')}{'' if value is True else f' {value}'}"
        for name, value in settings.to_dict().items()
        if value is not None and value is not False
    ]
    suffix = f", with {' '.join(used)}" if used else ""
    return f"Checked {len(network.tails)} arcs, from {listed(sources, 5)} to {listed(sinks, 5)}{suffix}."


def _as_dict(report: FlowReport, network: Network, settings: Settings) -> dict[str, Any]:
    return {
        "feasible": report.feasible,
        "maximal": report.maximal,
        "value": plain(report.value),
        "violations": [dict(zip(item._fields, plain(item), strict=True)) for item in report.violations],
        "witness": plain(report.witness),
        "sources": plain([network.nodes[node] for node in network.sources]),
        "sinks": plain([network.nodes[node] for node in network.sinks]),
        "options": settings.to_dict(),
    }
