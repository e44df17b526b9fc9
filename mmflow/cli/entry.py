"""Choose the subcommand, and turn errors and warnings into single lines and exit codes."""

import argparse
import importlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, NoReturn

from mmflow import __version__
from mmflow.errors import InputError, MMFlowError, SolverError
from mmflow.runtime import build
from mmflow.runtime.logs import logging_to_stderr

BAD_INPUT, SOLVER_FAILURE, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141
COMMANDS = {
    "solve": "find the minimum maximal flow of a network",
    "verify": "check that a flow is feasible and maximal",
    "pairs": "solve many source and sink pairs of one network",
    "closures": "find the arcs whose closure raises the worst case",
    "efficient": "optimise over the efficient set of a multiobjective linear program",
    "dea": "find the closest efficient targets for a table of units",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A label must not fail on a narrow terminal encoding.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments = _parse(list(sys.argv[1:] if argv is None else argv))
            level = logging.INFO if arguments.verbose == 1 else logging.DEBUG
            with logging_to_stderr(level) if arguments.verbose else nullcontext():
                code = arguments.run(arguments)
            sys.stdout.flush()
            return code
    except MMFlowError as error:
        _say("error", error)
        return SOLVER_FAILURE if isinstance(error, SolverError) else BAD_INPUT
    except KeyboardInterrupt:
        print("mmflow: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="mmflow", description="Minimum maximal flows, efficient sets and closest DEA targets.")
    version = f"mmflow {__version__}" if argv and argv[0] in COMMANDS else f"mmflow {__version__} ({build.describe()})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
        if argv[:1] == [name]:  # Loading only the chosen command keeps the start quick.
            module = importlib.import_module(f"mmflow.cli.{name}")
            module.configure(command)
            text = "log what runs, for how long, and what it finds; twice for more"
            command.add_argument("-v", "--verbose", action="count", default=0, help=text)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: object) -> None:
    print(f"mmflow: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
