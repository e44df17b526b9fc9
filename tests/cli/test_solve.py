import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mmflow
from mmflow.cli import solve

ROADS = "from,to,capacity,km\ns,a,2,1\na,s,2,1\na,t,2,1\nt,a,2,1\ns,t,1,5\nt,s,1,5\n"


def test_the_summary_has_the_worst_case_beside_the_maximum(command):
    code, out, err = command("solve", "bridge.max")
    assert (code, err) == (0, "")
    assert "Minimum maximal flow  3 (60.0% of the maximum)\nMaximum flow          5\n" in out


def test_an_unproven_value_is_not_called_the_minimum(command, data):
    path = data / "networks" / "public" / "lsund_mesh_10x10.dmx"
    code, out, _ = command("solve", path, "--time-limit", 0, "--workers", 1)
    assert code == 0
    assert "Least maximal flow found" in out and "Lower bound" in out and "Minimum" not in out


def test_json_is_the_result_with_the_options_and_equals_the_saved_file(command):
    _, out, _ = command("solve", "bridge.max", "--json", "--output", "flow.json", "--seed", 3, "--gap", 0)
    assert out == Path("flow.json").read_text()
    expected = mmflow.minimum_maximal_flow(mmflow.read_network("bridge.max")).to_dict()
    assert json.loads(out).keys() == {*expected, "options"}
    assert json.loads(out)["x"] == [2, 1, 2, 0, 3]


@pytest.mark.parametrize(
    ("options", "value"), [([], 0), (["--toward-sink"], 1), (["--toward-sink", "--weight", "KM"], 3)]
)
def test_routing(command, options, value):
    Path("roads.csv").write_text(ROADS)
    _, out, err = command("solve", "roads.csv", "--source", "s", "--sink", "t", "--json", *options)
    assert json.loads(out)["value"] == value
    assert ("--toward-sink" in err) == (not options)


def test_several_sources(command):
    for options in (["--source", "2,3"], ["--source", 2, "--source", 3]):
        assert json.loads(command("solve", "bridge.max", "--json", *options).out)["sources"] == [2, 3]


@pytest.mark.parametrize(
    ("name", "source", "sink", "value", "maximum"),
    [
        ("SiouxFalls", 22, 8, 10125.890349, 14674.877758),
        ("ChicagoSketch", 822, 419, 1000, 1500),
        ("Anaheim", 9, 37, 5400, 5400),
        ("EMA", 18, 73, 825.846988, 825.846988),
    ],
)
def test_road_networks(command, data, name, source, sink, value, maximum):
    path = data / "networks" / "public" / f"{name}_net.tntp"
    _, out, _ = command(
        "solve", path, "--source", source, "--sink", sink, "--toward-sink", "--json", "--output", "f.csv"
    )
    assert [json.loads(out)[key] for key in ("value", "maximum", "status")] == [value, maximum, "optimal"]
    assert command("verify", path, "f.csv").out.startswith(f"The flow of value {value} is feasible and maximal")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.max", "Cannot read absent.max"),
        ("roads.csv", "names no source or sink. Give --source and --sink. The nodes are 's', 'a', 't'"),
        ("bridge.max --sink 1", "both a source and a sink"),
        ("bridge.max --sink 5", "numbered from 1 to 4"),
        ("bridge.max --capacity lanes", "no link value 'lanes'"),
        ("bridge.max --default-capacity lots", "--default-capacity: 'lots' is not a number"),
        ("bridge.max --time-limit -1", "at least 0"),
        ("bridge.max --weight km", "no effect"),
        ("bridge.max --toward-sink --weight km", "no numeric link value 'km'"),
        ("bridge.max --format gml", "line"),
    ],
)
def test_bad_input_is_one_line(command, arguments, message):
    Path("roads.csv").write_text(ROADS)
    code, out, err = command("solve", *arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    "options",
    ["--output no/f.json", "--output .", "--output f.xlsx", "--output ./bridge.max", "--plot no/p.png", "--plot p.txt"],
)
def test_an_unwritable_path_is_reported_before_the_solve(command, monkeypatch, options):
    monkeypatch.setattr(solve, "minimum_maximal_flow", lambda *_, **__: pytest.fail("solved"))
    code, _, err = command("solve", "bridge.max", *options.split())
    assert (code, "Cannot write" in err, os.listdir()) == (2, True, ["bridge.max"])


@pytest.mark.parametrize("name", ["flow.json", "flow.csv"])
def test_a_full_disk_keeps_the_old_file_and_the_answer(command, monkeypatch, name):
    def write_half(path, text, **_):
        path.write_bytes(text[:20].encode())
        raise OSError(errno.ENOSPC, "No space left on device")

    Path(name).write_text("old")
    monkeypatch.setattr(Path, "write_text", write_half)
    code, out, err = command("solve", "bridge.max", "--output", name)
    assert (code, Path(name).read_text(), sorted(os.listdir())) == (2, "old", ["bridge.max", name])
    assert "Minimum maximal flow  3" in out and "No space left" in err


def test_ctrl_c_reports_and_saves_the_best_flow(command, monkeypatch):
    def interrupted(network, **_):
        interrupt = KeyboardInterrupt()
        interrupt.result = mmflow.extend_to_maximal(network, None, None)
        raise interrupt

    monkeypatch.setattr(solve, "minimum_maximal_flow", interrupted)
    code, out, _ = command("solve", "bridge.max", "--output", "flow.json")
    assert (code, "Least maximal flow found  5" in out) == (130, True)
    assert command("verify", "bridge.max", "flow.json").code == 0


def test_a_picture_is_saved(command):
    assert command("solve", "bridge.max", "--plot", "jam.PNG").code == 0
    assert Path("jam.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    code, out, err = command("solve", "bridge.max", "--plot", "jam.png")
    assert (code, out, "'plot' extra" in err) == (2, "", True)


def test_solving_and_verifying_a_small_file_load_nothing_heavy(command):
    script = """
import sys
from mmflow.cli import main
assert main(["solve", "bridge.max", "--output", "f.csv"]) == main(["verify", "bridge.max", "f.csv"]) == 0
heavy = {"matplotlib", "pandas", "networkx", "igraph", "openpyxl", "tqdm", "mip", "ortools", "highspy", "numba", "dask"}
print(sorted(heavy & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("[]\n")
