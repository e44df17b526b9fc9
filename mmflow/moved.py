"""Pickles name the module of each class. These modules have moved, and their old names must keep loading."""

import importlib
import sys
from types import ModuleType
from typing import Any

_MOVED = {
    "mmflow.flow.closures": "mmflow.flow.analyses.closures",
    "mmflow.flow.matching": "mmflow.flow.analyses.matching",
    "mmflow.flow.pairs": "mmflow.flow.analyses.pairs",
    "mmflow.solvers.polyhedron": "mmflow.polyhedra.polyhedron",
    "mmflow.solvers.workers": "mmflow.runtime.workers.pool",
}


class _Forwarding(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(importlib.import_module(_MOVED[self.__name__]), name)


def forward_old_names() -> None:
    """Make each old name importable."""
    sys.modules.update({name: _Forwarding(name) for name in _MOVED})
