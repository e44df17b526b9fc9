"""Recognise the objects of other libraries without importing those, which takes longer than most solves."""

import sys


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for the class ``name`` of ``module``."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: object) -> bool:
    """Test for a SciPy sparse matrix."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)
