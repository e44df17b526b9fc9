"""Draw one flow. Width, dashes and a bar tell the kinds of arc apart, so colour is never the only sign."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from scipy.spatial import KDTree

from mmflow.network.amounts import Amounts, Ints, Mask, sum_by
from mmflow.network.network import Network
from mmflow.plot.canvas import literal
from mmflow.plot.lettering import Lettering, short_number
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
_BAR_AT, _ARROW_AT = 9, 13
_AROUND = np.exp(2j * np.pi * np.array([2, 6, 4, 0, 1, 3, 5, 7]) / 8)


@dataclass(frozen=True)
class Panel:
    """A flow ``x`` to draw, with its ``full`` arcs and the nodes on the source side of its ``cut``."""

    title: str
    x: Amounts
    full: Mask
    cut: Mask


def draw_panel(ax: Axes, network: Network, points: Points, shown: Mask, panel: Panel) -> None:
    """Draw the ``shown`` nodes at their ``points``, and all arcs."""
    extent = complex(points.real.max() + 0.04, points.imag.max() + 0.08)
    scale = 72 / ax.figure.dpi * min(ax.bbox.width / extent.real, ax.bbox.height / extent.imag)
    lettering = Lettering(ax, scale)
    curves = _curves(network, points)
    crossing = panel.cut[network.tails] & ~panel.cut[network.heads]
    kinds = np.select([panel.full & crossing, panel.x == 0, panel.full], [_BLOCKING, _EMPTY, _FULL], _USED)
    size = float(np.clip(np.median(np.abs(np.diff(curves)).sum(axis=1)) * scale / 45, 0.3, 1)) if len(curves) else 1
    size = min(size, max(0.3, (60 / max(1, int(np.count_nonzero(kinds)))) ** 0.33))
    for kind in range(len(_STYLES)):
        _draw_arcs(ax, curves[kinds == kind], kind, size)
    lettering.reserve(curves[kinds == _BLOCKING, _BAR_AT], 17 * size * (1 + 1j))
    lettering.reserve(curves[kinds != _EMPTY, _ARROW_AT], 7 * size * (1 + 1j))
    _draw_nodes(ax, lettering, network, points, shown, panel, scale)
    _label_arcs(lettering, network, curves, panel.x, kinds, size)
    ax.set_title(panel.title, fontsize=13)
    ax.set_aspect("equal")
    ax.update_datalim([(-0.02, -0.04), (extent.real - 0.02, extent.imag - 0.04)])
    ax.autoscale_view()
    ax.set_axis_off()


def legend_entries() -> list[Line2D]:
    """Return a sample of each kind of arc and node."""
    arcs = [Line2D([], [], label=s.name, color=s.colour, linewidth=s.width, linestyle=s.dashes) for s in _STYLES]
    arcs[_BLOCKING].set(marker="|", markersize=14, markeredgewidth=2.5)
    node: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 9, "markeredgecolor": _INK}
    return [*arcs, Line2D([], [], label="source side of the cut", color=_SOURCE_SIDE, **node)]


def _curves(network: Network, points: Points) -> Points:
    """Return points along each arc. Arcs between the same nodes bend apart, and loops nest on the free side."""
    low, high = np.minimum(network.tails, network.heads), np.maximum(network.tails, network.heads)
    pairs = list(zip(low.tolist(), high.tolist(), strict=True))
    total, seen = Counter(pairs), Counter[tuple[int, int]]()
    turn, count = np.zeros(len(pairs)), np.array([total[pair] for pair in pairs])
    for arc, pair in enumerate(pairs):
        turn[arc] = seen[pair]
        seen[pair] += 1
    span = points[high] - points[low]
    gap = np.minimum(0.3 * np.abs(span), 0.14 if len(pairs) <= 20 else 0.06) * np.minimum(1, 4 / count)
    bend = (turn - (count - 1) / 2) * gap * 1j * np.exp(1j * np.angle(span))
    start, end = points[network.tails, None], points[network.heads, None]
    curves = start + (end - start) * _ALONG + bend[:, None] * 3 * _ALONG * (1 - _ALONG)
    spokes = np.exp(1j * np.angle(span)) * (low != high)
    outward = -np.exp(1j * np.angle(sum_by(low, spokes, len(points)) - sum_by(high, spokes, len(points))))
    loops = start + ((0.035 + 0.015 * turn) * outward[low])[:, None] * (1 - np.exp(2j * np.pi * _ALONG))
    return np.where((low == high)[:, None], loops, curves)


def _marks(ax: Axes, curves: Points, step: int, shape: Points, size: float, colour: str, level: float) -> None:
    """Put a shape on each curve, turned to its direction and sized in points."""
    if len(curves):
        turned = shape * np.exp(1j * np.angle(curves[:, step + 1] - curves[:, step - 1]))[:, None]
        marks = ax.scatter(curves[:, step].real, curves[:, step].imag, size**2, colour, linewidths=0, zorder=level)
        marks.set_paths([Path(np.column_stack([corners.real, corners.imag]), closed=True) for corners in turned])


def _draw_arcs(ax: Axes, curves: Points, kind: int, size: float) -> None:
    style, level = _STYLES[kind], 1 + kind / 10
    lines = LineCollection(
        list(np.stack([curves.real, curves.imag], axis=-1)),
        colors=style.colour,
        linewidths=style.width * size,
        linestyles=[style.dashes],
        zorder=level,
        gid=style.name,
    )
    ax.add_collection(lines)
    _marks(ax, curves, _ARROW_AT, _ARROW, (3.2 + style.width) * size, style.colour, level)
    if kind == _BLOCKING:
        _marks(ax, curves, _BAR_AT, _BAR, 9 * size**0.7, style.colour, 2)


def _label_arcs(lettering: Lettering, network: Network, curves: Points, x: Amounts, kinds: Ints, size: float) -> None:
    """Write flow/capacity beside all arcs if they are few, or else beside the kinds that matter most."""
    least = next(kind for kind in range(len(_STYLES) + 1) if (kinds >= kind).sum() <= _MOST_ARC_LABELS)
    for arc in sorted(np.flatnonzero(kinds >= least).tolist(), key=lambda arc: -kinds[arc]):
        curve = curves[arc]
        bend = curve[10] - (curve[0] + curve[-1]) / 2
        side = np.exp(1j * np.angle(bend if abs(bend) > 1e-9 else 1j * (curve[-1] - curve[0])))
        gap = 2 + 2 * size
        choices = [(curve[step], way * side * gap) for way in (1, -1) for step in (10, 7, 5, 15)]
        choices.append((curve[10], side * 3 * gap))
        capacity = "∞" if network.unlimited[arc] else short_number(network.limits[arc])
        text = f"{short_number(x[arc])}/{capacity}"
        lettering.write(text, choices, 9.5 if len(curves) <= 20 else 7)


def _draw_nodes(
    ax: Axes, lettering: Lettering, network: Network, points: Points, shown: Mask, panel: Panel, scale: float
) -> None:
    """Short labels go inside the nodes if those have room, and others beside them."""
    terminal, plane = network.side != 0, np.column_stack([points[shown].real, points[shown].imag])
    nearest = KDTree(plane).query(plane, 2)[0][:, 1] * scale
    busy = terminal.copy()
    busy[network.tails[panel.x != 0]] = busy[network.heads[panel.x != 0]] = True
    named = next((nodes for nodes in (shown, busy) if nodes.sum() <= _MOST_NODE_LABELS), terminal)
    labels = {node: literal(network.nodes[node], 24) for node in np.flatnonzero(named).tolist()}
    inside = named is shown and nearest.min() >= 17 and all(len(label) <= 2 for label in labels.values())
    width = np.full(len(points), 17 if inside else np.clip(np.median(nearest) / 3, 2, 8), float)
    width[terminal] = 18 if inside else 10
    for marker, nodes in (("o", shown & ~terminal), ("s", terminal)):
        colours, where = np.where(panel.cut[nodes], _SOURCE_SIDE, "white").tolist(), points[nodes]
        edge = min(1, width.min() / 9)
        ax.scatter(
            where.real, where.imag, width[nodes] ** 2, colours, marker=marker, edgecolors=_INK, lw=edge, zorder=3
        )
    lettering.reserve(points[shown], width[shown] * (1 + 1j))
    for node in sorted(labels, key=lambda node: (not terminal[node], not busy[node])):
        label, point, role = labels[node], points[node], ("", "source", "sink")[network.side[node]]
        if inside:
            ax.text(point.real, point.imag, label, fontsize=9, ha="center", va="center_baseline", zorder=4)
        caption = role if inside or label.casefold() == role else f"{label} ({role})" if role else label
        if caption:
            ways = _clear_ways(network, points, node) * (width[node] / 2 + 2)
            lettering.write(caption, [(point, way) for way in ways], 9 if role else 7.5, bold=bool(role))


def _clear_ways(network: Network, points: Points, node: int) -> Points:
    """Order the directions around a node, those that are far from its arcs first."""
    others = np.concatenate([network.heads[network.tails == node], network.tails[network.heads == node]])
    spokes = np.where(others == node, 1j, points[others] - points[node])
    angles = np.abs(np.angle(spokes[:, None] / _AROUND)).min(axis=0, initial=np.pi / 3)
    return _AROUND[np.argsort(-angles.round(2), kind="stable")]
