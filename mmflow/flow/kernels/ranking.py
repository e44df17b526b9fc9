"""The order of decisions: a heap of variables by how often they met recent conflicts."""

from typing import Any, NamedTuple

import numpy as np

_TOO_LARGE = 1e100


class Ranking(NamedTuple):
    """``heap[:size[0]]`` is a binary max-heap by ``activity``; ``place`` is -1 for a variable outside it."""

    heap: Any
    place: Any
    size: Any
    activity: Any
    reward: Any


def new_ranking(activity: Any) -> Ranking:
    """Rank all variables by their starting activity."""
    heap = np.argsort(-activity, kind="stable").astype(np.int32)
    return Ranking(heap, np.argsort(heap).astype(np.int32), np.array([len(heap)]), activity, np.ones(1))


def rise(ranking: Ranking, variable: int, place: int) -> None:
    """Put ``variable`` at ``place`` or above."""
    while place > 0 and ranking.activity[ranking.heap[(place - 1) >> 1]] < ranking.activity[variable]:
        above = ranking.heap[(place - 1) >> 1]
        ranking.heap[place], ranking.place[above] = above, place
        place = (place - 1) >> 1
    ranking.heap[place], ranking.place[variable] = variable, place


def enlist(ranking: Ranking, variable: int) -> None:
    """Make sure that ``variable`` is in the heap."""
    if ranking.place[variable] < 0:
        ranking.size[0] += 1
        rise(ranking, variable, ranking.size[0] - 1)


def bump(ranking: Ranking, variable: int) -> None:
    """Reward a variable that took part in a conflict."""
    ranking.activity[variable] += ranking.reward[0]
    if ranking.place[variable] >= 0:
        rise(ranking, variable, ranking.place[variable])


def age(ranking: Ranking, decay: float) -> None:
    """Let later conflicts count for more than earlier ones."""
    ranking.reward[0] /= decay
    if ranking.reward[0] > _TOO_LARGE:
        ranking.reward[0] /= _TOO_LARGE
        for variable in range(len(ranking.activity)):
            ranking.activity[variable] /= _TOO_LARGE


def take(ranking: Ranking) -> int:
    """Remove and return the most active variable."""
    heap, activity = ranking.heap, ranking.activity
    ranking.size[0] -= 1
    size, top, place = ranking.size[0], heap[0], 0
    last = heap[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and activity[heap[child + 1]] > activity[heap[child]]:
            child += 1
        if activity[heap[child]] <= activity[last]:
            break
        heap[place], ranking.place[heap[child]] = heap[child], place
        place = child
    heap[place], ranking.place[last] = last, place
    ranking.place[top] = -1
    return top
