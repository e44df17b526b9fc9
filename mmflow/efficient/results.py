"""What `MOLP`'s methods return."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mmflow.reporting import plain, relative_gap
from mmflow.solvers.model import Floats
from mmflow.status import Status


class _Record:
    def to_dict(self: Any) -> dict[str, Any]:
        """Return the fields in plain JSON types. An infinity becomes the text ``"inf"`` or ``"-inf"``."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: plain(value.tolist() if isinstance(value, np.ndarray) else value) for name, value in values.items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class EfficientResult(_Record):
    """A point that has been verified as efficient, and what is proven about its value.

    Attributes
    ----------
    x : ndarray
    objectives : ndarray
        ``C @ x``, plus the program's constants.
    value : float
        ``phi(x)``.
    bound : float
        No efficient point has a better value. It is infinite while nothing is proven.
    status : Status
        ``"optimal"`` if the bound meets the value in exact arithmetic, otherwise ``"feasible"``.
    weights : ndarray
        Strictly positive weights, with sum 1, for which ``x`` optimises ``weights @ C``: the proof of efficiency.
    message : str
        Why the run ended.
    method : str
    seconds : float
        Wall time.
    """

    x: Floats
    objectives: Floats
    value: float
    bound: float
    status: Status
    weights: Floats
    message: str
    method: str
    seconds: float

    @property
    def gap(self) -> float:
        """The distance from the value to the bound, relative to the larger of the two in size."""
        return abs(relative_gap(self.value, self.bound)) if math.isfinite(self.bound) else math.inf

    def __repr__(self) -> str:
        bound = "" if self.status is Status.OPTIMAL else f", bound={self.bound:.10g}"
        return f"EfficientResult(value={self.value:.10g}, status='{self.status}'{bound})"


@dataclass(frozen=True, eq=False)
class NadirResult(_Record):
    """Two vectors that enclose the nadir point.

    Attributes
    ----------
    value : ndarray
        Each objective's worst value found at an efficient point. It is infinite where there is no worst.
    bound : ndarray
        No efficient point is worse than this in any objective.
    status : Status
        ``"optimal"`` if the two meet in every objective, otherwise ``"feasible"``.
    message : str
    seconds : float
    """

    value: Floats
    bound: Floats
    status: Status
    message: str
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class VertexList(_Record):
    """The non-dominated vertices: the corners of the set of all outcomes and everything that they dominate.

    Attributes
    ----------
    outcomes : ndarray
        A row of objective values per vertex, in lexicographic order.
    x : ndarray
        An efficient point for each.
    complete : bool
        Whether the list is proven to hold every vertex, and nothing else. If not, its outcomes are still non-dominated.
    directions : ndarray
        A row for each further extreme direction, in which outcomes go on without end while an objective improves.
    message : str
    seconds : float
    """

    outcomes: Floats
    x: Floats
    complete: bool
    directions: Floats
    message: str
    seconds: float

    def __len__(self) -> int:
        return len(self.outcomes)

    def __repr__(self) -> str:
        return f"VertexList(vertices={len(self)}, complete={self.complete})"


@dataclass(frozen=True, eq=False)
class EfficiencyReport(_Record):
    """Whether a point is efficient. The report is true in an ``if`` exactly when it is.

    Attributes
    ----------
    efficient : bool
    dominated_by : ndarray or None
        An efficient point that is better in some objective and worse in none.
    weights : ndarray
        Strictly positive weights that prove the point efficient, or else ``dominated_by``.
    """

    efficient: bool
    dominated_by: Floats | None
    weights: Floats

    def __bool__(self) -> bool:
        return self.efficient
