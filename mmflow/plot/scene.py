"""What both panels of a picture show: which arcs and nodes, where, and how much of the map."""

from dataclasses import dataclass

import numpy as np

from mmflow.network.amounts import Ints, Mask
from mmflow.network.network import Network
from mmflow.plot.positions import Points, framed, place

_MOST_NAMED_TERMINALS = 4
_MOST_ARCS_UNFRAMED = 20
_MOST_NODES_DRAWN = 150


@dataclass(frozen=True)
class Scene:
    """The nodes' ``points``, in a frame from 0 to ``corner``. Those that are ``visible`` lie in or just around it."""

    points: Points
    corner: complex
    visible: Mask
    whole: bool

    @property
    def crowded(self) -> bool:
        """Whether the nodes are too many to be drawn one by one."""
        return int(self.visible.sum()) > _MOST_NODES_DRAWN


def grouped(network: Network) -> Mask:
    """Mark the terminals that are too many to be named: they get plain markers, and one label for all."""
    many = [side for side, nodes in ((1, network.sources), (-1, network.sinks)) if len(nodes) > _MOST_NAMED_TERMINALS]
    return np.isin(network.side, many)


def drawn_arcs(network: Network) -> Ints:
    """Leave out what zones close, and the arcs within a group of terminals, which acts as one node."""
    within = grouped(network)[network.tails] & (network.side[network.tails] == network.side[network.heads])
    return np.flatnonzero(network.open & ~within)


def set_scene(network: Network, known: Points, busy: Ints) -> Scene:
    """Place the nodes, and frame the ``busy`` arcs and the named terminals. A small network is shown whole."""
    arcs = np.flatnonzero(network.open)
    named = (network.side != 0) & ~grouped(network)
    shown = named | ((network.side != 0) & (~np.isnan(known) | (not len(arcs))))
    shown[network.tails[arcs]] = shown[network.heads[arcs]] = True
    focus = named.copy()
    focus[network.tails[busy]] = focus[network.heads[busy]] = True
    if len(arcs) <= _MOST_ARCS_UNFRAMED or not len(busy):
        focus = shown
    points, corner = framed(place(network.select(arcs), shown, known), shown, focus)
    offset = points - corner / 2
    visible = shown & (abs(offset.real) < corner.real / 2 + 0.03) & (abs(offset.imag) < corner.imag / 2 + 0.04)
    return Scene(points, corner, visible, whole=bool((visible == shown).all()))
