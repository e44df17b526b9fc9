"""``mmflow solve``: the minimum maximal flow of one network."""

import argparse
from fractions import Fraction

from mmflow.cli import options
from mmflow.flow.minimum import minimum_maximal_flow
from mmflow.io.flow_writer import check_output, json_text, saved_result, write_flow
from mmflow.io.settings import Settings
from mmflow.io.text.cells import listed
from mmflow.network.network import Network
from mmflow.network.result import FlowResult
from mmflow.plot.canvas import check_image, save_figure
from mmflow.plot.flow import check_size, draw_comparison
from mmflow.status import Status


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    options.add_network_options(parser, terminals=True)
    options.add_solving_options(parser).add_argument(
        "--workers", metavar="N", type=int, help="cores to use (default: all, up to 4)"
    )
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the whole result as JSON")
    group.add_argument("--output", metavar="FLOW", help="save the flow: a table if the name ends in .csv, else JSON")
    group.add_argument("--plot", metavar="IMAGE", help="draw the flow beside a maximum flow (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> int:
    """Solve, and report. After Ctrl-C the best flow so far is reported."""
    options.check_distinct([arguments.file], [arguments.output, arguments.plot])
    if arguments.output is not None:
        check_output(arguments.output, (".json", ".csv"))
    if arguments.plot is not None:
        check_image(arguments.plot)
    settings = options.chosen_settings(arguments)
    network = options.load_problem(arguments.file, settings, arguments.source, arguments.sink)
    if arguments.plot is not None:
        check_size(network)
    try:
        result = minimum_maximal_flow(
            network,
            workers=arguments.workers,
            progress=options.terminal_progress(),
            **options.solving_options(arguments),
        )
    except KeyboardInterrupt as interrupt:
        if (best := getattr(interrupt, "result", None)) is not None:
            _report(arguments, network, best, settings)
        raise
    _report(arguments, network, result, settings)
    if arguments.plot is not None:
        save_figure(draw_comparison(network, result), arguments.plot)
    return 0


def _report(arguments: argparse.Namespace, network: Network, result: FlowResult, settings: Settings) -> None:
    try:
        if arguments.output is not None:
            write_flow(arguments.output, network, result, settings)
    finally:  # A full disk must not cost the answer, nor a closed pipe the file.
        print(json_text(saved_result(result, settings)) if arguments.json else _summary(network, result), end="")


def _summary(network: Network, result: FlowResult) -> str:
    proven = result.status is Status.OPTIMAL
    share = (
        f" ({float(Fraction(result.value) / Fraction(result.maximum)):.1%} of the maximum)" if result.value > 0 else ""
    )
    blocking = [arc for arc in result.saturated if arc[0] in result.cut and arc[1] not in result.cut]
    rows = {
        "Network": f"{len(network.nodes)} nodes, {len(network.tails)} arcs, "
        f"from {listed(result.sources, 5)} to {listed(result.sinks, 5)}",
        "Minimum maximal flow" if proven else "Least maximal flow found": f"{result.value}{share}",
        "Lower bound": "" if proven else f"{result.bound} (gap {result.gap:.2%})",
        "Maximum flow": f"{result.maximum}",
        "Status": f"{result.status}. {result.message}",
        "Full arcs": f"{len(result.saturated)}, with {len(blocking)} in the blocking cut",
        "Method": f"{result.method}, {result.seconds:.2f} s",
    }
    width = max(map(len, rows))
    return "".join(f"{title:{width}}  {text}\n" for title, text in rows.items() if text)
