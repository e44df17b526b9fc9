"""The mixed-integer linear model that every solver takes, and what comes back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from mmflow.errors import InputError
from mmflow.runtime.clock import Deadline

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Model:
    """Minimise ``cost @ x`` over ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``.

    ``integer`` marks the whole-number variables, and ``blocks`` gives each named group of variables its columns.
    """

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    blocks: Mapping[str, slice] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # CBC accepts NaN without a word.
        limits = (self.row_lower, self.row_upper, self.lower, self.upper)
        finite = np.isfinite(self.cost).all() and np.isfinite(self.matrix.data).all()
        if not finite or any(np.isnan(limit).any() for limit in limits):
            raise InputError("The model has a coefficient that is NaN or infinite.")


class ModelBuilder:
    """Assembles a `Model` from named blocks of variables and blocks of rows.

    Examples
    --------
    >>> builder = ModelBuilder()
    >>> builder.variables("x", 2, upper=4, cost=-1)
    >>> builder.variables("y", 1, upper=1, integer=True)
    >>> builder.rows({"x": [[1, 2]], "y": [[-3]]}, upper=0)
    >>> builder.build().matrix.toarray()
    array([[ 1.,  2., -3.]])
    """

    def __init__(self) -> None:
        self._blocks: dict[str, slice] = {}
        self._width = 0
        self._height = 0
        self._columns = [np.empty((4, 0))]
        self._limits = [np.empty((2, 0))]
        self._entries = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))]

    def variables(
        self,
        name: str,
        count: int,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> None:
        """Add ``count`` variables as the block ``name``."""
        self._blocks[name] = slice(self._width, self._width + count)
        self._width += count
        self._columns.append(_stack(count, cost, lower, upper, integer))

    def rows(self, terms: Mapping[str, Any], *, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        """Add ``lower <= sum(terms[name] @ name) <= upper``. Each term is a dense or sparse matrix."""
        parts = {name: sparse.coo_array(term, dtype=float) for name, term in terms.items()}
        count = next(iter(parts.values())).shape[0]
        for name, part in parts.items():
            block = self._blocks[name]
            if part.shape != (count, block.stop - block.start):
                raise ValueError(f"the term for {name!r} has the shape {part.shape}")
            self._entries.append((part.data, part.row + self._height, part.col + block.start))
        self._height += count
        self._limits.append(_stack(count, lower, upper))

    def build(self) -> Model:
        """Return the model."""
        data, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csr_array((data, (rows, columns)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        cost, lower, upper, integer = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._limits)
        return Model(cost, matrix, row_lower, row_upper, lower, upper, integer.astype(bool), dict(self._blocks))


def _stack(count: int, *values: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(np.asarray(value, dtype=float), count) for value in values])


@dataclass(frozen=True)
class Options:
    """How to solve a model.

    Attributes
    ----------
    deadline : Deadline
    gap : float
        Stop at this relative gap.
    absolute_gap : float
        Stop once the bound is this near the best objective.
    cutoff : float
        Seek only objectives up to this. If there is none, the outcome is ``INFEASIBLE``.
    seed : int
    settings : mapping
        Further parameters, by the solver's own names.
    start : ndarray, optional
        A point whose whole-number variables CBC starts from. The other solvers ignore it.
    """

    deadline: Deadline = field(default_factory=Deadline)
    gap: float = 0.0
    absolute_gap: float = 0.0
    cutoff: float = math.inf
    seed: int = 0
    settings: Mapping[str, Any] = field(default_factory=dict)
    start: Floats | None = None


class Outcome(StrEnum):
    """Why a solver ended. ``STOPPED`` is a limit or a request; ``FAILED`` is a crash or numerical trouble."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    FAILED = "failed"


@dataclass(frozen=True)
class Solution:
    """A solver's claims, not yet verified: its best point, if any, and its lower bound."""

    outcome: Outcome
    x: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    message: str = ""
