"""``mmflow verify``: check a flow, and any proof that it is least, against a network. No solver is loaded."""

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
from mmflow.network.network import Arc, Network
from mmflow.network.verify import TOLERANCE, FlowReport, verify_flow
from mmflow.proof.verify import meets_bound, verify_proof
from mmflow.reporting import plain

REFUSED = 1


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    options.add_network_options(parser, terminals=True)
    parser.add_argument("flow", metavar="FLOW", help="a saved result, a table of tail, head and flow, or a flow dict")
    parser.add_argument("--tol", type=float, help="relative tolerance (default: exact, and 1e-9 for decimals)")
    parser.add_argument("--proof", metavar="PROOF", help="check this proof too, and say whether the value is least")
    options.add_committed_option(parser)
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.epilog = "A saved result brings its own terminals and network options; those given here take their place."


def run(arguments: argparse.Namespace) -> int:
    """Print the verdict, and return 0 only for a feasible and maximal flow, with a valid proof if there is one."""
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
    document, verdicts, passed = _as_dict(report, network, settings), [str(report)], report.maximal
    committed = options.load_committed(arguments, network)
    if committed is not None:
        below = _below(network, amounts, committed, arguments.tol)
        document["below_committed"] = plain(below)
        verdicts += [f"It is below the committed flow on {listed(below, 5)}."] if below else []
        passed = passed and not below
    if arguments.proof is not None:
        proof = verify_proof(network, None, None, arguments.proof, committed=committed)
        least = passed and proof.bound is not None and meets_bound(network, amounts, proof.bound)
        document["proof"] = {"valid": proof.valid, "bound": plain(proof.bound), "reason": proof.reason, "least": least}
        verdicts += [str(proof), f"The value {report.value} is {'proven' if least else 'not proven'} least."]
        passed = passed and proof.valid
    print(json_text(document) if arguments.json else "\n".join([*verdicts, _scope(network, settings), ""]), end="")
    return 0 if passed else REFUSED


def _below(network: Network, amounts: list[Any], committed: list[Any], tol: float | None) -> list[Arc]:
    """List the arcs on which the flow takes back some of the committed one."""
    if tol is None:
        tol = TOLERANCE if any(isinstance(amount, float) for amount in (*amounts, *committed)) else 0
    return [arc for arc, x, due in zip(network.arcs, amounts, committed, strict=True) if due - x > tol * abs(due)]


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
