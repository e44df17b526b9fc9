"""Numbers as files spell them."""

import math
import re
from decimal import Decimal

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.network.amounts import MAX_EXPONENT

_NUMBER = re.compile(r"[+-]?(?P<digits>[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?P<exponent>[eE][+-]?[0-9]+)?")
_INFINITE = {"inf", "infinity", "unlimited", "∞"}
_LONGEST_NUMBER = 1000
_SMALLEST, _LARGEST = float(f"1e-{MAX_EXPONENT}"), float(f"1e{MAX_EXPONENT}")


def is_number(token: str) -> bool:
    """Return whether ``token`` is spelt as a finite number with a decimal point."""
    return _NUMBER.fullmatch(token) is not None


def is_infinite(token: str) -> bool:
    """Return whether ``token`` is a word for plus infinity."""
    return token.removeprefix("+").casefold() in _INFINITE


def parse_number(token: str, where: str, *, infinite: bool = False) -> int | float:
    """Return the number that ``token`` spells, as an ``int`` if it has digits alone.

    ``where`` starts the error message. NaN is refused, and so is ``inf`` unless ``infinite`` is set.

    Examples
    --------
    >>> parse_number("12", "line 3"), parse_number("-2.5e3", "line 3")
    (12, -2500.0)
    >>> parse_number("1e999999", "line 3")
    Traceback (most recent call last):
    mmflow.errors.InputError: line 3: '1e999999' is outside the range 1e-300 to 1e300. Rescale it.
    """
    if len(token) < 19 and token.isdigit() and token.isascii():
        return int(token)
    text = token.strip().replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.fullmatch(text)
    if match is None:
        if infinite and is_infinite(text):
            return math.inf
        advice = " Use a decimal point and no thousands separators." if is_number(text.replace(",", "")) else ""
        raise InputError(f"{where}: {token!r:.60} is not a {'' if infinite else 'finite '}number.{advice}")
    limits.check_limit(len(text), _LONGEST_NUMBER, "characters in a number", where)
    value = float(text)
    if not _SMALLEST <= abs(value) <= _LARGEST and match["digits"].strip("0."):
        raise InputError(
            f"{where}: {token!r:.60} is outside the range 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}. Rescale it."
        )
    if not match["exponent"] and "." not in text:
        return int(text)
    if abs(value) >= 2**53 and (exact := Decimal(text)) == int(exact) and exact != Decimal(repr(value)):
        return int(exact)  # A float would lose the last digits of this whole number.
    return value


def parse_count(token: str, where: str) -> int:
    """Return the whole number, at least 0, that ``token`` spells."""
    number = parse_number(token, where)
    if number < 0 or number != int(number):
        raise InputError(f"{where}: {token!r:.60} is not a whole number that is at least 0.")
    return int(number)
