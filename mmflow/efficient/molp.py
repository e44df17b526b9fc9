"""The multiobjective linear program, and the questions that it answers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mmflow.arguments import check_choice, check_nonnegative
from mmflow.efficient import inputs, jobs
from mmflow.efficient.goals import Goal, LinearGoal, make_goal
from mmflow.efficient.ledger import Ledger
from mmflow.efficient.program import VERIFICATION, Point, Program
from mmflow.efficient.results import EfficiencyReport, EfficientResult, NadirResult
from mmflow.errors import InputError, SolverError, UnboundedError
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers import pool
from mmflow.solvers.model import Floats
from mmflow.status import Status

METHODS = ("auto", "kkt", "sun")
MAX_NADIR_SIZE = 20_000_000
"""Objectives times the size of the program. Each objective keeps a copy of the constraints."""
_SPECK = 1e-14


class MOLP:
    """Minimise every entry of ``C @ x`` over ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and the bounds.

    A feasible point is *efficient* if no other is better in one objective and worse in none. The arguments are those
    of `scipy.optimize.linprog`. Checked copies are kept as attributes of the same names, for reading only.

    Parameters
    ----------
    C : matrix
        One row per objective. Every matrix may be dense or sparse.
    A_ub, b_ub, A_eq, b_eq : matrix and vector, optional
    bounds : pair, or one pair per variable
        ``(lower, upper)``, with ``None`` for no limit.
    maximize : bool
        Maximise the objectives instead.

    Examples
    --------
    >>> molp = MOLP([[1, 0], [0, 1]], A_ub=[[1, 2], [2, 1]], b_ub=[6, 6], maximize=True)
    >>> molp.optimize([2, 3])
    EfficientResult(value=6, status='optimal')
    >>> molp.ideal().tolist(), molp.nadir().tolist()
    ([3.0, 3.0], [0.0, 0.0])
    """

    def __init__(
        self,
        C: Any,
        A_ub: Any = None,
        b_ub: ArrayLike | None = None,
        A_eq: Any = None,
        b_eq: ArrayLike | None = None,
        bounds: Any = (0, None),
        *,
        maximize: bool = False,
    ) -> None:
        self.C = inputs.matrix("C", C)
        if 0 in self.C.shape:
            raise InputError(f"C needs at least one objective and one variable, but its shape is {self.C.shape}.")
        width = self.C.shape[1]
        self.A_ub, self.A_eq = inputs.matrix("A_ub", A_ub, width), inputs.matrix("A_eq", A_eq, width)
        self.b_ub = inputs.vector("b_ub", b_ub, self.A_ub.shape[0], "row of A_ub", allow=math.inf)
        self.b_eq = inputs.vector("b_eq", b_eq, self.A_eq.shape[0], "row of A_eq")
        self.bounds = inputs.variable_bounds(bounds, width)
        self.maximize = bool(maximize)
        self._sign = -1.0 if maximize else 1.0
        self._program = Program.scaled(
            self._sign * self.C,
            sparse.vstack((self.A_ub, self.A_eq), format="csr"),
            np.concatenate((self.bounds[:, 0], np.full(len(self.b_ub), -math.inf), self.b_eq)),
            np.concatenate((self.bounds[:, 1], self.b_ub, self.b_eq)),
        )
        self._first: Point | None = None

    def optimize(
        self,
        phi: Any,
        *,
        maximize: bool = False,
        method: str = "auto",
        theta: float | None = None,
        time_limit: float | None = None,
    ) -> EfficientResult:
        """Find the efficient point at which ``phi`` is least.

        Parameters
        ----------
        phi : vector, Distance or callable
            A cost per variable, a distance, or a convex function that returns its value and gradient at ``x``.
        maximize : bool
            Maximise ``phi``, which must then be a vector.
        method : {"auto", "kkt", "sun"}
            ``"auto"`` is exact and needs no theta. ``"kkt"`` is the paper's formulation (4). ``"sun"`` is its
            formulation (3), which assumes that the first objective is one-to-one on the feasible set. These two
            report ``"optimal"`` only if a short search without theta confirms their value.
        theta : float, optional
            The limit on slacks and multipliers in ``"kkt"`` and ``"sun"``. By default it is derived from the data.
        time_limit : float, optional
            Seconds after which to return the best efficient point so far, with a true bound.

        Returns
        -------
        EfficientResult

        Raises
        ------
        InfeasibleError
            If the feasible set is empty.
        NoEfficientPointError
            If every feasible point is dominated.
        UnboundedError
            If ``phi`` improves without end over the efficient set.
        SolverError
            If ``"sun"`` chose a dominated point, or no efficient point could be verified.
        KeyboardInterrupt
            On Ctrl-C. Once an efficient point is known, the exception's ``result`` is the best answer so far.

        Examples
        --------
        >>> from mmflow.efficient import Distance
        >>> molp = MOLP([[1, 0], [0, 1]], A_ub=[[-1, -1]], b_ub=[-2])
        >>> molp.optimize(Distance([3, 2])).x.round(6).tolist()
        [1.5, 0.5]
        """
        deadline = Deadline(time_limit)
        _check_method(method, theta)
        program = self._program
        goal = make_goal(phi, maximize, program.units, lambda: self._start().x)
        ledger = Ledger(program, [goal], self._start())
        entry, sign = ledger.entries[0], -1.0 if maximize else 1.0

        def result() -> EfficientResult:
            x, weights = entry.point.x * program.units + 0.0, program.caller_weights(entry.point.proof)
            value, bound = sign * entry.value + 0.0, sign * min(entry.bound, entry.value) + 0.0
            status, message = ledger.status, ledger.message
            return EfficientResult(x, self.C @ x, value, bound, status, weights, message, method, deadline.elapsed)

        if method == "auto":
            ledger.run(jobs.search, deadline=deadline, result=result)
        else:
            ledger.run(jobs.formulate, method, theta, deadline, deadline=deadline, result=result)
        if entry.endless:
            raise UnboundedError(
                f"phi is unbounded over the efficient set: it keeps {'rising' if maximize else 'falling'} along a ray "
                "of efficient points. Bound the variables."
            )
        return result()

    def check(self, x: ArrayLike) -> EfficiencyReport:
        """Decide whether the feasible point ``x`` is efficient, by the paper's Lemma 3.1.

        A constraint counts as met, or as tight, to within 1e-9 of the size of its own terms.

        Raises
        ------
        InputError
            If ``x`` is not feasible. The message names a constraint that it breaks.

        Examples
        --------
        >>> report = MOLP([[1, 0], [0, 1]], bounds=(0, 1)).check([0, 1])
        >>> report.efficient, report.dominated_by.tolist()
        (False, [0.0, 0.0])
        """
        program = self._program
        given = inputs.vector("x", x, len(program.units), "variable") / program.units
        weights = self._start().proof.weights
        given = self._feasible(given)
        efficient, point = pool.run("highs", jobs.check_point, program, given, weights)
        gain = program.objectives @ (given - point.x)
        margin = VERIFICATION * (abs(program.objectives) @ (np.abs(given) + np.abs(point.x)))
        if not program.proves(Point(given, point.proof) if efficient else point) or (gain < -margin).any():
            raise SolverError("The solver's verdict on the point failed verification.")
        efficient = efficient or not (gain > 0).any()
        better = None if efficient else point.x * program.units + 0.0
        return EfficiencyReport(efficient, better, program.caller_weights(point.proof))

    def ideal(self) -> Floats:
        """Return each objective's best value over the efficient set. It is infinite where there is no best.

        Examples
        --------
        >>> MOLP([[1, 0], [0, 1]], A_ub=[[-1, -1]], b_ub=[-2]).ideal().tolist()
        [0.0, 0.0]
        """
        self._start()
        program = self._program
        best = np.full(self.C.shape[0], -self._sign * math.inf)
        for k, point in enumerate(pool.run("highs", jobs.best_each, program)):
            if point is not None:
                if not program.minimizes(point):
                    raise SolverError(f"The solver's optimum of objective {k} failed verification.")
                best[k] = (self.C @ (point.x * program.units))[k]
        return best

    def nadir(self) -> Floats:
        """Return each objective's worst value over the efficient set. It is infinite where there is no worst.

        The values are proven, not estimated from a payoff table. `nadir_bounds` takes a time limit.

        Examples
        --------
        >>> MOLP([[1, 0], [0, 1]], A_ub=[[-1, -1]], b_ub=[-2]).nadir().tolist()
        [2.0, 2.0]
        """
        result = self.nadir_bounds()
        if result.status is not Status.OPTIMAL:
            raise SolverError(f"The nadir point is not proven; nadir_bounds() encloses it. {result.message}")
        return result.value

    def nadir_bounds(self, *, time_limit: float | None = None) -> NadirResult:
        """Enclose the nadir point as tightly as ``time_limit`` seconds allow, for all objectives together.

        Examples
        --------
        >>> result = MOLP([[1, 0], [0, 1]], A_ub=[[-1, -1]], b_ub=[-2]).nadir_bounds(time_limit=60)
        >>> result.value.tolist(), result.bound.tolist()
        ([2.0, 2.0], [2.0, 2.0])
        """
        deadline = Deadline(time_limit)
        check_nadir_size(self)
        goals: list[Goal] = [LinearGoal(-self._sign * row * self._program.units) for row in self.C.toarray()]
        ledger = Ledger(self._program, goals, self._start())

        def result() -> NadirResult:
            value = np.array([-math.inf if entry.endless else entry.value for entry in ledger.entries])
            bound = np.minimum(value, [entry.bound for entry in ledger.entries])
            value, bound = 0.0 - self._sign * value, 0.0 - self._sign * bound
            return NadirResult(value, bound, ledger.status, ledger.message, deadline.elapsed)

        ledger.run(jobs.search, deadline=deadline, result=result)
        return result()

    def __repr__(self) -> str:
        count, width = self.C.shape
        return (
            f"<MOLP: {'maximise' if self.maximize else 'minimise'} {count} objectives over {width} variables, "
            f"{len(self.b_ub)} inequalities and {len(self.b_eq)} equalities>"
        )

    def _start(self) -> Point:
        """Return some efficient point. No time limit applies, because without one point there is no answer."""
        if self._first is None:
            try:
                point = pool.run("highs", jobs.first_point, self._program)
            except pool.WorkerLostError:
                point = pool.run("highs", jobs.first_point, self._program)
            if not self._program.proves(point):
                raise SolverError("The solver returned a point that failed verification.")
            self._first = point
        return self._first

    def _feasible(self, x: Floats) -> Floats:
        """Return ``x``, if possible without the specks that stand for zero in a solver's output."""
        region = self._program.region
        speck, larger = (np.where(np.abs(x) <= share * np.abs(x).max(), 0.0, x) for share in (_SPECK, VERIFICATION))
        for reading in (speck, x, larger):
            if region.contains(reading, VERIFICATION):
                return reading
        slacks = region.slacks(x)
        side = int(np.argmin(slacks + region.margins(x, VERIFICATION)))
        level = side % len(region.lower)
        row = level - region.width
        place = f"row {row} of A_ub" if row < len(self.b_ub) else f"row {row - len(self.b_ub)} of A_eq"
        excess = -slacks[side] * self._program.level_units[level]
        raise InputError(
            f"x is not feasible: it breaks {f'the bounds of x[{level}]' if row < 0 else place} by {excess:.3g}."
        )


def check_nadir_size(molp: MOLP) -> None:
    """Refuse a program whose whole nadir point would take too much memory."""
    count, width = molp.C.shape
    if count * (width + sum(rows.shape[0] + rows.nnz for rows in (molp.A_ub, molp.A_eq))) > MAX_NADIR_SIZE:
        raise InputError(
            f"The objectives times the variables, rows and coefficients exceed the limit of {MAX_NADIR_SIZE:,} "
            "for a whole nadir point. Optimise one objective at a time."
        )


def _check_method(method: str, theta: float | None) -> None:
    check_choice("method", method, METHODS)
    if theta is not None and not 0 < check_nonnegative("theta", theta) <= inputs.LARGEST:
        raise InputError(f"theta must be positive and finite, not {theta!r}.")
