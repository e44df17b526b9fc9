"""What the pictures show."""

import numpy as np
import pytest

from mmflow.dea import closest_targets
from mmflow.plot.canvas import new_figure
from mmflow.plot.targets import MOST_UNITS, plot_targets
from tests.dea.tables import FOUR, random_table


def test_two_columns_show_the_frontier_and_the_moves():
    (axes,) = plot_targets(closest_targets(*FOUR, p=np.inf), new_figure(6, 4)).axes
    lines = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert lines["efficient unit"] == [[1, 1], [2, 4], [5, 5]]
    assert (lines["other unit"], lines["target"]) == ([[3, 3]], [[2, 4]])


def test_more_columns_show_the_changes_of_the_farthest_units():
    result = closest_targets(*random_table(0, 70, 2, 1))
    figure = plot_targets(result, new_figure(6, 4))
    farthest = np.argsort(-result.distance)[:MOST_UNITS]
    for axes, changes in zip(figure.axes, result.changes[farthest].T, strict=True):
        assert [bar.get_width() for bar in axes.patches] == pytest.approx(changes)
    assert f"{MOST_UNITS} farthest of {(~result.efficient).sum()}" in figure.get_suptitle()


def test_a_table_with_nothing_to_change_says_so():
    figure = plot_targets(closest_targets([[1, 2], [2, 1]], [1, 1]), new_figure(6, 4))
    assert "Every assessed unit is efficient" in figure.get_suptitle()


@pytest.mark.parametrize("columns", [1, 2])
def test_units_without_a_target_are_counted(columns):
    inputs = np.tile([[1], [2], [5], [3], [7]], columns)
    result = closest_targets(inputs, [1, 4, 5, 3, 2], fixed=[0], reference=[0, 1, 2])
    assert "1 without a target" in plot_targets(result, new_figure(6, 4)).get_suptitle()
