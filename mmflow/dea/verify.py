"""Check a target against the whole table, in exact arithmetic and without any solver."""

from mmflow.dea.frontier import Target
from mmflow.dea.pivoting import dot
from mmflow.dea.technology import Technology
from mmflow.errors import SolverError


def verify_target(technology: Technology, unit: int, target: Target, dominating: bool) -> None:
    """Raise `SolverError` unless ``target`` is a mix of units that its prices prove efficient.

    If the mix breaks even at positive prices at which no unit makes a profit, then no other mix can be as good in
    every column and better in one, since that would make a profit.
    """
    mix, prices = target
    shares = mix.shares.values()
    if mix.denominator <= 0 or min(shares, default=0) < 0 or (technology.variable and sum(shares) != mix.denominator):
        fault = "is not a mix of units"
    elif min(prices[: technology.columns]) <= 0:
        fault = "has a price that is not positive"
    elif dot(prices, technology.total(mix)) != 0 or technology.profit_signs(prices).max() > 0:
        fault = "is not on the frontier"
    elif dominating and min(technology.move(unit, mix)) < 0:
        fault = "does not dominate its unit"
    else:
        return
    raise SolverError(f"The target found for row {unit} {fault}.")
