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


def test_an_unproven_value_is_not_called_the_minimum(command):
    arcs = mmflow.generators.layered(8, 10).edges(data="capacity")
    Path("layers.csv").write_text("from,to,capacity\n" + "".join(f'"{u}","{v}",{c}\n' for u, v, c in arcs))
    code, out, _ = command("solve", "layers.csv", "--source", "s", "--sink", "t", "--time-limit", 0, "--workers", 1)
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
heavy = {"matplotlib", "pandas", "networkx", "igraph", "openpyxl", "tqdm", "mip", "ortools", "highspy", "dask"}
print(sorted(heavy & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("[]\n")


def test_the_summary_lists_the_largest_blocking_arcs_first(command):
    Path("fan.csv").write_text("from,to,cap\n" + "".join(f"s,{i},{i}\n{i},t,99\n" for i in range(1, 13)))
    lines = command("solve", "fan.csv", "--source", "s", "--sink", "t").out.partition("Blocking arcs")[2].splitlines()
    expected = [*(f"{i} on s -> {i}" for i in range(12, 2, -1)), "and 2 more, of at most 2 each"]
    assert [line.strip() for line in lines] == expected


def test_terminals_from_a_file(command):
    Path("starts.txt").write_text("\ufeff# the district\n2,\n\n3\r\n")
    assert json.loads(command("solve", "bridge.max", "--json", "--source", "@starts.txt").out)["sources"] == [2, 3]
    assert "already uses" in command("solve", "bridge.max", "--source", "@starts.txt", "--output", "starts.txt").err
    Path("starts.txt").write_text("2\n9\n")
    assert "starts.txt, line 2: the source '9'" in command("solve", "bridge.max", "--source", "@starts.txt").err
    Path("net.csv").write_text("from,to,cap\n@ann,@bo,2\n")
    assert command("solve", "net.csv", "--source", "@ann", "--sink", "@bo").code == 0


def test_a_committed_flow_is_built_on(command):
    Path("running.csv").write_text("from,to,flow\n1,2,2\n2,4,2\n")
    assert json.loads(command("solve", "bridge.max", "--json", "--committed", "running.csv").out)["value"] == 5
    assert command("solve", "bridge.max", "--c", "capacity").code == 0


def test_the_options_for_tables_are_saved_with_the_flow(command):
    Path("net.csv").write_bytes("p,q,n,cap,status\nЮ,t,2,3,0\nЮ,s,4,3,1\n".encode("cp1251"))
    options = "--ends p,q --undirected --lanes n --ignore status --encoding cp1251"
    ran = command(
        "solve", "net.csv", "--source", "s", "--sink", "t", "--toward-sink", "--output", "f.csv", *options.split()
    )
    assert (ran.err, "Maximum flow          6\n" in ran.out) == ("", True)
    assert options in command("verify", "net.csv", "f.csv").out


def test_swapped_terminals_get_a_hint_before_routing_hides_them(command):
    code, _, err = command("solve", "bridge.max", "--source", 4, "--sink", 1, "--toward-sink")
    assert (code, "swapped" in err, err.count("cannot reach")) == (0, True, 1)


def test_the_small_files_of_other_tools(command, data):
    for case in json.loads((data / "files" / "cases.json").read_text()):
        code, out, err = command("solve", data / "files" / case["file"], "--json", *case["flags"].split())
        got = code == 0 and [len(json.loads(out)["arcs"]), *map(json.loads(out).get, ("value", "maximum"))]
        read = case["expect"] != "say" and got == [case["arcs"], case["value"], case["maximum"]]
        assert read or (case["expect"] != "read" and case["says"] in err.replace(case["file"], "")), case
