import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import mmflow

FIXTURES = Path(__file__).resolve().parents[1] / "io"
PARALLEL = "p max 3 3\nn 1 s\nn 3 t\na 1 2 3\na 2 3 1\na 2 3 2\n"


def test_a_version_1_result_is_still_read(command):
    code, out, err = command("verify", FIXTURES / "result-v1-network.csv", FIXTURES / "result-v1.json")
    assert (code, err) == (0, "")
    assert out.startswith("The flow of value 2.5 is feasible and maximal.")


LABELS = {
    "formulas": ["=1+1", "'=1+1", "@a", "-b"],
    "punctuation": ['say "hi"', "a,b;c", "two\r\nlines", "# $5"],
    "lookalikes": [1, "1", " 1", "Total"],
    "tuples": [(0, 0), (0, "x"), 2.5, "Köln"],
}


@pytest.mark.parametrize("saved", ["flow.json", "flow.csv", "flow"])
@pytest.mark.parametrize("labels", LABELS)
def test_whatever_solve_saves_is_verified_without_further_options(command, labels, saved):
    s, a, b, t = LABELS[labels]
    graph = nx.MultiGraph()
    graph.add_edges_from([(s, a), (s, b), (s, b), (b, t)], lanes=0.1, km=1)
    graph.add_edges_from([(a, b, {"lanes": 10**20 + 1, "km": 1}), (a, t, {"km": 3})])
    Path("net.json").write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    options = ["--capacity", "lanes", "--default-capacity", "inf", "--toward-sink", "--weight", "km"]
    source = f"--source={s}" if labels != "lookalikes" else "--source= 1"
    assert command("solve", "net.json", source, f"--sink={t}", *options, "--output", saved).code == 0
    code, out, err = command("verify", "net.json", saved)
    assert (code, err) == (0, "")
    assert f"with {' '.join(options)}" in out


def test_a_network_without_arcs(command):
    Path("empty.max").write_text("p max 2 0\nn 1 s\nn 2 t\n")
    for saved in ("flow.json", "flow.csv"):
        command("solve", "empty.max", "--output", saved)
        assert command("verify", "empty.max", saved).code == 0


def test_a_saved_table_survives_a_spreadsheet(command):
    Path("net.csv").write_text("from,to,capacity\ns,=a,2.5\n=a,t,1\n=a,t,2\n")
    command("solve", "net.csv", "--source", "s", "--sink", "t", "--output", "flow.csv")
    table = pd.read_csv("flow.csv")[::-1]
    table.to_csv("sorted.csv", sep=";", decimal=",", encoding="utf-16")
    table.to_excel("sorted.xlsx", index=False)
    assert [command("verify", "net.csv", name).code for name in ("sorted.csv", "sorted.xlsx")] == [0, 0]


def test_a_result_of_the_library_is_read(command):
    graph = nx.DiGraph([(3, 4, {"capacity": 3}), (1, 3, {"capacity": 3}), (1, 2, {"capacity": 2})])
    graph.add_edges_from([(2, 4), (2, 3)], capacity=2)
    Path("flow.json").write_text(json.dumps(mmflow.minimum_maximal_flow(graph, 1, 4).to_dict()))
    assert command("verify", "bridge.max", "flow.json").code == 0


@pytest.mark.parametrize(
    ("flow", "code", "message"),
    [
        ("[3, 1, 2]", 0, "value 3 is feasible and maximal"),
        ('{"1": {"2": 3}, "2": {"3": {"1": 2, "0": 1}}, "3": {}}', 0, "value 3"),
        ("from,to,flow\n2,3,1\n1,2,3\n2,3,2\n3,1,0\n", 0, "value 3"),
        ("tail,head,key,flow\n2,3,1,2\n1,2,,2\n", 1, "not maximal: the path 1 -> 2 -> 3 can take more"),
        ("[3, 2, 1]", 1, "arc (2, 3, 0) is 1 over its capacity"),
        ("[3, 1, 1]", 1, "node 2 receives 1 more"),
        ("[3, 1]", 2, "2 amounts, but the network has 3 arcs"),
        ("[3, 1, null]", 2, "entry 2: 'None' is not"),
        ("from,to,flow\n2,3,1\n", 2, "row 2: there are 2 arcs (2, 3)"),
        ("from,to,flow\n1,2,1\n1,2,1\n", 2, "row 3: the arc (1, 2, 0) comes a second time"),
        ("from,to,flow\n1,3,1\n", 2, "row 2: the arc (1, 3) is not in the network"),
        ("from,to,key,flow\n1,2,7,1\n", 2, "row 2: the arc (1, 2, '7') is not in the network"),
        ("from,to,flow\n1,9,0\n", 2, "row 2: the node '9' is not a node"),
        ("from,to,capacity\n1,2,3\n", 2, "no column 'flow'"),
        ('{"format_version": 2}', 2, "format version 2"),
        ('{"value": 3}', 2, "not a saved result"),
        ('{"format_version": 1, "sources": [1], "sinks": [3], "options": {"undo": true}}', 2, "option 'undo'"),
    ],
)
def test_verdicts(command, flow, code, message):
    Path("net.max").write_text(PARALLEL)
    Path("flow").write_text(flow)
    ran = command("verify", "net.max", "flow")
    assert ran.code == code
    assert message in (ran.err if code == 2 else ran.out)


def test_the_report_as_json(command):
    Path("flow").write_text("[3, 0, 0, 2, 0]")
    report = json.loads(command("verify", "bridge.max", "flow", "--json").out)
    assert (report["feasible"], report["value"]) == (False, 3)
    assert report["violations"][0] == {"kind": "capacity", "where": [1, 2], "amount": 1}


def test_options_take_the_place_of_the_saved_ones(command):
    command("solve", "bridge.max", "--sink", 2, "--toward-sink", "--output", "flow.json")
    assert command("verify", "bridge.max", "flow.json").code == 0
    assert command("verify", "bridge.max", "flow.json", "--sink", 4, "--no-toward-sink").code == 1


def test_a_stated_value_is_not_trusted(command):
    saved = json.loads(command("solve", "bridge.max", "--json").out)
    Path("flow.json").write_text(json.dumps(saved | {"value": 2}))
    _, out, err = command("verify", "bridge.max", "flow.json")
    assert "value 3" in out and "states the value 2" in err


def test_a_flow_that_numbers_parallel_arcs_is_found_where_the_file_has_keys(command):
    edges = '<edge id="up" source="s" target="t"><data key="cap">1</data></edge>'
    edges += edges.replace("up", "down").replace(">1<", ">2<")
    Path("net.xml").write_text(
        f'<graphml><graph edgedefault="directed"><node id="s"/><node id="t"/>{edges}</graph></graphml>'
    )
    Path("flow.csv").write_text("tail,head,key,flow\ns,t,0,1\ns,t,1,2\n")
    assert command("verify", "net.xml", "flow.csv", "--source", "s", "--sink", "t").code == 0
