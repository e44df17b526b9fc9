"""The plots of the flow benchmarks."""

import itertools

import numpy as np
from matplotlib.figure import Figure

COLOURS = ["#000000", "#999999", "#E69F00", "#009E73", "#56B4E9", "#0072B2", "#CC79A7"]
MARKERS = "xs^vDoP"


def draw(results, limit, folder):
    """Write proven.png and sizes.png. Methods that are only heuristics are left out."""
    exact = results[~results["method"].isin(["search", "vertex-search", "dc"])]
    figures = {name: Figure(figsize=(7.5, 4), layout="constrained") for name in ("proven", "sizes")}
    proven, sizes = (figure.subplots() for figure in figures.values())
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    for (method, runs), (colour, marker) in zip(exact.groupby("method", sort=False), styles, strict=False):
        style = {"color": colour, "marker": marker, "markersize": 4, "label": method}
        times = np.sort(runs["seconds"][runs["proven"]].clip(upper=limit))
        counts = np.arange(1, len(times) + 1)
        proven.step([*times, limit], [*counts, len(times)], where="post", markevery=list(range(len(times))), **style)
        sizes.plot(runs["arcs"], runs["seconds"].where(runs["proven"], limit), linestyle="", **style)
    total = results["network"].nunique()
    proven.set(xscale="log", xlabel="seconds", ylabel=f"networks proven, of {total}", ylim=(0, total + 0.5))
    proven.locator_params(axis="y", integer=True)
    sizes.set(xscale="log", yscale="log", xlabel="arcs", ylabel="seconds to proof (dotted: not proven)")
    sizes.axhline(limit, color="grey", linestyle=":")
    for name, figure in figures.items():
        figure.axes[0].grid(alpha=0.25)
        if len(exact):
            figure.legend(loc="outside right upper", frameon=False)
        figure.savefig(folder / f"{name}.png", dpi=110)


def draw_progress(histories, path):
    """Write a panel for each network, from its rows of seconds, value and bound."""
    columns = min(3, len(histories))
    rows = -(-len(histories) // columns)
    figure = Figure(figsize=(3 * columns, 2.3 * rows + 0.3), layout="constrained")
    for place, (name, history) in enumerate(histories.items(), 1):
        axes = figure.add_subplot(rows, columns, place, title=name, xlabel="seconds")
        seconds, values, bounds = np.array(history, float).T
        axes.step(seconds, values, where="post", color=COLOURS[5], label="value")
        axes.step(seconds, bounds, where="post", color=COLOURS[2], linestyle="--", label="bound")
        axes.set_xlim(left=0)
        axes.grid(alpha=0.25)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)
