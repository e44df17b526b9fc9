"""Functions that the tests run in workers."""

import itertools
import os
import signal
import time

from mmflow.flow.kernels import engines
from mmflow.flow.members import Exploration, explore_here
from mmflow.flow.parts import Parts
from mmflow.flow.standing import Found, Proved
from mmflow.flow.tactics import TACTICS, Workshop
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers.channel import Channel


def relaxation_bound(channel, model):
    from mmflow.solvers.relaxation import dual_bound

    return dual_bound(model, Deadline(), 3000)


def trajectory(channel, problem, tactic, fast):
    parts = Parts(problem)
    standing, steps = parts.standing(parts.unsettled[0]), []
    shop = Workshop(standing, engines.compiled if fast else engines.interpreted, [1], 20_000)
    for work, news in itertools.islice(TACTICS[tactic](shop), 40):
        if news is not None:
            standing.take(news)
        steps.append((work, news.x.tolist() if isinstance(news, Found) else news))
    return steps


def lie(channel, standing, seed, deadline, kind):
    lies = {
        "empty flow": Found(standing.problem.zero(), "liar"),
        "leaking flow": Found(standing.problem.capacities * (standing.problem.heads == 1), "liar"),
        "high bound": Proved(standing.value + 1, "liar"),
        "plausible bound": Proved(standing.value - 1, "liar"),
    }
    channel.send(lies[kind])
    explore_here(Channel(), standing, seed, lambda: False, Exploration({"descend": 1}))
    channel.send(standing.best)


def freeze(channel, *arguments):
    os.kill(os.getpid(), signal.SIGSTOP)


def ignore_the_deadline(channel, *arguments):
    time.sleep(600)
