"""``mmflow efficient``: the nadir point of a VLP file, or the best of its efficient points."""

import argparse
import json
import re
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from mmflow.efficient.molp import METHODS, MOLP, check_nadir_size
from mmflow.efficient.results import EfficientResult, NadirResult
from mmflow.errors import InputError
from mmflow.io.text import parse_count, parse_number
from mmflow.io.vlp import read_vlp
from mmflow.reporting import plain
from mmflow.solvers.model import Floats
from mmflow.status import Status


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    # Otherwise argparse takes coefficients such as -1,2 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("file", metavar="FILE.vlp", help="a multiobjective linear program in Bensolve's format")
    question = parser.add_mutually_exclusive_group(required=True)
    question.add_argument("--nadir", action="store_true", help="each objective's best and worst efficient value")
    for name in ("minimize", "maximize"):
        text = f"{name} a linear function: one number per column, as 1,0,-2, or COLUMN:VALUE pairs, as 1:1,3:-2"
        question.add_argument(f"--{name}", metavar="COEFFICIENTS", help=text)
    parser.add_argument("--method", type=str.lower, choices=METHODS, default="auto", help="default: auto")
    parser.add_argument("--theta", type=float, help="the big number of the methods kkt and sun")
    parser.add_argument("--time-limit", metavar="SECONDS", type=float, help="stop then, with the best answer so far")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Solve, and report. After Ctrl-C the best answer so far is reported."""
    if arguments.nadir and (arguments.method != "auto" or arguments.theta is not None):
        raise InputError("--method and --theta go with --minimize or --maximize, not with --nadir.")
    molp = read_vlp(arguments.file)
    try:
        if arguments.nadir:
            check_nadir_size(molp)  # Before the ideal point, which would take long too.
            report = partial(_report_nadir, arguments.json, molp.ideal())
            report(molp.nadir_bounds(time_limit=arguments.time_limit))
        else:
            report = partial(_report_point, arguments.json)
            report(_optimize(molp, arguments))
    except KeyboardInterrupt as interrupt:
        if (best := getattr(interrupt, "result", None)) is not None:
            report(best)
        raise
    return 0


def _optimize(molp: MOLP, arguments: argparse.Namespace) -> EfficientResult:
    option = "minimize" if arguments.maximize is None else "maximize"
    return molp.optimize(
        _coefficients(getattr(arguments, option), molp.C.shape[1], f"--{option}"),
        maximize=option == "maximize",
        method=arguments.method,
        theta=arguments.theta,
        time_limit=arguments.time_limit,
    )


def _coefficients(text: str, count: int, option: str) -> Floats:
    items = re.split(r"\s*[,;]\s*|\s+", text.strip().strip("[]()").strip())
    if not any(":" in item for item in items):
        if len(items) != count:
            raise InputError(
                f"{option} needs one coefficient for each of the file's {count} columns, not {len(items)}. "
                "To give only some, write COLUMN:VALUE pairs, as in 1:5,3:-2."
            )
        return np.array([parse_number(item, option) for item in items], dtype=float)
    given: dict[int, float] = {}
    for item in items:
        name, colon, value = item.partition(":")
        if not colon:
            raise InputError(f"{option}: {item!r} is not a COLUMN:VALUE pair, as the others are.")
        if not 1 <= (column := parse_count(name, option)) <= count:
            raise InputError(f"{option}: there is no column {column}. The file numbers them from 1 to {count}.")
        if column in given:
            raise InputError(f"{option}: column {column} is given twice.")
        given[column] = parse_number(value, option)
    return np.array([given.get(column, 0) for column in range(1, count + 1)], dtype=float)


def _report_point(as_json: bool, result: EfficientResult) -> None:
    if as_json:
        print(json.dumps(result.to_dict()))
        return
    rows = [("Value", f"{result.value:.10g}")]
    if result.status is not Status.OPTIMAL:
        rows.append(("Bound", f"{result.bound:.10g}"))
    rows += [
        ("Status", f"{result.status}: {result.message}"),
        ("Nonzero x", ", ".join(f"{j + 1}:{result.x[j]:.10g}" for j in np.flatnonzero(result.x)) or "none"),
        ("Objectives", ", ".join(_numbers(result.objectives))),
        ("Weights", ", ".join(_numbers(result.weights))),
    ]
    _print_table(rows)


def _report_nadir(as_json: bool, ideal: Floats, result: NadirResult) -> None:
    if as_json:
        print(json.dumps({"ideal": [plain(value) for value in ideal], **result.to_dict()}))
        return
    columns = {"Objective": np.arange(1.0, len(ideal) + 1), "Ideal": ideal}
    if result.status is Status.OPTIMAL:
        columns["Nadir"] = result.value
    else:
        columns.update({"Worst found": result.value, "Bound on nadir": result.bound})
    _print_table([tuple(columns), *zip(*map(_numbers, columns.values()), strict=True)])
    print(f"Status: {result.status}: {result.message}")


def _numbers(values: Iterable[float]) -> list[str]:
    return [f"{value + 0.0:.10g}" for value in values]


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
