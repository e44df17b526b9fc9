"""List the maximal efficient faces of the frontier, exactly."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from mmflow.dea.frontier import Frontier
from mmflow.dea.hull import AbandonedError, Hull, in_time, transposed
from mmflow.polyhedra.bitsets import members
from mmflow.runtime.clock import Deadline
from mmflow.solvers.model import Floats


class Faces(NamedTuple):
    """The corners of each maximal efficient face, and the rounded prices of one facet that holds it."""

    corners: list[list[int]]
    prices: Floats


def efficient_faces(frontier: Frontier, deadline: Deadline, budget: float = math.inf) -> Faces:
    """Return the faces.

    Raises
    ------
    AbandonedError
        At the deadline, at the limit on facets, or once the facets made look set to exceed ``budget``.
    """
    corners, columns = frontier.corners, frontier.technology.columns
    hull = Hull(frontier.technology, corners[0], deadline)
    for added, corner in enumerate(corners[1:], 2):
        made = hull.add(corner)
        budget -= made
        if added < len(corners) and made * (len(corners) - added) / 2 > budget:  # Later corners tend to make more.
            raise AbandonedError
    holders = dict(in_time(_candidates(hull.masks, columns), deadline))
    having = transposed(list(holders))
    maximal = [
        face
        for face in in_time(holders, deadline)
        if reduce(and_, (having[bit] for bit in members(face))).bit_count() == 1
    ]
    return Faces(
        [[corners[bit] for bit in members(face)] for face in maximal], hull.rounded[[holders[face] for face in maximal]]
    )


def _candidates(masks: list[int], columns: int) -> Iterator[tuple[int, int]]:
    """Yield efficient faces, among them all maximal ones, each with a facet that holds it.

    Corners form an efficient face if every column has a positive price on some facet through them all. If one has
    not, each efficient face among these corners lies on a further facet that does price that column.
    """
    facets_with = transposed(masks) + [0] * columns
    priced = [((1 << len(masks)) - 1) ^ facets_with[column] for column in range(columns)]
    seen = {0}
    for facet, mask in enumerate(masks):
        stack = [mask >> columns]
        while stack:
            if (face := stack.pop()) in seen:
                continue
            seen.add(face)
            touching = [facets_with[columns + bit] for bit in members(face)]
            through = reduce(and_, touching)
            unpriced = next((facets for facets in priced if not facets & through), None)
            if unpriced is None:
                yield face, facet
            else:
                stack += {face & (masks[other] >> columns) for other in members(unpriced & reduce(or_, touching))}
