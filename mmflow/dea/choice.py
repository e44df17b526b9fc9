"""Choose between the two methods."""

from mmflow.dea.face_search import FaceSearch
from mmflow.dea.faces import efficient_faces
from mmflow.dea.frontier import Frontier
from mmflow.dea.mip_search import MipSearch
from mmflow.dea.search import Method
from mmflow.errors import InputError
from mmflow.solvers.clock import Deadline

MOST_FACETS = 3_000_000
"""How many facets may be made on the way to the faces. It keeps memory in bounds."""
_FACETS_PER_MIP = 10
"""One unit's MIP takes about as long as making this many facets, times the square of the number of corners."""
_FACETS_PER_START = 10_000
"""Likewise for starting the solver's process."""


def prepare(name: str, frontier: Frontier, searches: int, deadline: Deadline) -> Method | None:
    """Return the method, ready for ``searches`` units, or ``None`` if the time ran out first.

    The number of faces cannot be foreseen, so ``"auto"`` lists them until that has cost as much as the MIPs would, or
    half the time that is left.
    """
    if deadline.expired:
        return None
    if name == "mip":
        return MipSearch(frontier)
    if name == "auto":
        budget = _FACETS_PER_START + _FACETS_PER_MIP * searches * len(frontier.corners) ** 2
        faces = efficient_faces(frontier, Deadline(deadline.remaining / 2), min(budget, MOST_FACETS))
        return FaceSearch(frontier, faces) if faces else MipSearch(frontier)
    if faces := efficient_faces(frontier, deadline, MOST_FACETS):
        return FaceSearch(frontier, faces)
    if deadline.expired:
        return None
    raise InputError(
        f"Listing this frontier's faces takes over {MOST_FACETS:,} facets. Use the method 'mip' or 'auto'."
    )
