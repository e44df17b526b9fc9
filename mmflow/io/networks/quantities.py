"""Capacities with a unit in each cell, such as ``10 Gbps`` or ``1800 veh/h``."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from mmflow.errors import InputError
from mmflow.io.networks.links import Column, Links
from mmflow.io.text import warn

_WORD = r"[^\W\d_]{1,20}[23]?"
_QUANTITY = re.compile(rf"(\d[\d.,' ]{{0,40}}?(?:[eE][+-]?\d{{1,3}})?)\s?({_WORD}(?:[/ ]{_WORD}){{0,3}})")
_POWERS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_BITS = re.compile(r"([kKmMgGtT]?)(?:(?i:bits?)|b)(?:ps|/s|/sec)?|([KMGT])(?:BPS|bE|E)")
_METRIC = re.compile(r"([kKMGT]?)(W|VA|A|B/s|Bps|pps|Wh/[hd]|t/[hda]|)")


def without_units(links: Links, columns: Sequence[int]) -> list[Column] | None:
    """Return the columns in the smallest unit that they use, or ``None`` if no cell has one."""
    found = [[_QUANTITY.fullmatch(str(cell).strip()) for cell in links.cells(column)] for column in columns]
    units = {match[2]: _split(match[2]) for matches in found for match in matches if match}
    if not units or any(unit.casefold() == "e" for unit in units):
        return None
    smallest = min(units, key=lambda unit: units[unit][0])
    least, base = units[smallest]
    if not base:
        least = 0  # 5k is just a way to write 5000.
    values: list[Column] = []
    for column, matches in zip(columns, found, strict=True):
        cells = [match[1].strip() if match else cell for match, cell in zip(matches, links.cells(column), strict=True)]
        scaled = []
        for link, (match, number) in enumerate(zip(matches, links.numbers(column, cells), strict=True)):
            power, own = units[match[2]] if match else (least, "")
            if own != base and number not in (None, 0, math.inf):
                raise InputError(
                    f"{links.where(link)}, {links.columns[column]!r}: {links.cells(column)[link]!r:.40} cannot be "
                    f"compared with the values in {smallest}. Use one unit throughout."
                )
            scaled.append(_scaled(number, power - least))
        values.append(scaled)
    if base and len({power for power, _ in units.values()}) > 1:
        warn(f"{links.name}: {links.columns[columns[0]]!r} has several units. All amounts are in {smallest}.")
    return values


def _split(unit: str) -> tuple[int, str]:
    """Return the power of ten of a unit's prefix, and the unit without it."""
    if bits := _BITS.fullmatch(unit):
        return _POWERS[(bits[1] or bits[2] or "").upper()], "bit/s"
    if metric := _METRIC.fullmatch(unit):
        return _POWERS[metric[1]], metric[2]
    return 0, unit.casefold()


def _scaled(number: Any, power: int) -> Any:
    if not power or number in (None, math.inf):
        return number
    exact = Decimal(f"{Decimal(str(number)):f}e{power}")
    return int(exact) if exact == int(exact) else float(exact)
