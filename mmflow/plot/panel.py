"""Draw one flow. Width, dashes and a bar tell the kinds of arc apart, so colour is never the only sign."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from mmflow.network.amounts import Amounts, Mask
from mmflow.network.network import Network
from mmflow.plot.canvas import literal
from mmflow.plot.positions import Points


class _Style(NamedTuple):
    name: str
    colour: str
    width: float
    dashes: Any


_EMPTY, _USED, _FULL, _BLOCKING = range(4)
_STYLES = (
    _Style("empty", "#9a9a9a", 1.0, (0, (2, 2))),
    _Style("partly used", "#3f97d0", 1.5, "solid"),
    _Style("full", "#1a1a1a", 3.0, "solid"),
    _Style("full, in the blocking cut", "#d55e00", 3.8, "solid"),
)
_INK, _SOURCE_SIDE = "#333333", "#f3c75c"
_MOST_ARC_LABELS, _MOST_NODE_LABELS = 40, 60
_ALONG = np.linspace(0, 1, 21)
_ARROW = np.array([1, -0.8 + 0.65j, -0.8 - 0.65j, 1])
_BAR = np.array([0.14 + 1j, -0.14 + 1j, -0.14 - 1j, 0.14 - 1j, 0.14 + 1j])
_HALO = [withStroke(linewidth=2.5, foreground="white")]


@dataclass(frozen=True)
class Panel:
    """A flow ``x`` to draw, with its ``full`` arcs and the nodes on the source side of its ``cut``."""

    title: str
    x: Amounts
    full: Mask
    cut: Mask


def draw_panel(ax: Axes, network: Network, points: Points, shown: Mask, panel: Panel) -> None:
    """Draw the ``shown`` nodes at their ``points``, and all arcs."""
    size = float(np.clip((60 / max(len(network.tails), 1)) ** 0.33, 0.3, 1))
    curves = _curves(network, points)
    crossing = panel.cut[network.tails] & ~panel.cut[network.heads]
    kinds = np.select([panel.full & crossing, panel.x == 0, panel.full], [_BLOCKING, _EMPTY, _FULL], _USED)
    for kind, style in enumerate(_STYLES):
        chosen, level = curves[kinds == kind], 1 + kind / 10
        lines = LineCollection(
            list(np.stack([chosen.real, chosen.imag], axis=-1)),
            colors=style.colour,
            linewidths=style.width * size,
            linestyles=[style.dashes],
            zorder=level,
            label=f"_{style.name}",
        )
        ax.add_collection(lines)
        _marks(ax, chosen, 14, _ARROW, (3.2 + style.width) * size, style.colour, level)
    _marks(ax, curves[kinds == _BLOCKING], 10, _BAR, 9 * size**0.7, _STYLES[_BLOCKING].colour, 2)
    if len(network.tails) <= _MOST_ARC_LABELS:
        _label_arcs(ax, network, curves, panel)
    _draw_nodes(ax, network, points, shown, panel.cut, size)
    ax.set_title(panel.title, fontsize=13)
    ax.set_aspect("equal")
    ax.update_datalim([(-0.02, -0.04), (points.real.max() + 0.02, points.imag.max() + 0.04)])
    ax.autoscale_view()
    ax.set_axis_off()


def legend_entries() -> list[Line2D]:
    """Return a sample of each kind of arc and node."""
    arcs = [Line2D([], [], label=s.name, color=s.colour, linewidth=s.width, linestyle=s.dashes) for s in _STYLES]
    arcs[_BLOCKING].set(marker="|", markersize=14, markeredgewidth=2.5)
    node: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 9, "markeredgecolor": _INK}
    return [*arcs, Line2D([], [], label="source side of the cut", color=_SOURCE_SIDE, **node)]


def short_number(number: Any) -> str:
    """Return a number in few characters.

    Examples
    --------
    >>> short_number(25900.20064), short_number(2_500_000_000), short_number(3)
    ('25900', '2.5G', '3')
    """
    for factor, prefix in ((1e15, ""), (1e12, "T"), (1e9, "G"), (1e6, "M"), (1e5, "k")):
        if abs(number) >= factor:
            return (
                f"{float(number) / (1e3 if prefix == 'k' else factor):.4g}{prefix}"
                if prefix
                else f"{float(number):.3g}"
            )
    return f"{float(number):.0f}" if abs(number) >= 1000 else f"{float(number):.4g}"


def _curves(network: Network, points: Points) -> Points:
    """Return points along each arc. Arcs between the same nodes bend apart, and loops nest."""
    low, high = np.minimum(network.tails, network.heads), np.maximum(network.tails, network.heads)
    pairs = list(zip(low.tolist(), high.tolist(), strict=True))
    total, seen = Counter(pairs), Counter[tuple[int, int]]()
    turn, count = np.zeros(len(pairs)), np.array([total[pair] for pair in pairs])
    for arc, pair in enumerate(pairs):
        turn[arc] = seen[pair]
        seen[pair] += 1
    span = points[high] - points[low]
    gap = np.minimum(0.3 * np.abs(span), 0.07) * np.minimum(1, 4 / count)
    bend = (turn - (count - 1) / 2) * gap * 1j * np.exp(1j * np.angle(span))
    start, end = points[network.tails, None], points[network.heads, None]
    curves = start + (end - start) * _ALONG + bend[:, None] * 3 * _ALONG * (1 - _ALONG)
    loops = start + (0.03 + 0.015 * turn[:, None]) * 1j * (1 - np.exp(2j * np.pi * _ALONG))
    return np.where((low == high)[:, None], loops, curves)


def _marks(ax: Axes, curves: Points, step: int, shape: Points, size: float, colour: str, level: float) -> None:
    """Put a shape on each curve, turned to its direction and sized in points."""
    if len(curves):
        turned = shape * np.exp(1j * np.angle(curves[:, step + 1] - curves[:, step - 1]))[:, None]
        marks = ax.scatter(curves[:, step].real, curves[:, step].imag, size**2, colour, linewidths=0, zorder=level)
        marks.set_paths([Path(np.column_stack([corners.real, corners.imag]), closed=True) for corners in turned])


def _label_arcs(ax: Axes, network: Network, curves: Points, panel: Panel) -> None:
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
    for arc, point in enumerate(curves[:, 6]):
        capacity = "∞" if network.unlimited[arc] else short_number(network.limits[arc])
        text = f"{short_number(panel.x[arc])}/{capacity}"
        size = 9 if len(text) < 8 else 6.5
        ax.text(point.real, point.imag, text, fontsize=size, ha="center", va="center", bbox=box, zorder=2.5)


def _draw_nodes(ax: Axes, network: Network, points: Points, shown: Mask, cut: Mask, size: float) -> None:
    few = shown.sum() <= _MOST_NODE_LABELS
    named = np.flatnonzero(shown & (few | (network.side != 0))).tolist()
    labels = {node: literal(network.nodes[node], 24) for node in named}
    inside = few and all(len(label) <= 2 for label in labels.values())
    area = 330 * size if inside else 70 * size**2
    for marker, nodes, factor in (
        ("o", shown & (network.side == 0), 1),
        ("s", network.side != 0, 1.1 if inside else 2),
    ):
        colours = np.where(cut[nodes], _SOURCE_SIDE, "white").tolist()
        where, scale = points[nodes], max(area * factor, 90 * (marker == "s"))
        ax.scatter(where.real, where.imag, scale, colours, marker=marker, edgecolors=_INK, linewidths=size, zorder=3)
    for node, label in labels.items():
        role = {1: "source", -1: "sink", 0: ""}[int(network.side[node])]
        if inside:
            ax.text(
                points[node].real, points[node].imag, label, fontsize=9, ha="center", va="center_baseline", zorder=4
            )
        caption = role if inside or label.casefold() == role else f"{label} ({role})" if role else label
        if caption:
            ax.annotate(
                caption,
                (points[node].real, points[node].imag),
                (0, 13 if inside else 7),
                textcoords="offset points",
                ha="center",
                fontsize=9 if role else 7.5,
                fontweight="bold" if role else "normal",
                path_effects=_HALO,
                zorder=5 if role else 4,
            )
