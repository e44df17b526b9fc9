"""Pickles that an earlier release wrote keep opening, whole."""

import pickle
from pathlib import Path

import pytest

import mmflow


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((Path(__file__).parent / "release-0.1.pickle").read_bytes())


def test_a_network_still_solves(stored):
    assert mmflow.minimum_maximal_flow(stored["network"]).value == 3
    assert stored["network"].attributes == {"length": [1, 2, 3, 4, 5]}


def test_flow_results(stored):
    result = stored["result"]
    assert (result.value, result.status, result.flow["a"], result.proved_by) == (3, "optimal", {"b": 1, "t": 1}, "")
    assert result.to_dict()["x"] == [2, 1, 1, 1, 2]
    assert mmflow.is_maximal_flow(stored["network"], None, None, result)
    assert "1 over its capacity" in str(stored["report"])


def test_results_of_the_analyses(stored):
    assert stored["closures"]["a", "b"] == mmflow.closure_effects(stored["network"])["a", "b"]
    assert isinstance(stored["matching"], mmflow.MatchingResult)
    assert stored["matching"].edges == {(1, 2)}
    assert stored["pairs"]["a", "t"].value == 3
    with pytest.raises(mmflow.SolverError, match="cbc process died"):
        stored["pairs"]["b", "t"]


def test_results_on_the_efficient_set(stored):
    assert stored["efficient"].to_dict()["value"] == 66
    assert stored["nadir"].to_dict()["value"] == [44, 62]
    assert stored["check"].dominated_by.tolist() == [8, 2, 0]


def test_dea_targets(stored):
    assert stored["targets"].to_frame()["distance"].tolist() == pytest.approx([0, 0, 4 / 13**0.5])
    assert stored["targets"].to_dict()["returns"] == "variable"
    assert stored["targets"].to_dict()["units"][0]["prices"] == [None, None]
