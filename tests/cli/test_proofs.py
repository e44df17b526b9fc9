import errno
import json
from pathlib import Path

import pytest

from mmflow.flow.certificate import writer


@pytest.fixture
def solved(command):
    assert command("solve", "bridge.max", "--output", "flow.json", "--proof", "run.proof").code == 0
    return command


def test_the_value_is_proven_least(solved):
    code, out, err = solved("verify", "bridge.max", "flow.json", "--proof", "run.proof", "--json")
    assert (code, err) == (0, "")
    assert json.loads(out)["proof"] == {"valid": True, "bound": 3, "reason": None, "least": True}


@pytest.mark.parametrize(
    ("flow", "bound", "code", "words"),
    [
        ("flow.json", 2, 0, "no maximal flow has a value below 2.\nThe value 3 is not proven least."),
        ("flow.json", 4, 1, "fails: the parts prove 3 units, not 4.\nThe value 3 is not proven least."),
        ("empty.json", 3, 1, "The value 0 is not proven least."),
        ("flow.json", "x", 2, "is not a step"),
    ],
)
def test_what_is_not_proven_least(solved, flow, bound, code, words):
    Path("empty.json").write_text("[0, 0, 0, 0, 0]")
    Path("run.proof").write_text(Path("run.proof").read_text().replace("bound 3", f"bound {bound}"))
    ran = solved("verify", "bridge.max", flow, "--proof", "run.proof")
    assert ran.code == code
    assert words in ran.out + ran.err


def test_saved_options_and_decimals(command):
    Path("roads.csv").write_text("a,b,lanes\ns,x,0.1\ns,y,0.2\nx,y,0.7\nx,t,0.3\ny,t,0.25\n")
    options = ["--source", "s", "--sink", "t", "--ends", "a,b", "--capacity", "lanes", "--undirected", "--toward-sink"]
    assert command("solve", "roads.csv", *options, "--output", "flow.csv", "--proof", "run.proof.gz").code == 0
    code, out, _ = command("verify", "roads.csv", "flow.csv", "--proof", "run.proof.gz")
    assert code == 0
    assert "The value 0.3 is proven least." in out


def test_committed_flow(solved):
    Path("running.json").write_text("[1, 0, 0, 1, 0]")
    assert (
        solved("solve", "bridge.max", "--committed", "running.json", "--output", "above.json", "--proof", "p").code == 0
    )
    for flow, more, code, words in [
        ("above.json", ["--committed", "running.json"], 0, "The value 4 is proven least."),
        ("above.json", [], 1, "with a committed flow of 1"),
        ("flow.json", ["--committed", "running.json"], 1, "below the committed flow on (2, 4)"),
    ]:
        ran = solved("verify", "bridge.max", flow, "--proof", "p", *more)
        assert ran.code == code
        assert words in ran.out
        assert ("is proven least" in ran.out) == (code == 0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--proof", "bridge.max"], "already uses that file"),
        (["--proof", "x", "--output", "x"], "already uses that file"),
        (["--proof", "absent/x"], "Cannot write"),
        (["--proof", "x.zip"], "ends in .proof or .gz"),
        (["--proof", "x", "--method", "bigm"], "writes no proof"),
        (["--p", "jam.txt"], "jam.txt"),
    ],
)
def test_refusals(command, options, words):
    code, out, err = command("solve", "bridge.max", *options)
    assert (code, out) == (2, "")
    assert words in err
    assert [path.name for path in Path().iterdir()] == ["bridge.max"]


def test_a_failed_write_costs_only_the_proof(command, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space")

    monkeypatch.setattr(writer, "reduction_lines", full)
    code, out, err = command("solve", "bridge.max", "--output", "flow.json", "--proof", "run.proof")
    assert (code, err) == (2, "mmflow: error: Cannot write run.proof: No space.\n")
    assert "The proof was not written." in out
    assert json.loads(Path("flow.json").read_text())["value"] == 3
    assert not Path("run.proof").exists()
