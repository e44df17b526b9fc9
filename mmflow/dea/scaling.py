"""The weight that each column has in a distance."""

from typing import Any

import numpy as np

from mmflow.arguments import check_choice, suggestion
from mmflow.dea.units import LARGEST, SMALLEST, Units
from mmflow.errors import InputError
from mmflow.solvers.model import Floats


def column_weights(units: Units, rows: list[int], scale: Any, fixed: list[int]) -> Floats:
    """Return a row of weights for each of ``rows``. That of a ``fixed`` column plays no part."""
    values = units.values
    if scale is not None and not isinstance(scale, str):
        return np.tile(_given(units, scale), (len(rows), 1))
    check_choice("scale", scale, (None, "range", "unit"))
    if scale == "unit":
        own = np.abs(values[rows])
        own[:, fixed] = np.where(own[:, fixed] > 0, own[:, fixed], 1.0)
        if not own.all():
            row, column = np.argwhere(own == 0)[0]
            raise InputError(f"{units.where(rows[row], column)} is 0, which the scale 'unit' divides by. Try 'range'.")
        return 1 / own
    sizes = np.ones(values.shape[1])
    if scale == "range":
        for better in (np.abs(values[0]), np.ptp(values, axis=0)):  # A constant column is measured by its value.
            sizes = np.where(better > 0, better, sizes)
    return np.tile(1 / sizes, (len(rows), 1))


def _given(units: Units, scale: Any) -> Floats:
    if hasattr(scale, "keys"):
        by_name = dict(scale)
        if strangers := [name for name in by_name if name not in units.names]:
            name = strangers[0]
            raise InputError(f"scale has a weight for {name!r}, which is no column.{suggestion(name, units.names)}")
        if missing := [name for name in units.names if name not in by_name]:
            raise InputError(f"scale has no weight for the column {missing[0]!r}.")
        scale = [by_name[name] for name in units.names]
    try:
        weights = np.asarray(scale, dtype=float)
    except (TypeError, ValueError, OverflowError):
        weights = np.empty(0)
    if weights.shape != (len(units.names),):
        raise InputError(f"scale must be None, 'range', 'unit' or {len(units.names)} numbers: inputs, then outputs.")
    for name, weight in zip(units.names, weights.tolist(), strict=True):
        if not SMALLEST <= weight <= LARGEST:
            raise InputError(f"The weight of {name!r} must be positive, from {SMALLEST} to {LARGEST}, not {weight}.")
    return weights
