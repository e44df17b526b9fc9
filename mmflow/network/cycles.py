"""Circulations that leave no cycle with room on every arc."""

import numpy as np

from mmflow.network import paths
from mmflow.network.amounts import Amounts, Ints, sum_by
from mmflow.network.maxflow import transship

_MANY_ARCS = 200


def fill_cycles(count: int, tails: Ints, heads: Ints, room: Amounts) -> Amounts:
    """Return a circulation within ``room`` that uses up some arc of every cycle."""
    left = np.where(tails == heads, 0, room)
    arcs = _cyclic_arcs(count, tails, heads, left)
    if len(arcs) > _MANY_ARCS:
        # Fill every arc, then take back along short paths only what conservation demands. Few cycles survive that.
        surplus = sum_by(tails[arcs], left[arcs], count) - sum_by(heads[arcs], left[arcs], count)
        left[arcs] = transship(count, tails[arcs], heads[arcs], left[arcs], surplus)
        arcs = _cyclic_arcs(count, tails, heads, left)
    left[arcs] = _cancel(tails[arcs].tolist(), heads[arcs].tolist(), left[arcs].tolist())
    return room - left


def _cyclic_arcs(count: int, tails: Ints, heads: Ints, room: Amounts) -> Ints:
    arcs = np.flatnonzero(room > 0)
    return arcs[paths.on_cycle(count, tails[arcs], heads[arcs])]


def _cancel(tails: list[int], heads: list[int], room: list[int]) -> list[int]:
    """Walk depth first, fill each cycle that the walk closes, and back up to its first full arc."""
    leaving: dict[int, list[int]] = {node: [] for node in heads}
    for arc, tail in enumerate(tails):
        leaving[tail].append(arc)
    for start in leaving:
        walk: list[int] = []
        depth, node = {start: 0}, start
        while leaving[start]:
            choices = leaving[node]
            if not choices:
                del depth[node]
                node = tails[walk.pop()]
            elif not room[arc := choices[-1]] or not leaving[heads[arc]]:
                choices.pop()
            elif heads[arc] not in depth:
                walk.append(arc)
                node = heads[arc]
                depth[node] = len(walk)
            else:
                cycle = [*walk[depth[heads[arc]] :], arc]
                tightest = min(cycle, key=room.__getitem__)
                amount, node = room[tightest], tails[tightest]
                for member in cycle:
                    room[member] -= amount
                while len(walk) > depth[node]:
                    del depth[heads[walk.pop()]]
    return room
