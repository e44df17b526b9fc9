"""``method="faces"``: project a unit on the efficient faces, skipping those that a bound rules out."""

import numpy as np

from mmflow.dea.faces import Faces
from mmflow.dea.frontier import Frontier
from mmflow.dea.gauge import Gauge, norm
from mmflow.dea.hull import Indices
from mmflow.dea.pivoting import rounded
from mmflow.dea.search import Search
from mmflow.dea.technology import ROUNDING
from mmflow.runtime.clock import Deadline
from mmflow.solvers.model import Floats


class FaceSearch:
    """Best-first search. The direction that proves one projection also bounds the distance to all other faces.

    Those bounds are computed in floats for all faces at once, and lowered by the most that rounding can have added.
    """

    name = "faces"

    def __init__(self, frontier: Frontier, faces: Faces) -> None:
        self._frontier, self._faces = frontier, faces
        technology = frontier.technology
        position = {corner: j for j, corner in enumerate(frontier.corners)}
        width = max(map(len, faces.corners))
        padded = [face + face[:1] * (width - len(face)) for face in faces.corners]
        self._members: Indices = np.array([[position[corner] for corner in face] for face in padded]).T.copy()
        self._points = technology.approximate[frontier.corners, : technology.columns]
        self._lowest = self._points[self._members].min(axis=0)
        self._highest = self._points[self._members].max(axis=0)

    def improve(self, search: Search, gauge: Gauge, deadline: Deadline) -> None:
        bounds = self._first_bounds(gauge)
        faces, settled = np.arange(len(bounds)), np.inf
        while True:
            open_ = bounds < search.cutoff
            settled = min(settled, bounds[~open_].min(initial=np.inf))
            faces, bounds = faces[open_], bounds[open_]
            search.bound = min(settled, bounds.min(initial=search.distance))
            if not len(faces) or deadline.expired:
                return
            nearest = bounds.argmin()
            found = search.examine(self._frontier, gauge, self._faces.corners[faces[nearest]])
            settled, bounds[nearest] = min(settled, found.bound), np.inf
            bounds = np.maximum(bounds, self._bounds(gauge, np.array(rounded(found.direction)), faces, search.distance))

    def _first_bounds(self, gauge: Gauge) -> Floats:
        """Take the distance to each face's hyperplane, or to its bounding box where that is more."""
        technology, prices = gauge.technology, self._faces.prices
        start = technology.approximate[gauge.unit]
        loss = -prices @ start - ROUNDING * (np.abs(prices) @ np.abs(start))
        bounds = np.maximum(loss, 0) / gauge.dual_norm(prices[:, : technology.columns])
        if technology.variable:
            start = start[:-1]
            above = self._lowest - start - ROUNDING * (np.abs(self._lowest) + np.abs(start))
            below = start - self._highest - ROUNDING * (np.abs(self._highest) + np.abs(start))
            bounds = np.maximum(bounds, norm(gauge.weights * np.maximum(np.maximum(above, below), 0), gauge.p))
            if gauge.dominating:
                bounds[(below > 0).any(axis=1)] = np.inf
        return bounds

    def _bounds(self, gauge: Gauge, direction: Floats, faces: Indices, radius: float) -> Floats:
        """Bound the distance to each face by the least advance of its points along ``direction``."""
        start = gauge.technology.approximate[gauge.unit, : len(direction)]
        heights = self._points @ direction - ROUNDING * (np.abs(self._points) @ np.abs(direction))
        if gauge.technology.variable:
            lowest = heights[self._members[:, faces]].min(axis=0)
        else:
            # A ray has no lowest point, but a target within the radius has nearly the size of the unit.
            size, reach = np.abs(start) @ gauge.weights, radius * len(direction) ** (1 / gauge.q)
            slope = (heights / (np.abs(self._points) @ gauge.weights))[self._members[:, faces]].min(axis=0)
            margin = reach + 4 * ROUNDING * (size + reach)
            lowest = np.minimum(slope * max(size - margin, 0), slope * (size + margin))
        lead = lowest - start @ direction - ROUNDING * (np.abs(start) @ np.abs(direction))
        length = gauge.dual_norm(direction)
        return np.maximum(lead, 0) / length if length else np.where(lead > 0, np.inf, 0.0)
