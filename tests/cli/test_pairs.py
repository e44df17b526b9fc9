import csv
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from mmflow.flow.analyses.pairs import PairSolver


def rows(text):
    return [(row["source"], row["sink"], row["value"], row["status"]) for row in csv.DictReader(io.StringIO(text))]


def test_all_pairs_by_default(command):
    code, out, err = command("pairs", "bridge.max")
    assert (code, err, len(rows(out))) == (0, "", 12)
    assert {("1", "4", "3", "optimal"), ("4", "1", "-5", "optimal")} < set(rows(out))


def test_only_zones_where_there_are_some(command):
    Path("net.tntp").write_text("<FIRST THRU NODE> 3\n1 3 5;\n3 1 5;\n2 3 4;\n3 2 4;\n")
    assert rows(command("pairs", "net.tntp", "--toward-sink").out) == [
        ("1", "2", "4", "optimal"),
        ("2", "1", "4", "optimal"),
    ]
    assert command("pairs", "net.tntp").err.count("--toward-sink") == 1


def test_processes_keep_the_order_and_a_failed_pair_loses_no_other(command):
    Path("pairs.csv").write_text("Origin;Destination\n2;4\n3;3\n1;4\n")
    code, _, err = command("pairs", "bridge.max", "--pairs", "pairs.csv", "--jobs", 2, "--output", "out.csv")
    assert (code, "1 of 3 pairs failed" in err) == (2, True)
    expected = [("2", "4", "4", "optimal"), ("3", "3", "", "failed"), ("1", "4", "3", "optimal")]
    assert rows(Path("out.csv").read_text()) == expected


def test_labels_stay_text(command):
    Path("net.csv").write_text("from,to,capacity\n=1+1,t,2\n")
    assert rows(command("pairs", "net.csv").out)[0] == ("'=1+1", "t", "2", "optimal")


def test_ctrl_c_keeps_the_finished_pairs(command, monkeypatch):
    def solve_until_the_third(self, pair, solve=PairSolver.solve):
        if pair == (1, 4):
            raise KeyboardInterrupt
        return solve(self, pair)

    monkeypatch.setattr(PairSolver, "solve", solve_until_the_third)
    assert command("pairs", "bridge.max", "--output", "out.csv").code == 130
    assert [row[:2] for row in rows(Path("out.csv").read_text())] == [("1", "2"), ("1", "3")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pairs pairs.csv", "pairs.csv, row 3: the sink '7' is not a node"),
        ("--jobs 0", "at least 1"),
        ("--gap -1", "at least 0"),
        ("--output out.json", "ends in .csv"),
        ("--pairs pairs.csv --output pairs.csv", "already uses that file"),
    ],
)
def test_bad_input_stops_before_any_solve(command, options, message):
    Path("pairs.csv").write_text("source,sink\n1,4\n1,7\n")
    code, out, err = command("pairs", "bridge.max", *options.split())
    assert (code, out, message in err) == (2, "", True)


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = command("pairs", "bridge.max", "--scheduler", "unused")
    assert (code, "'dask' extra" in err) == (2, True)


POOL = """
import os, time
from mmflow.cli.executors import local_processes
with local_processes(1) as pool:
    print(pool.submit(os.getpid).result(), flush=True)
    pool.submit(time.sleep, 600).result()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_no_process_of_the_pool_outlives_the_command(stop):
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{POOL}"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        try:
            parent.send_signal(getattr(signal, stop))
            parent.communicate(timeout=30)  # The child holds the pipe open for as long as it lives.
        except subprocess.TimeoutExpired:
            child.kill()
            parent.kill()
            raise
    assert parent.returncode == -getattr(signal, stop)


@pytest.mark.parametrize(
    "trips",
    [None, "<END OF METADATA>\nOrigin 1\n1 : 4; 2 : 0;\nOrigin 2\n1 : 2.5;\n", "O,D,Trips\n1,1,4\n1,2,0\n2,1,3\n"],
)
def test_the_zones_and_trips_of_tntp(command, trips):
    Path("net.tntp").write_text("<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 1\n1 3 5;\n3 1 5;\n2 3 4;\n3 2 4;\n")
    Path("trips").write_text(trips or "")
    out = command("pairs", "net.tntp", "--toward-sink", *(["--pairs", "trips"] if trips else [])).out
    assert rows(out) == [("1", "2", "4", "optimal"), ("2", "1", "4", "optimal")][bool(trips) :]
