"""The two plots of the flow benchmark."""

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
