"""Checks for the options that several public functions share."""

import difflib
import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from mmflow.errors import InputError


def suggestion(word: object, known: Iterable[object]) -> str:
    """Return `` Did you mean 'x'?`` for the known name nearest to ``word``, or nothing."""
    by_text = {str(name).casefold(): name for name in known}
    close = difflib.get_close_matches(str(word).casefold(), by_text, n=1)
    return f" Did you mean {by_text[close[0]]!r}?" if close else ""


def check_choice(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    """Refuse a value that is not one of ``choices``."""
    if not isinstance(value, str | None) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_nonnegative(name: str, value: object) -> float:
    """Return ``value`` as a float, refusing anything but a number that is at least 0."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or value != value or value < 0:
        raise InputError(f"{name} must be a number that is at least 0, not {value!r}.")
    return math.inf if value > sys.float_info.max else float(value)  # type: ignore[operator]


def check_count(name: str, value: object, least: int) -> int:
    """Return ``value`` as an int, refusing anything but a whole number that is at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number that is at least {least}, not {value!r}.")
    return int(value)


def check_flag(name: str, value: object) -> bool:
    """Return ``value`` as a bool, refusing anything but a truth value, 0 or 1. Any text or list would count as true."""
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r:.60}.")
    return bool(value)


def check_progress(progress: object) -> None:
    """Refuse anything but ``None``, a bool or a callable."""
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True, None or a callable, not {progress!r:.60}.")


def check_executor(executor: object) -> None:
    """Refuse anything but ``None`` or an object that takes tasks."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}.")
