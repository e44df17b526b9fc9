"""The best efficient point so far for one goal, and the local search that improves it."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from mmflow.efficient.dominance import Dominance
from mmflow.efficient.goals import Goal
from mmflow.efficient.program import Point, Proof
from mmflow.efficient.relaxation import Relaxation, Relaxed
from mmflow.solvers.checked_lp import UnprovenError
from mmflow.solvers.model import Floats

_MAX_MOVES, _MAX_RELEASES = 200, 20


class EndlessDescentError(Exception):
    """The goal falls without end along a ray of efficient points."""


class Incumbent:
    """Takes candidates, keeps the best that is proven efficient, and passes each new best to ``report``."""

    def __init__(self, dominance: Dominance, goal: Goal, start: Point, report: Callable[[Point], None]) -> None:
        self.dominance, self.goal = dominance, goal
        self.program = dominance.program
        self.relaxation = Relaxation(self.program.region, goal)
        self._report = report
        self._start = start
        self._visited: set[bytes] = set()
        self.point, self.value = start, goal(start.x)[0]
        if goal.curved:
            self.relaxation.add_plane(start.x)

    @property
    def work(self) -> int:
        return self.dominance.work + self.relaxation.lp.work

    @property
    def cutoff(self) -> float:
        """A face whose bound reaches this holds nothing better."""
        return self._below(self.point.x, self.value)

    def offer(self, point: Point) -> None:
        if not self.program.proves(point):
            raise UnprovenError
        value = self.goal(point.x)[0]
        if value < self.value:
            self.point, self.value = point, value
            self._report(point)

    def accept(self, relaxed: Relaxed, proof: Proof) -> None:
        """Take the minimiser of a relaxation, whose tight sides ``proof`` has shown to be efficient."""
        assert relaxed.x is not None
        self.offer(Point(relaxed.x, proof))
        if relaxed.endless:
            raise EndlessDescentError

    def consider(self, x: Floats) -> None:
        """Take a feasible point if it is better, and efficient."""
        if self.goal(x)[0] < self.cutoff:
            with contextlib.suppress(UnprovenError):
                if point := self.dominance.certify(x):
                    self.offer(point)

    def repair(self, x: Floats) -> Point:
        """Return an efficient point that is no worse than the feasible point ``x`` in any objective."""
        return self.dominance.improve(x, self._start.proof.weights, patient=False)

    def explore(self, x: Floats) -> None:
        """Move from a feasible point to the efficient set, then from face to adjacent face while the goal falls."""
        with contextlib.suppress(UnprovenError):
            here = self._settle(self.repair(x).proof, math.inf)
            for _ in range(_MAX_MOVES):
                if here is None or (key := np.packbits(here.tight).tobytes()) in self._visited:
                    return
                self._visited.add(key)
                here = self._next_face(here)

    def _next_face(self, here: Relaxed) -> Relaxed | None:
        assert here.x is not None
        region = self.program.region
        cutoff = self._below(here.x, self.goal(here.x)[0])
        pressure = np.where(np.tile(region.lower < region.upper, 2), here.pressure, 0.0)
        for side in np.argsort(-pressure)[: min(np.count_nonzero(pressure), _MAX_RELEASES)]:
            rest = here.tight.copy()
            rest[side] = False
            verdict = self.dominance.examine(rest)
            if isinstance(verdict, Proof) and (there := self._settle(verdict, cutoff)):
                return there
        return None

    def _settle(self, proof: Proof, cutoff: float) -> Relaxed | None:
        relaxed = self.relaxation.solve(self.program.face(proof), cutoff)
        if relaxed.x is None:
            return None
        self.accept(relaxed, proof)
        return relaxed

    def _below(self, x: Floats, value: float) -> float:
        return value - self.goal.tolerance(x, value)
