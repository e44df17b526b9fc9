"""List the facets of the frontier in objective space, and branch on those in place of single sides.

With few objectives, or a frontier that is simple next to the feasible set, this ends long before `Tree` does.
"""

import bisect
from fractions import Fraction

import numpy as np

from mmflow.efficient.bitsets import members, pack
from mmflow.efficient.dominance import Dominance
from mmflow.efficient.hull import Hull
from mmflow.efficient.incumbent import Incumbent
from mmflow.efficient.program import Point
from mmflow.efficient.relaxation import Relaxed
from mmflow.efficient.tree import Node, Tree
from mmflow.solvers.checked_lp import Answer, UnprovenError
from mmflow.solvers.model import Floats, Outcome
from mmflow.solvers.polyhedron import TOLERANCE, Mask

MAX_FACETS, MAX_OBJECTIVES = 40_000, 30
_CLEAR = 1e-4
"""A multiplier above this share of the terms beside it is no rounding error."""
_NARROW = 1e-5
"""An objective that varies by less than this share of its size has too few digits left to show its facets."""
_COINCIDENCE = 1e-6
"""The chance with which an arbitrary number passes for a simple fraction."""
_HULL_STEPS_PER_LP = 8


class Frontier:
    """Tests one facet of the outcomes found so far at each step: it holds for all feasible points, or one beats it.

    It gives up if an objective is unbounded, if the facets grow too many, or if rounding blurs them.
    """

    def __init__(self, dominance: Dominance, start: Point) -> None:
        self._dominance, self._program = dominance, dominance.program
        self._sizes = abs(self._program.objectives)
        self._tie_break = start.proof.weights
        self._coordinates: list[list[Fraction]] = [[] for _ in self._tie_break]
        self._corners = [pack(self._program.region.tight(start.x))]
        self._lps = 0
        self.abandoned = len(self._tie_break) > MAX_OBJECTIVES
        self.hull = Hull([] if self.abandoned else self._outcome(start.x))
        self.faces: dict[int, int] = {}
        """For each confirmed facet, sides that are tight wherever it is reached."""
        self._untested = dict.fromkeys(self.hull.facets())

    @property
    def work(self) -> int:
        return self._lps + self.hull.work // _HULL_STEPS_PER_LP

    @property
    def promise(self) -> float:
        """The effort that this deserves next to a tree's. Many facets per vertex mean that far more are to come."""
        return min(4.0, max(0.05, 16 * len(self._corners) / len(self.hull.rays)))

    @property
    def complete(self) -> bool:
        return not self._untested and not self.abandoned

    @property
    def growing(self) -> bool:
        return bool(self._untested) and not self.abandoned

    def step(self) -> Floats | None:
        """Test one facet, and return the point that beats it, if there is one."""
        facet = next(iter(self._untested))
        del self._untested[facet]
        try:
            found = self._test(facet) if facet in self.hull.rays else None
        except UnprovenError:
            self.abandoned = True
            return None
        if self.complete:
            self.abandoned = any(map(self._blurred, self.hull.facets())) or any(
                0 < seen[-1] - seen[0] < _NARROW * abs(seen[0]) for seen in self._coordinates
            )
        return found

    def _blurred(self, facet: int) -> bool:
        """Whether rounding has put a vertex on the facet although the multipliers say that it is off."""
        return any(self.faces[facet] & ~corner for corner in self._corners_on(facet))

    def _corners_on(self, facet: int) -> list[int]:
        """Return the tight sides of each vertex on the facet."""
        first = self.hull.dimension
        return [self._corners[index - first] for index in self.hull.conditions[facet] if index >= first]

    def _test(self, facet: int) -> Floats | None:
        hull = self.hull
        ray, weights = hull.rays[facet], hull.weights(facet)
        answer = self._minimize(weights)
        optimal, found = answer.multipliers > 0, None
        face = pack(optimal)
        if all(face & ~corner for corner in self._corners_on(facet)):
            found = (self._minimize(self._tie_break, optimal) if weights.min() < _CLEAR else answer).x
            self._corners.append(pack(self._program.region.tight(found)))
            for new in hull.add(self._outcome(found)):
                self._untested.pop(new, None)
                self._untested[new] = None
                self.faces.pop(new, None)
            self.abandoned = len(hull.rays) > MAX_FACETS
        if hull.rays.get(facet) is ray:
            # Leaving out a doubtful side only makes the face larger, which is safe.
            clear = self._program.region.clear_sides(*self._program.weighted(weights), answer.duals, _CLEAR)
            self.faces[facet] = pack(clear)
            self.abandoned |= self._blurred(facet)
        return found

    def _minimize(self, weights: Floats, face: Mask | None = None) -> Answer:
        self._lps += 1
        answer = self._dominance.minimize(weights, face)
        if answer.outcome is not Outcome.OPTIMAL:
            raise UnprovenError
        return answer

    def _outcome(self, x: Floats) -> list[Fraction]:
        """Undo rounding where that is possible, because it would split each facet into many."""
        values, errors = self._program.objectives @ x, TOLERANCE * (self._sizes @ np.abs(x))
        outcome = []
        for value, error, seen in zip(values.tolist(), errors.tolist(), self._coordinates, strict=True):
            place = bisect.bisect_left(seen, value - error, key=float)
            if place == len(seen) or seen[place] > value + error:
                simple = Fraction(value).limit_denominator(10**4)
                meant = abs(simple - value) <= min(error, _COINCIDENCE / simple.denominator**2)
                seen.insert(place, simple if meant else Fraction(value))
            outcome.append(seen[place])
        return outcome


class FacetTree(Tree):
    """Branches on a complete frontier.

    The weights that prove a point efficient are a mix of the normals of the facets that it lies on. So for each
    objective, the point lies on a facet whose normal gives that objective some weight.
    """

    def __init__(self, incumbent: Incumbent, frontier: Frontier) -> None:
        super().__init__(incumbent)
        self._hull, self._faces = frontier.hull, frontier.faces
        self._all = sum(1 << facet for facet in self._hull.facets())

    def branch(self, node: Node, relaxed: Relaxed) -> list[Node]:
        hull = self._hull
        possible = node.facets & self._all
        if node.corners >= 0:
            touching = 0
            for corner in members(node.corners):
                touching |= hull.on[corner]
            possible &= touching
        slack = ~pack(relaxed.tight)
        reached = sum(1 << facet for facet in members(possible) if not self._faces[facet] & slack)
        covers = [cover for on in hull.on[: hull.dimension] if not (cover := possible & ~on) & reached]
        if not covers:
            return super().branch(node, relaxed)
        children = []
        shortest = members(min(covers, key=int.bit_count))
        for facet in sorted(shortest, key=lambda facet: hull.rays[facet][:-1].count(0)):
            corners = sum(1 << index for index in hull.conditions[facet] if index >= hull.dimension)
            children.append(
                Node(node.tight | self._faces[facet], node.loose, -1, 0.0, possible, node.corners & corners)
            )
            possible ^= 1 << facet
        return children
