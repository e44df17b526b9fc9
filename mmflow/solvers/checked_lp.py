"""Warm-started LPs whose every answer comes with a checked certificate. Construct them only in a ``"highs"`` worker."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmflow.errors import SolverError
from mmflow.solvers.model import Floats, Model, Outcome
from mmflow.solvers.polyhedron import TOLERANCE, Mask, Polyhedron
from mmflow.solvers.precise import MAX_CELLS, Claim, solve_precisely

_SETTINGS = {
    "presolve": "off",  # It discards the basis and the rays.
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    "large_matrix_value": math.inf,
}
_DUST = (1e-12, 1e-9, 1e-15)
_COST_SIZES = (2.0**6, 2.0**16)
"""The largest cost that HiGHS sees, at first and on a retry. Its tolerance is absolute, so larger is stricter."""


class UnprovenError(SolverError):
    """No answer to an LP passed its check."""

    def __init__(self, message: str = "A linear program is too ill-conditioned for its answer to be verified.") -> None:
        super().__init__(message)


class Answer(NamedTuple):
    """A proven outcome.

    ``OPTIMAL`` has ``x``, the rows' ``duals`` and the sides' ``multipliers``. ``INFEASIBLE`` has a Farkas vector in
    ``duals``. ``UNBOUNDED`` has a point ``x`` and a ``ray``.
    """

    outcome: Outcome
    x: Floats = np.empty(0)
    duals: Floats = np.empty(0)
    multipliers: Floats = np.empty(0)
    ray: Floats = np.empty(0)


class CheckedLP:
    """Minimises one cost after another over a polyhedron whose limits and rows may change in between.

    HiGHS goes first. If its answer fails the checks of `Polyhedron`, it starts afresh, and then the 80-digit simplex
    method takes over from its basis.
    """

    def __init__(self, region: Polyhedron) -> None:
        from mmflow.solvers import highs

        self.region = region
        self.work = 0
        """Solves so far: a measure of effort that is the same in every run."""
        self._outcomes = highs.OUTCOMES
        self._cost = self._loaded_cost = np.zeros(region.width)
        nothing = sparse.csr_array((0, region.width))
        limits = region.lower[: region.width], region.upper[: region.width]
        self._highs = highs.load(Model(self._cost, nothing, np.empty(0), np.empty(0), *limits, self._cost != 0))
        for name, value in _SETTINGS.items():
            self._highs.setOptionValue(name, value)
        self._load_rows(region.matrix, region.lower[region.width :], region.upper[region.width :])

    def limit(self, lower: Floats, upper: Floats) -> None:
        """Replace the limits of all levels."""
        width = self.region.width
        changed = np.flatnonzero((lower != self.region.lower) | (upper != self.region.upper)).astype(np.int32)
        columns = changed[changed < width]
        self._highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns])
        for level in changed[len(columns) :].tolist():
            self._highs.changeRowBounds(level - width, lower[level], upper[level])
        self.region = self.region.limited(lower, upper)

    def add_row(self, row: Floats, lower: float) -> None:
        """Require ``row @ x >= lower`` from now on."""
        old, new = self.region, sparse.csr_array(row[None])
        self._load_rows(new, np.array([lower]), np.array([math.inf]))
        matrix = sparse.vstack((old.matrix, new), format="csr")
        self.region = Polyhedron(matrix, np.append(old.lower, lower), np.append(old.upper, math.inf))

    def keep_rows(self, keep: Mask) -> None:
        """Delete all other rows."""
        old, gone = self.region, np.flatnonzero(~keep).astype(np.int32)
        self._highs.deleteRows(len(gone), gone)
        levels = np.concatenate((np.ones(old.width, bool), keep))
        self.region = Polyhedron(old.matrix[keep], old.lower[levels], old.upper[levels])

    def minimize(self, cost: Floats, size: Floats | None = None, *, patient: bool = True) -> Answer:
        """Minimise ``cost @ x``. If the costs are sums, ``size`` gives the size of their terms.

        A caller that can do without the answer saves the slow retries with ``patient=False``.

        Raises
        ------
        UnprovenError
            If no answer passes its check.
        """
        self.work += 1
        if (self.region.lower > self.region.upper).any():
            return Answer(Outcome.INFEASIBLE)
        size = np.abs(cost) if size is None else size
        unit = size.max() or 1.0
        self._cost, size = np.where(np.abs(cost) > 1e-3 * TOLERANCE * size, cost / unit, 0.0), size / unit
        for claim in islice(self._claims(), None if patient else 2):
            if answer := self._check(claim, size):
                if answer.outcome is Outcome.OPTIMAL:
                    return Answer(answer.outcome, answer.x, answer.duals * unit, answer.multipliers * unit)
                return answer
        raise UnprovenError

    def _load_rows(self, rows: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        starts, indices = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
        self._highs.addRows(len(lower), lower, upper, rows.nnz, starts, indices, rows.data)

    def _claims(self) -> Iterator[Claim]:
        usual, strict = _COST_SIZES
        yield self._run(usual)
        self._highs.setBasis(self._highs.getBasis())  # A new factorisation sheds the error that updates gather.
        yield self._run(usual)
        yield self._run(strict)
        self._highs.clearSolver()
        yield self._run(usual)
        if self.region.width * self.region.height <= MAX_CELLS:
            basis = self._highs.getBasis()
            names = np.array([status.name for status in (*basis.col_status, *basis.row_status)])
            if len(names) != len(self.region.lower):
                names = np.full(len(self.region.lower), "kLower")
            for noise in (1e-3 * TOLERANCE, 0.0):
                yield solve_precisely(self.region, self._cost, names == "kBasic", names == "kUpper", noise)

    def _run(self, factor: float) -> Claim:
        highs, cost = self._highs, factor * self._cost
        if len(changed := np.flatnonzero(cost != self._loaded_cost).astype(np.int32)):
            highs.changeColsCost(len(changed), changed, cost[changed])
            self._loaded_cost = cost
        highs.setOptionValue("simplex_iteration_limit", 1000 + 50 * len(self.region.lower))
        highs.run()
        outcome = self._outcomes.get(highs.getModelStatus(), Outcome.FAILED)
        if outcome is Outcome.INFEASIBLE:
            return Claim(outcome, np.empty(0), np.array(highs.getDualRay()[2]))
        solution = highs.getSolution()
        ray = np.array(highs.getPrimalRay()[2]) if outcome is Outcome.UNBOUNDED else None
        return Claim(outcome, np.array(solution.col_value), np.array(solution.row_dual) / factor, ray)

    def _check(self, claim: Claim, size: Floats) -> Answer | None:
        region = self.region
        if claim.outcome is Outcome.INFEASIBLE and len(claim.duals) == region.height:
            duals = next(filter(region.refuted_by, _readings(claim.duals, 0.0)), None)
            return None if duals is None else Answer(Outcome.INFEASIBLE, duals=duals)
        if claim.outcome not in (Outcome.OPTIMAL, Outcome.UNBOUNDED) or len(claim.x) != region.width:
            return None
        for x in map(region.clip, _readings(claim.x, 1.0)):
            slacks, margins = region.slacks(x), region.margins(x)
            if not (np.isfinite(margins).all() and (slacks >= -margins).all()):
                continue
            if claim.ray is not None:
                cone = region.recession_cone()
                for ray in map(cone.clip, _readings(claim.ray, 0.0)):
                    if cone.contains(ray) and self._cost @ ray < -TOLERANCE * (size @ np.abs(ray)):
                        return Answer(Outcome.UNBOUNDED, x, ray=ray)
                return None
            at_lower, at_upper = (slacks <= margins).reshape(2, -1)[:, region.width :]
            allowed = np.where(np.where(claim.duals > 0, at_lower, at_upper), claim.duals, 0.0)
            for duals in _readings(allowed, 1.0):
                multipliers = region.multipliers(self._cost, size, duals)
                if np.isfinite(duals).all() and not multipliers[slacks > margins].any():
                    return Answer(Outcome.OPTIMAL, x, duals, multipliers)
        return None


def _readings(vector: Floats, unit: float) -> Iterator[Floats]:
    """A tiny entry may be rounding error or may be meant: offer the vector without such entries, then as it is."""
    sizes = np.abs(vector)
    largest = sizes.max(initial=unit)
    for dust in _DUST:
        yield np.where(sizes <= dust * largest, 0.0, vector)
    yield vector
