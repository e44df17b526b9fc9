"""Draw the changes that take each unit to its closest target."""

from typing import TYPE_CHECKING

import numpy as np

from mmflow.dea import TargetResult, efficient_units
from mmflow.plot.canvas import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_UNITS = 40
"""With more units, the bars show only the farthest, and points go unlabelled."""
_BLUE, _ORANGE, _GREY = "#1f6fb2", "#d9730d", "#666666"
_PANELS_PER_ROW = 8


def plot_targets(result: TargetResult, figure: "Figure | None" = None) -> "Figure":
    """Draw the changes that each unit needs or, with one input and one output, the frontier and the moves.

    Parameters
    ----------
    result : TargetResult
    figure : matplotlib.figure.Figure, optional
        An empty figure, which is resized to fit. By default a new one from pyplot.

    Examples
    --------
    >>> from mmflow.dea import closest_targets
    >>> figure = plot_targets(closest_targets([1, 2, 5, 4], [1, 4, 5, 3]), new_figure(6, 4))
    >>> figure.axes[0].get_xlabel()
    'x1 (input)'
    """
    figure = new_figure(7, 5, pyplot=True) if figure is None else figure
    unproven = np.count_nonzero(result.status == "feasible")
    title = f"Closest efficient targets (p = {result.p:g}, {result.returns} returns)"
    note = (_draw_moves if len(result.table.names) == 2 else _draw_changes)(result, figure)
    lacking = np.count_nonzero(np.isnan(result.distance))
    counts = [
        f"{count} {text}" for count, text in ((unproven, "not proven closest"), (lacking, "without a target")) if count
    ]
    figure.suptitle("\n".join(filter(None, [title, note, ", ".join(counts)])))
    return figure


def _column_title(result: TargetResult, column: int, gap: str) -> str:
    return f"{literal(result.table.names[column], 24)}{gap}({'input' if column < result.table.inputs else 'output'})"


def _draw_moves(result: TargetResult, figure: "Figure") -> str:
    figure.set_size_inches(7, 5.5)
    axes, values = figure.subplots(), result.table.values
    reference = np.arange(len(values)) if result.reference is None else result.reference
    efficient = np.zeros(len(values), bool)
    efficient[reference] = efficient_units(values[reference, 0], values[reference, 1], result.returns)
    targets = np.hstack([result.inputs, result.outputs])[result.distance > 0]
    starts = values[result.rows][result.distance > 0]
    origin = np.zeros((int(result.returns in ("constant", "non-increasing")), 2))
    line = np.vstack([values[efficient], targets, origin])
    few = len(values) <= MOST_UNITS
    axes.plot(*line[line[:, 0].argsort()].T, color=_BLUE, label="efficient frontier")
    axes.plot(*values[efficient].T, "o", color=_BLUE, label="efficient unit", zorder=3)
    if not efficient.all():
        axes.plot(*values[~efficient].T, "o", color=_GREY, markersize=6 if few else 3, label="other unit")
    if len(targets):
        axes.plot(*targets.T, "D", color=_ORANGE, markersize=5 if few else 2, label="target", zorder=4)
    arrow = {"arrowstyle": "->" if few else "-", "color": _ORANGE, "linewidth": 1.2 if few else 0.4}
    for start, end in zip(starts, targets, strict=True):
        axes.annotate("", tuple(end), tuple(start), arrowprops=arrow)
    for row in range(len(values)) if few else ():
        offset, side = ((-5, 5), "right") if efficient[row] else ((5, -11), "left")
        name = literal(result.table.labels[row], 20)
        axes.annotate(name, tuple(values[row]), offset, textcoords="offset points", ha=side, fontsize=9)
    axes.set(xlabel=_column_title(result, 0, " "), ylabel=_column_title(result, 1, " "))
    axes.margins(0.1)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return ""


def _draw_changes(result: TargetResult, figure: "Figure") -> str:
    from matplotlib.patches import Patch
    from matplotlib.ticker import EngFormatter

    others = np.count_nonzero(result.distance > 0)
    if not others:
        return "Every assessed unit is efficient" if result.efficient.all() else ""
    shown = np.argsort(-result.distance, kind="stable")[: min(others, MOST_UNITS)]
    changes, labels = result.changes[shown], result.labels
    count = changes.shape[1]
    across, down = min(count, _PANELS_PER_ROW), -(-count // _PANELS_PER_ROW)
    figure.set_size_inches(max(7, 1.8 + 1.7 * across), 1.3 + down * (0.9 + 0.22 * len(shown)))
    for column, axes in enumerate(figure.subplots(down, across, sharey=True, squeeze=False).flat):
        if column >= count:
            axes.set_axis_off()
            continue
        change = changes[:, column]
        better = change < 0 if column < result.table.inputs else change > 0
        axes.barh(range(len(shown)), change, color=np.where(better, _BLUE, _ORANGE).tolist(), zorder=2)
        axes.axvline(0, color=_GREY, linewidth=0.8)
        axes.set_title(_column_title(result, column, "\n"), fontsize=10)
        axes.set_yticks(range(len(shown)), [literal(labels[unit], 24) for unit in shown])
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.use_sticky_edges = False
        axes.locator_params(axis="x", nbins=3)
        if not change.any():
            axes.set_xticks([0])
        elif np.abs(change).max() >= 1000:
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.tick_params(labelsize=9, left=False)
        axes.grid(axis="y", color="#eeeeee")
        axes.spines[["top", "right", "left"]].set_visible(False)
    keys = [
        Patch(color=_BLUE, label="less input or more output"),
        Patch(color=_ORANGE, label="more input or less output"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    which = (
        f"the {len(shown)} farthest of {others} inefficient units" if others > len(shown) else "the farthest unit first"
    )
    return f"Target minus observed value, {which}"
