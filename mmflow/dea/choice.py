"""Choose the method of search."""

import logging
import time

from mmflow.dea.face_search import FaceSearch
from mmflow.dea.faces import efficient_faces
from mmflow.dea.finding import TargetSearch
from mmflow.dea.frontier import Frontier
from mmflow.dea.local_faces import LocalFaceSearch
from mmflow.dea.mip_search import MipSearch
from mmflow.errors import InputError
from mmflow.polyhedra.effort import Effort, OutOfTimeError
from mmflow.polyhedra.hull import TooManyRaysError
from mmflow.runtime.clock import Deadline

_log = logging.getLogger(__name__)
FEW_UNITS = 4
"""Up to here it is quicker to list the faces near each unit, unless all faces take less than `SMALL_WORK`."""
SMALL_WORK = 300_000
"""In microseconds."""
_TIME_SHARE = 0.85
_UNDERESTIMATE = 1.3


def prepare(name: str, frontier: Frontier, searches: int, deadline: Deadline) -> TargetSearch | None:
    """Return the method, ready for ``searches`` units, or ``None`` if the time ran out first.

    The number of faces cannot be foreseen. ``"auto"`` lists them all, unless that looks set to outlast the time limit
    or the room, or to be much work for a few units. Then it lists those near each unit.
    """
    if deadline.expired:
        return None
    if name == "mip":
        return MipSearch(frontier)
    corners, allowed = frontier.corners, Deadline(deadline.remaining * _TIME_SHARE) if name == "auto" else deadline
    effort = Effort(allowed)
    history = [(0.0, time.monotonic())]

    def look_ahead(added: int) -> None:
        """Later corners cost more, so the pace of the last quarter gives a low estimate."""
        history.append((effort.work, time.monotonic()))
        back = len(history) // 4 + 1
        work, seconds = (
            (now - then) / back * (len(corners) - added)
            for now, then in zip(history[-1], history[-1 - back], strict=True)
        )
        if (searches <= FEW_UNITS and work > SMALL_WORK) or (
            added > 20 and _UNDERESTIMATE * seconds > allowed.remaining
        ):
            raise OutOfTimeError

    try:
        faces = efficient_faces(
            frontier.technology, corners, effort, after_corner=look_ahead if name == "auto" else None
        )
    except (OutOfTimeError, TooManyRaysError):
        if deadline.expired:
            return None
        if name == "faces":
            raise InputError("This frontier has too many facets to list. Use the method 'mip' or 'auto'.") from None
        _log.info("the faces are too many to list, so each unit gets those near it")
        return LocalFaceSearch(frontier)
    _log.info("listed %d efficient faces by %.3f s", len(faces.planes), deadline.elapsed)
    return FaceSearch(frontier, faces)
