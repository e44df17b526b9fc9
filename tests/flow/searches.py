"""Networks of 100 to 600 arcs, and tunings so small that their search takes every path."""

import logging
import random
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace

from mmflow import Network
from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.tuning import Tuning
from mmflow.flow.presolve.scaling import Instance
from mmflow.flow.solve import solve
from tests.flow.jobs import by_cpsat

FAMILIES = [
    lambda rng: ("layered", rng.randint(5, 6), rng.randint(7, 8)),
    lambda rng: ("grid", rng.randint(7, 10), rng.randint(8, 11)),
    lambda rng: ("dag", *rng.choice([(30, 130), (50, 220), (80, 350)])),
    lambda rng: ("many_terminal_arcs", *rng.choice([(30, 140), (45, 200), (60, 280)])),
    lambda rng: ("bipartite_matching", rng.randint(20, 24)),
    lambda rng: ("random_cyclic", *rng.choice([(40, 160), (150, 600)])),
]


def case(seed):
    """Return a network, and its optimum by CP-SAT."""
    rng = random.Random(seed)
    family, *sizes = FAMILIES[seed % len(FAMILIES)](rng)
    options = {} if family == "bipartite_matching" else {"max_capacity": rng.choice([2, 10, 10, 40])}
    graph, optimum = by_cpsat(family, *sizes, seed=seed, **options)
    return Network.from_graph(graph, "s", "t"), optimum


def cramped(seed):
    """Return a tuning under which a small search restarts, deletes, shares and runs out of slots all the time."""
    rng, usual = random.Random(seed), Tuning()
    learning = replace(
        usual.learning,
        bottlenecks=rng.choice([1, 3, 70]),
        restart_gap=2,
        restart_margin=rng.choice([0.5, 1.0]),
        reduction_gap=10,
        reduction_growth=5,
        permanent_lbd=rng.choice([1, 2]),
        store_limit=rng.choice([500, 10**6]),
        hunt_per_arc=20,
        shared_lbd=8,
    )
    schedule = replace(
        usual.schedule,
        stretch=rng.choice([300, 5000]),
        plain_stretch=300,
        opening=1000,
        first_turn=5000,
        long=rng.choice([5, 48]),
        minor_share=0.3,
        cpsat_arcs=0,
        converged_steps=60,
    )
    return replace(
        usual,
        learning=learning,
        schedule=schedule,
        annealing=replace(usual.annealing, first_run_per_arc=50, effort=rng.choice([100, 10**4])),
        neighbourhoods=replace(usual.neighbourhoods, first_size=6, least_size=3, halo=rng.choice([3, 100]), stalled=2),
        relaxation=replace(
            usual.relaxation, warm_up=20, first_run=10, first_pull=30, first_band_pull=30, regional_pull=30
        ),
        branching=replace(usual.branching, root_steps=40, runs=(10,), region_nodes=8, border_share=1),
    )


def solve_cramped(network, seed, **options):
    return solve(
        Instance.of(network), SolveOptions(**{"cores": 1 + seed % 3, "seed": seed, "tuning": cramped(seed), **options})
    )


@contextmanager
def counting():
    """Yield the sums of the refuting searches' statistics, and how often each method found or proved something."""
    counts, logger = Counter(), logging.getLogger("mmflow.flow")

    class Handler(logging.Handler):
        def emit(self, record):
            if record.msg.startswith("refuted"):
                counts.update(record.args[1])
            elif " found a flow" in record.msg or " proved a bound" in record.msg:
                counts[record.args[0]] += 1

    handler = Handler()
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield counts
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
