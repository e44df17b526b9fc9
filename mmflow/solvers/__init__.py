"""One sparse model type, one adapter per solver, and the worker processes that run them."""

from typing import Literal

Solver = Literal["cbc", "cpsat", "highs"]
SOLVERS: tuple[Solver, ...] = ("cbc", "highs", "cpsat")
