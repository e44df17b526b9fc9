"""Choose between the two methods."""

from mmflow.dea.face_search import FaceSearch
from mmflow.dea.faces import efficient_faces
from mmflow.dea.frontier import Frontier
from mmflow.dea.hull import MOST_FACETS, AbandonedError
from mmflow.dea.mip_search import MipSearch
from mmflow.dea.search import Method
from mmflow.errors import InputError
from mmflow.runtime.clock import Deadline

_FACETS_PER_MIP = 10
"""One unit's MIP takes about as long as making this many facets, times the square of the number of corners."""
_FACETS_PER_START = 10_000
"""Likewise for starting the solver's process."""


def prepare(name: str, frontier: Frontier, searches: int, deadline: Deadline) -> Method | None:
    """Return the method, ready for ``searches`` units, or ``None`` if the time ran out first.

    The number of faces cannot be foreseen, so ``"auto"`` lists them until that looks dearer than the MIPs, or has
    taken half the time that is left.
    """
    if deadline.expired:
        return None
    if name == "mip":
        return MipSearch(frontier)
    try:
        if name == "faces":
            return FaceSearch(frontier, efficient_faces(frontier, deadline))
        budget = _FACETS_PER_START + _FACETS_PER_MIP * searches * len(frontier.corners) ** 2
        return FaceSearch(frontier, efficient_faces(frontier, Deadline(deadline.remaining / 2), budget))
    except AbandonedError:
        if deadline.expired:
            return None
        if name == "auto":
            return MipSearch(frontier)
        raise InputError(f"This frontier has over {MOST_FACETS:,} facets. Use the method 'mip' or 'auto'.") from None
