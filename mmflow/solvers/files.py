"""A model as the text of an LP or MPS file.

The solvers' own writers round to 15 digits or fewer and take no comments. These keep every float exactly. Each row
must be an equation or have one finite side.
"""

import math
from collections.abc import Iterable, Iterator

from mmflow.solvers.model import Model

_TERMS_PER_LINE = 6
_COMMENT_WIDTH = 200


def lp_text(model: Model, comments: Iterable[str]) -> str:
    """Return the model in CPLEX's LP format."""
    names, matrix = _names(model), model.matrix
    signs = {"E": "=", "G": ">=", "L": "<="}

    def sum_of(columns: list[int], factors: list[float]) -> str:
        terms = [f"{'-' if f < 0 else '+'} {_number(abs(f))} {names[j]}" for j, f in zip(columns, factors, strict=True)]
        terms = terms or [f"0 {name}" for name in names[:1]]
        return "\n   ".join(" ".join(terms[k : k + _TERMS_PER_LINE]) for k in range(0, len(terms), _TERMS_PER_LINE))

    lines = [*_comments("\\", comments), "Minimize"]
    lines += [f" value: {sum_of(list(range(len(names))), model.cost.tolist())}", "Subject To"]
    for row, (sense, side) in enumerate(_sides(model)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = sum_of(matrix.indices[span].tolist(), matrix.data[span].tolist())
        lines += [f" r{row}: {terms} {signs[sense]} {_number(side)}"] if terms else []
    lines.append("Bounds")
    for name, lower, upper in zip(names, model.lower.tolist(), model.upper.tolist(), strict=True):
        free = lower == -math.inf and upper == math.inf
        lines.append(f" {name} free" if free else f" {_number(lower)} <= {name} <= {_number(upper)}")
    lines += ["General", *(f" {name}" for name, whole in zip(names, model.integer, strict=True) if whole), "End"]
    return "\n".join(lines) + "\n"


def mps_text(model: Model, comments: Iterable[str]) -> str:
    """Return the model in free MPS format."""
    names, sides, matrix = _names(model), list(_sides(model)), model.matrix.tocsc()
    lines = [*_comments("*", comments), "NAME mmflow FREE", "ROWS", " N value"]
    lines += [*(f" {sense} r{row}" for row, (sense, _) in enumerate(sides)), "COLUMNS"]
    for column, name in enumerate(names):
        span = slice(matrix.indptr[column], matrix.indptr[column + 1])
        entries = [f" {name} value {_number(model.cost[column])}"]
        entries += [f" {name} r{i} {_number(a)}" for i, a in zip(matrix.indices[span], matrix.data[span], strict=True)]
        lines += [" M 'MARKER' 'INTORG'", *entries, " M 'MARKER' 'INTEND'"] if model.integer[column] else entries
    lines += ["RHS", *(f" RHS r{row} {_number(side)}" for row, (_, side) in enumerate(sides)), "BOUNDS"]
    for name, lower, upper in zip(names, model.lower.tolist(), model.upper.tolist(), strict=True):
        if lower == -math.inf:
            lines.append(f" {'FR' if upper == math.inf else 'MI'} BND {name}")
        else:
            lines.append(f" LO BND {name} {_number(lower)}")
        lines += [f" UP BND {name} {_number(upper)}"] if upper < math.inf else []
    return "\n".join([*lines, "ENDATA"]) + "\n"


WRITERS = {".lp": lp_text, ".mps": mps_text}


def _names(model: Model) -> list[str]:
    return [f"{name}{index}" for name, block in model.blocks.items() for index in range(block.stop - block.start)]


def _sides(model: Model) -> Iterator[tuple[str, float]]:
    for lower, upper in zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True):
        yield ("E", lower) if lower == upper else ("G", lower) if upper == math.inf else ("L", upper)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _comments(mark: str, comments: Iterable[str]) -> list[str]:
    """Escape line breaks and all else that is not plain ASCII, so that no label can leave its comment."""
    return [f"{mark} {text.encode('unicode_escape').decode()[:_COMMENT_WIDTH]}" for text in comments]
