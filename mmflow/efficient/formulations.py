"""The paper's mixed-integer formulations (4) and (3), for any inequalities, equalities and bounds.

Write the sides that can be slack as ``G x >= h``, and the equalities as ``E x = e``. The point ``x`` minimises the
weighted sum ``w @ C x`` exactly if ``C' w = G' u + E' f`` for some ``f`` and ``u >= 0``, with ``u`` zero on every slack
side. One binary per side says which of the two is zero.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmflow.efficient.program import Program
from mmflow.solvers.model import Floats, Model, ModelBuilder
from mmflow.solvers.polyhedron import Mask, Polyhedron


class Theta(NamedTuple):
    """The big number, and the units of the levels and objectives that it is meant in."""

    value: float
    level_units: Floats
    objective_units: Floats


def inequality_sides(region: Polyhedron) -> Mask:
    """Return the sides that take a binary."""
    return np.isfinite(np.concatenate((region.lower, region.upper))) & np.tile(region.lower < region.upper, 2)


def kkt_model(program: Program, epigraph: Polyhedron, cost: Floats, theta: Theta) -> Model:
    """Formulation (4): ``x`` minimises a weighted sum whose weights are ``1 + v`` with ``v >= 0``.

    ``epigraph`` is the feasible set, with the extra variables and rows through which ``cost`` expresses ``phi``.
    """
    return _weighted_optimum(program, epigraph, cost, theta, theta.objective_units, math.inf).build()


def sun_model(program: Program, epigraph: Polyhedron, cost: Floats, theta: Theta) -> Model:
    """Formulation (3): ``x`` minimises the first objective while no other is worse than at a feasible ``y``.

    The first weight is 1. The others are the multipliers of ``C_k x <= C_k y``, each with a binary of its own.
    """
    units, others = theta.objective_units, program.objectives[1:]
    count, region = others.shape[0], program.region
    lower, upper = np.append(units[0], np.zeros(count)), np.append(units[0], np.full(count, math.inf))
    builder = _weighted_optimum(program, epigraph, cost, theta, lower, upper)
    _add_region(builder, "y", region, 0.0)
    builder.variables("binding", count, upper=1, integer=True)
    room = {"y": others, "x": -others @ sparse.eye_array(region.width, epigraph.width)}
    builder.rows(room, lower=0)
    builder.rows({**room, "binding": sparse.diags_array(theta.value / units[1:])}, upper=theta.value / units[1:])
    builder.rows(
        {"weights": sparse.eye_array(count, count + 1, k=1), "binding": sparse.diags_array(-theta.value * units[1:])},
        upper=0,
    )
    return builder.build()


def _weighted_optimum(
    program: Program, epigraph: Polyhedron, cost: Floats, theta: Theta, least: Floats, most: Floats | float
) -> ModelBuilder:
    region = program.region
    sides = inequality_sides(region)
    normals = region.normals()[sides]
    offsets = np.concatenate((region.lower, -region.upper))[sides]
    equalities = region.normals()[np.flatnonzero(region.lower == region.upper)]
    units = np.tile(theta.level_units, 2)[sides]
    builder = ModelBuilder()
    _add_region(builder, "x", epigraph, cost)
    builder.variables("weights", len(least), lower=least, upper=most)
    builder.variables("u", len(offsets))
    builder.variables("f", equalities.shape[0], lower=-math.inf)
    builder.variables("slack", len(offsets), upper=1, integer=True)
    builder.rows({"weights": program.objectives.T, "u": -normals.T, "f": -equalities.T}, lower=0, upper=0)
    padded = normals @ sparse.eye_array(region.width, epigraph.width)
    builder.rows({"x": padded, "slack": sparse.diags_array(-theta.value / units)}, upper=offsets)
    builder.rows(
        {"u": sparse.eye_array(len(offsets)), "slack": sparse.diags_array(theta.value * units)},
        upper=theta.value * units,
    )
    return builder


def _add_region(builder: ModelBuilder, name: str, region: Polyhedron, cost: Floats | float) -> None:
    width = region.width
    builder.variables(name, width, lower=region.lower[:width], upper=region.upper[:width], cost=cost)
    builder.rows({name: region.matrix}, lower=region.lower[width:], upper=region.upper[width:])
