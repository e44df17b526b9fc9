"""Every number that steers the search, with its reason. None affects whether an answer is right.

*Work* is counted in steps, each about one look at an arc or a clause, or 8 ns. Budgets are in work and never in
seconds, so that a single thread repeats exactly.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class LearningTuning:
    """For clause learning."""

    bottlenecks: int = 248
    """Inequalities that are kept. More spare few further conflicts, and each costs time at every crossing arc."""
    proving_decay: float = 0.9
    """Of VSIDS. A short memory stays with one region until it is refuted."""
    hunting_decay: float = 0.98
    """A long memory finds flows sooner."""
    hunt_per_arc: int = 2000
    """Work spent near each new best flow before turning to the proof."""
    restart_gap: int = 10
    """The fewest conflicts between restarts."""
    restart_margin: float = 1.1
    """Restart when recent clauses span this many times the usual number of levels."""
    reduction_gap: int = 1500
    """Conflicts until the clause database is first reduced."""
    reduction_growth: int = 100
    """By how much that gap grows each time."""
    kept_share: float = 0.25
    """Of the learnt clauses at a reduction. Bottlenecks relearn what is lost, so few are best."""
    permanent_lbd: int = 2
    """Clauses that span this few levels are never deleted."""
    store_limit: int = 1 << 23
    """Integers of learnt clauses, beyond which the database is reduced early."""
    shared_lbd: int = 7
    """Clauses that span this few levels go to the other threads."""
    shared_batches: int = 200
    """Batches of shared clauses that wait for a thread that is busy with something else."""
    first_rungs: int = 16
    """The ascent's first step is the gap divided by this."""
    rung_growth: float = 3.0
    """Each refutation of the ascent should take about this many times the work of the last."""
    last_rung_growth: float = 8.0
    """The ascent goes straight to the top if that should take at most this many times the last rung."""
    rung_patience: float = 2.5
    """A refutation that takes this many times longer than expected gives way to a lower target."""


@dataclass(frozen=True)
class AnnealingTuning:
    """For annealing. Temperatures are shares of the median capacity."""

    hot: tuple[float, float] = (0.15, 0.4)
    """The range of the first temperature, where a run is long enough to forget its start."""
    warm: tuple[float, float] = (0.04, 0.1)
    """The same for a run that polishes a good cut."""
    cold: float = 0.04
    cooling_steps: int = 50
    first_run_per_arc: int = 1000
    """The work of the first run."""
    run_growth: float = 1.25
    other_style_every: int = 5
    """One run in this many takes the style of flips that has done worse."""
    effort: int = 30_000
    """Work after which a move is given up."""
    capacity_total: int = 2**40
    """Capacities are rounded to this total, so that their products with prices fit in 64 bits."""


@dataclass(frozen=True)
class NeighbourhoodTuning:
    """For exact search near the best cut."""

    first_size: float = 40.0
    """Nodes that may change sides."""
    least_size: float = 10.0
    size_growth: float = 1.1
    """After a neighbourhood that was exhausted. It shrinks as much after one that was not."""
    patience: int = 700_000
    """Work for one neighbourhood of a new cut."""
    best_patience: int = 10_000_000
    """Work for one neighbourhood of the best cut, where the small ones are soon exhausted."""
    halo: int = 1000
    """Further nodes, which keep their sides but carry flow."""
    polish_tries: int = 10
    """Failures in a row that end the polishing of a new cut. Each gain allows one more."""
    stalled: int = 10
    """Failures in a row after which equally good cuts are accepted."""


@dataclass(frozen=True)
class RelaxationTuning:
    """For the lifted relaxation, and for pulling its solution to a cut."""

    work_per_arc: int = 2
    """Of one step."""
    most_teams: int = 8
    """Threads for one step. Each has its own sums by node, so more only wait for memory."""
    first_weight: float = 0.4
    """Of the dual against the primal step sizes."""
    rebalancing: float = 0.3
    """How far that weight follows the distances covered. Following closely makes it run away."""
    weight_bias: float = 0.7
    """The bound is better with a little less weight than the distances ask for."""
    first_run: int = 40
    """The fewest steps between restarts."""
    run_share: float = 0.5
    """Of all steps so far, until the next restart."""
    warm_up: int = 250
    """Steps before the first bound and the first pull."""
    first_pull: int = 500
    """Steps of the first pull."""
    pull_growth: float = 1.6
    pull_increases: int = 50
    """Of its strength, as far as the next range allows."""
    pull_run: tuple[int, int] = (10, 60)
    """The range of the steps between two increases of the pull."""
    weakest_pull: tuple[float, float] = (0.003, 0.015)
    """The range of its first strength, as a share of each node's capacity."""
    strongest_pull: tuple[float, float] = (0.22, 0.45)
    pull_weight: tuple[float, float] = (0.7, 2.0)
    """The range of the dual weight. It is higher than for the bound, so that the flows keep up with the sides."""
    regional_share: float = 4.0
    """Steps, for each of a whole pull, that free only a region of the best cut, and keep what is good elsewhere."""
    regional_pull: int = 600
    """Steps of one such pull."""
    region_share: tuple[float, float] = (0.05, 0.3)
    """The range of the share of the nodes in that region."""
    noise: float = 0.03
    """It breaks the ties of nodes that are halfway."""
    band_reaches: tuple[int, ...] = (6, 18)
    """Levels on either side of a band's middle. Networks that mix fast want the narrower one."""
    first_band_pull: int = 2000
    polish_share: float = 1.0
    """Work per step and arc of a pull that annealing, and then neighbourhoods, may spend on its cut."""
    band_polish: float = 0.3
    """The same within a band, where pulling gains more."""
    band_growth: float = 1.25


@dataclass(frozen=True)
class BranchingTuning:
    """For branch and bound."""

    root_steps: int = 1000
    """Steps of the relaxation before the first split."""
    runs: tuple[int, ...] = (40, 110)
    """The steps for one case, between restarts."""
    weight: float = 0.15
    """Of the dual step sizes. A case's bound is read before it converges, so its multipliers should move calmly."""
    prior: float = 6.0
    """How many samples the guess from a node's capacity counts for, among its pseudo-costs."""
    region_nodes: int = 50
    """The size of the first regions. Smaller ones are mostly border."""
    border_share: float = 0.25
    """Of the nodes. With more, the regions are not weakly coupled, and gain nothing apart."""
    case_work: int = 25_000
    """What Python adds to a run of steps, which counts in a small region."""
    snapshot_bytes: int = 100_000_000
    """For the iterates of waiting cases. Further ones start from the root's."""


@dataclass(frozen=True)
class ScheduleTuning:
    """For sharing out the cores."""

    stretch: int = 300_000
    """Work between two looks at the clock and at the other threads' news."""
    plain_stretch: int = 5_000
    """The same where a kernel runs as Python."""
    opening: int = 4_000_000
    """Work for clause learning alone. It settles most small problems before a thread could start."""
    opening_per_arc: int = 150
    """It also settles larger ones whose optimum is a simple bound."""
    opening_arcs: int = 200_000
    """Beyond this there is none: it would put off the relaxation for many seconds."""
    first_turn: int = 4_000_000
    """Work for each of several open parts. It doubles with every round."""
    longest_turn: int = 100_000_000
    least_turn_share: float = 0.05
    """Of a turn, for a part whose gap is small beside the others'."""
    setup_per_arc: int = 60
    """The work of laying out a search."""
    pricing_per_arc: int = 150
    """The work of finding a cut's least flow."""
    large: int = 30_000
    """Arcs from which the relaxation leads, and a proof by clause learning is the exception."""
    ascent_arcs: int = 70_000
    """Beyond this an ascent would only cost time and memory."""
    long: int = 48
    """Levels from which a large network's relaxation says little, so that only bands are searched."""
    deep: int = 10
    """Levels from which bands of a smaller network are searched too."""
    arcs_in_memory: int = 4_000_000
    """Each thread holds its own copies of a part. This limits their number, though never to fewer than two."""
    most_threads: int = 256
    """More would only wait for the interpreter lock between their stretches."""
    first_descent: int = 10_000_000
    """Work for which the descent leads in any case."""
    first_descent_per_arc: int = 600
    """The same on a large network, while the first pull waits for the relaxation."""
    horizon: float = 100.0
    """A proof that is expected beyond this many times the work so far counts as out of reach."""
    least_horizon: int = 100_000_000
    """The work so far counts as at least this."""
    branching_caution: float = 4.0
    """A tree's first splits gain most, so its trend promises too much."""
    benefit_of_doubt: int = 300_000_000
    """Work for which clause learning leads without any evidence."""
    minor_share: float = 0.04
    """For what is not expected to help, beside 1 for what is."""
    rival_share: float = 0.5
    """For the ascent while branching leads, if its own proof may yet be in reach. Trends err by a factor of ten."""
    heuristic_share: float = 0.35
    """For a heuristic just after a better flow."""
    finder_factor: float = 2.5
    """By how much it grows for the one that found the best flow."""
    stalled_share: float = 0.7
    """The least fraction of a heuristic's share while a proof is far."""
    relaxation_share: float = 0.4
    large_relaxation_share: float = 5.0
    """On a large network no other bound is in sight."""
    converged_steps: int = 4000
    """From here on the relaxation's share falls."""
    tight_gap: float = 0.1
    """A relaxation this close makes HiGHS worth a core."""
    highs_nodes: int = 2000
    """For its first try."""
    cpsat_arcs: int = 5000
    """Up to this size CP-SAT helps the plain build."""
    cpsat_seconds: float = 4.0
    """CP-SAT's deterministic time for a first try."""
    plain_work_per_second: int = 500_000
    """To weigh the plain build's work against CP-SAT's."""
    start_per_arc: int = 400_000
    """Work without a better flow that ends the search for a start for formulation (13)."""
    start_limit: int = 600_000_000
    stall_per_arc_squared: int = 300
    """Work without a better flow that ends the method "search"."""
    stall_limit: int = 1_000_000_000
    machine_total: int = 2**59
    """Capacities are rounded to this total for the compiled search."""
    resolution: int = 1000
    """No rounding if it would leave most capacities below this."""


@dataclass(frozen=True)
class Tuning:
    """All of them."""

    learning: LearningTuning = field(default_factory=LearningTuning)
    annealing: AnnealingTuning = field(default_factory=AnnealingTuning)
    neighbourhoods: NeighbourhoodTuning = field(default_factory=NeighbourhoodTuning)
    relaxation: RelaxationTuning = field(default_factory=RelaxationTuning)
    branching: BranchingTuning = field(default_factory=BranchingTuning)
    schedule: ScheduleTuning = field(default_factory=ScheduleTuning)
