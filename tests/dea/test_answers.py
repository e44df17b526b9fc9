"""Distances against enumeration, reference values, the general solver and each other."""

import json
import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog, minimize_scalar

from benchmarks import crosscheck_dea
from mmflow.dea import closest_targets, efficient_units
from mmflow.dea.faces import efficient_faces
from mmflow.dea.frontier import Frontier
from mmflow.dea.technology import Technology
from mmflow.efficient import MOLP, Distance
from mmflow.runtime.clock import Deadline
from tests.dea.oracle import Oracle
from tests.dea.tables import FOUR, random_table

METHODS = ["faces", "mip"]
NORMS = [1, 2, math.inf]
TABLES = ["hospitals12", "hospitals14", "fortune15", "airlines28", "tokyo_libraries23", "schools70"]
TABLES += ["norway_forests113", "japan_hospitals958"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("p", "distance"), [(1, 4 / 3), (2, 4 / math.sqrt(10)), (math.inf, 1)])
def test_a_mix_of_efficient_units_need_not_be_efficient(method, p, distance):
    """Formulation (19) as printed puts the last unit at distance 0."""
    result = closest_targets(*FOUR, p=p, method=method)
    assert result.distance.tolist() == pytest.approx([0, 0, 0, distance], rel=1e-14)
    assert (result.status == "optimal").all()
    assert result.method == method


@pytest.mark.parametrize("seed", range(24))
def test_enumeration_agrees(seed):
    counts, faults = crosscheck_dea.check(seed)
    assert not faults
    assert not counts["unproven"]


@pytest.mark.parametrize("name", TABLES)
def test_reference_distances(data, name):
    """The benchmark's --reference option checks every unit with both methods."""
    reference = json.loads((data / "dea" / "reference.json").read_text())[name]
    frame = pd.read_csv(data / "dea" / f"{name}.csv", dtype={"unit": str}).set_index("unit")
    inputs, outputs = frame[reference["inputs"]], frame[reference["outputs"]]
    efficient = efficient_units(inputs, outputs)
    assert frame.index[efficient].tolist() == reference["efficient"]
    for turn, p in enumerate(NORMS):
        some = frame.index[turn :: 1 + len(frame) // 60]
        for method, units in [("faces", some), ("mip", frame.index[~efficient][turn : turn + 1])]:
            result = closest_targets(inputs, outputs, p=p, method=method, units=units)
            assert result.distance == pytest.approx([reference["distance"][str(p)][unit] for unit in units], rel=1e-5)
            assert (result.status == "optimal").all()
    if name == "schools70":
        assert efficient_units(inputs, outputs, "constant").sum() == 19


@pytest.mark.parametrize("returns", ["variable", "constant"])
@pytest.mark.parametrize(("seed", "p"), list(enumerate([1, 2, math.inf, 2.5])))
def test_the_methods_agree_on_larger_tables(seed, p, returns):
    table = random_table(seed, 18, 3, 2)
    options = {"p": p, "returns": returns, "dominating": seed % 2 == 1}
    units = np.flatnonzero(~efficient_units(*table, returns))[:3]
    faces, mip = (closest_targets(*table, method=method, units=units, **options) for method in METHODS)
    assert mip.distance == pytest.approx(faces.distance, rel=1e-9)
    assert [*faces.status, *mip.status] == ["optimal"] * 6


@pytest.mark.parametrize("p", NORMS)
def test_the_general_solver_agrees_on_problem_14(p):
    inputs, outputs = random_table(3, 7, 2, 1)
    values, signs = np.hstack([inputs, outputs]), np.diag([1, 1, -1])
    # The variables are the activity and then lambda.
    molp = MOLP(
        np.hstack([signs, np.zeros((3, 7))]),
        A_ub=np.hstack([-signs, signs @ values.T]),
        b_ub=np.zeros(3),
        A_eq=[[0] * 3 + [1] * 7],
        b_eq=[1],
    )
    result = closest_targets(inputs, outputs, p=p)
    assert not result.efficient.all()
    for unit, distance in zip(values, result.distance, strict=True):
        found = molp.optimize(Distance([*unit, *[0] * 7], p=p, weights=[1] * 3 + [0] * 7))
        assert found.value == pytest.approx(distance, abs=1e-5)


@pytest.mark.parametrize("p", [1 + 1e-9, 1.001, 1.3, 3, 12, 500, 1e7])
def test_any_norm_matches_a_search_along_the_frontier(p):
    inputs, outputs = random_table(1, 10, 1, 1)
    values, result = np.hstack([inputs, outputs]), closest_targets(inputs, outputs, p=p)
    chain = np.array(sorted(values[result.efficient].tolist()))

    def along(t, start, end, unit):
        sizes = np.abs(start + t * (end - start) - unit)
        return sizes.max() * np.linalg.norm(sizes / sizes.max(), p)

    for unit, distance in zip(values[~result.efficient], result.distance[~result.efficient], strict=True):
        ends = [(start, end, unit) for start, end in zip(chain, chain[1:], strict=False)]  # noqa: RUF007
        best = min(minimize_scalar(along, bounds=(0, 1), args=end, options={"xatol": 1e-12}).fun for end in ends)
        assert distance == pytest.approx(best, rel=1e-6)
    assert (result.status == "optimal").all()


@pytest.mark.parametrize("p", [1.0001, 1.5, 4, 1e4])
@pytest.mark.parametrize("dominating", [False, True])
def test_other_norms_are_proven_in_many_columns(p, dominating):
    table = random_table(5, 20, 3, 2)
    low, middle, high = (closest_targets(*table, p=norm, dominating=dominating) for norm in (math.inf, p, 1))
    assert (middle.status == "optimal").all()
    assert (low.distance <= middle.distance * (1 + 1e-9)).all()
    assert (middle.distance <= high.distance * (1 + 1e-9)).all()


@pytest.mark.parametrize("variable", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_faces_of_tables_with_many_ties(seed, variable):
    values = np.random.default_rng(seed).integers(1, 4, (9, 4)) * 1.0
    frontier = Frontier(Technology.of(values, 2, variable))
    oracle = Oracle(values[:, :2], values[:, 2:], variable)
    subsets = (set(units) for size in range(1, 10) for units in combinations(frontier.corners, size))
    efficient = [units for units in subsets if oracle.is_efficient(units)]
    maximal = [sorted(units) for units in efficient if not any(units < other for other in efficient)]
    assert sorted(map(sorted, efficient_faces(frontier, Deadline()).corners)) == sorted(maximal)


@pytest.mark.parametrize("returns", ["variable", "constant"])
def test_the_usual_scores_match_their_linear_programs(returns):
    inputs, outputs = random_table(2)
    result = closest_targets(inputs, outputs, p=1, returns=returns)
    points, convex = np.hstack([inputs, -outputs]), returns == "variable"
    for unit, point in enumerate(points):
        shrink = np.hstack([-inputs[unit], [0, 0]])[:, None]
        limits = {"A_eq": [[0] + [convex] * 12], "b_eq": [convex]}
        radial = linprog([1] + [0] * 12, np.hstack([shrink, points.T]), np.minimum(point, 0), **limits)
        additive = linprog([0, *points.sum(axis=1)], np.hstack([0 * shrink, points.T]), point, **limits)
        assert result.radial_score[unit] == pytest.approx(radial.fun)
        assert result.additive_distance[unit] == pytest.approx(point.sum() - additive.fun, abs=1e-7)


def test_order_copies_units_and_origin_change_nothing():
    inputs, outputs = random_table(4)
    plain = closest_targets(inputs, outputs, scale="range").distance
    order = [*np.random.default_rng(0).permutation(12), 3, 3, 7]
    moved = closest_targets(inputs[order, ::-1] * [1e-4, 1e7], outputs[order] - 60, scale="range")
    assert moved.distance == pytest.approx(plain[order], rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_face_with_a_tiny_price_is_efficient_and_one_with_none_is_not(method):
    inputs, outputs = [1, 1e9, 5e8], np.array([1e9, 1e9, 1e9 - 10])
    weak = closest_targets(inputs, outputs, p=1, method=method)
    assert weak.efficient.tolist() == [True, False, False]
    assert weak.distance[2] == 5e8 - 1 + 10
    tilted = closest_targets(inputs, outputs + np.array([0, 1e-3, 0]), p=1, method=method)
    assert tilted.efficient.tolist() == [True, True, False]
    assert tilted.distance[2] == pytest.approx(10.0005, rel=1e-9)


def test_decimals_tie_as_they_are_written():
    assert efficient_units([0.3, 0.1 + 0.2], [1, 2]).tolist() == [False, True]
    assert efficient_units([0.1, 0.2, 0.3], [0.7, 1.4, 2.1], "constant").all()


def test_a_dominating_target_worsens_nothing_even_in_the_last_bit():
    inputs, outputs = np.random.default_rng(0).random((2, 25, 2))
    result = closest_targets(inputs, outputs, p=1, dominating=True)
    assert (result.inputs <= inputs).all()
    assert (result.outputs >= outputs).all()
    assert (result.distance > closest_targets(inputs, outputs, p=1).distance).any()


@pytest.mark.parametrize("method", METHODS)
def test_the_smallest_tables(method):
    assert closest_targets([1], [1], method=method).distance.tolist() == [0]
    assert closest_targets([0, 0], [0, 0], method=method).efficient.all()
    assert closest_targets([1, 4], [5, 1], method=method).distance.tolist() == [0, 5]
    idle = closest_targets([[1, 0], [0, 1]], [1, 0], returns="constant", method=method)
    assert (idle.distance[1], idle.mixes[1]) == (1, {})


@pytest.mark.parametrize("p", [1, 1.5, 2, 3, math.inf])
def test_the_ends_of_the_number_range(p):
    inputs, outputs = random_table(6, 8, 2, 1)
    sizes = np.array([1e-39, 1e37, 1])
    stretched = closest_targets(inputs * sizes[:2], outputs, p=p, scale=1 / sizes)
    assert stretched.distance == pytest.approx(closest_targets(inputs, outputs, p=p).distance, rel=1e-9)
    extreme = closest_targets(inputs * sizes[:2], outputs, p=p, scale=sizes)
    assert np.isfinite(extreme.distance).all()
    assert (extreme.status == "optimal").all()
