"""Damaged files are read or refused with `InputError`. Set MMFLOW_FUZZ to the number of files to try per sample."""

import contextlib
import os
import random
import re
from pathlib import Path

import pytest

from mmflow import InputError, Network, read_network, verify_flow
from mmflow.io.flow_reader import read_flow
from mmflow.io.text.table import read_table

pytestmark = pytest.mark.filterwarnings("ignore::mmflow.io.text.FileWarning")

ROUNDS = int(os.environ.get("MMFLOW_FUZZ", "200"))
NETWORKS = {
    "dimacs": "c x\np max 3 3\nn 1 s\nn 3 t\na 1 2 5\na 2 3 2.5\na 1 2 inf\n",
    "tntp": "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 2\n~\ta\tb\tcapacity\tlength\t;\n"
    "\t1\t2\t5\t1\t;\n\t2\t3\t2.5\t\t;\n",
    "gml": 'graph [ directed 0 node [ id 1 label "a&amp;" graphics [ x 1 y 2 ] ]\nnode [ id 2 pos 1 pos 2 ]\n'
    "edge [ source 1 target 2 key 0 capacity 5 ] edge [ source 2 target 1 key 1 capacity 2.5 ] ]",
    "graphml": '<?xml version="1.0" encoding="latin1"?>\n<graphml>\n<key id="c" for="edge" attr.name="capacity">\n'
    '<default>1</default>\n</key>\n<graph edgedefault="directed">\n<node id="1">\n<data key="x">1</data>\n</node>\n'
    '<node id="2"/>\n<edge source="1" target="2" directed="false">\n<data key="c">5</data>\n</edge>\n'
    "</graph>\n</graphml>",
    "json": '{"directed": true, "nodes": [{"id": 1, "pos": [0, 1], "name": "a"}, {"id": [2, 3]}],\n'
    '"links": [{"source": 1, "target": [2, 3], "key": 0, "capacity": 2.5, "cost": 1}]}',
    "csv": 'Title\n\nfrom;to;capacity;type\n1;"b;c";1.250,5;directed\n# note\n"b;c";3;2;undirected\nTotal;;1252,5;\n',
    "tsv": "\tfrom\tto\tcapacity\n1\ta\tb\t\t5\n2\tb\tc\t\t2.5\n",
}
FLOWS = {
    "result": (Path(__file__).parent / "result-v1.json").read_text(),
    "table": 'tail,head,key,flow,solved_with\ns,a,0,1,"{""format_version"": 1, ""sources"": [], ""sinks"": []}"\n'
    "a,t,,2.5,\na,t,,1,\n",
    "dict": '{"s": {"a": 1}, "a": {"t": {"0": 1, "1": 0.5}}}',
    "list": "[1, 2.5, 0]",
}
PIECES = [
    *"\"'[]{}<>;,:\t\n\r #~&=\\-.0\0\x1a\ufeff²é",
    *[
        "",
        "null",
        "true",
        "NaN",
        "-inf",
        "1e999",
        "1e300",
        "-1",
        "1.5",
        "9" * 30,
        "[]",
        "{}",
        '""',
        "[[1]]",
        '{"id": {}}',
    ],
    *['"\\ud800"', "&#xD800;", "&#99999999;", "sep=", "mean", "node", "edge", "graph", "key", "id"],
]


def damaged(sample, rng):
    for _ in range(rng.randint(1, 3)):
        parts = rng.choice([list(sample), re.findall(r'"\w*"|[\w.]+|\W', sample), sample.splitlines(True)]) or [""]
        start = rng.randrange(len(parts))
        end = rng.choice([start, start + 1, start + 1, start + 1, start + 4, len(parts)])
        parts[start:end] = rng.choice([[], [rng.choice(PIECES)], [rng.choice(PIECES)], [rng.choice(parts)]])
        sample = "".join(parts)
    return sample.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def survivors(sample, read, path):
    """Count the damaged copies that are read. Any error but `InputError` fails the test."""
    rng, count = random.Random(sample), 0
    for _ in range(ROUNDS):
        path.write_bytes(damaged(sample, rng))
        with contextlib.suppress(InputError):
            read(path)
            count += 1
    return count


@pytest.mark.parametrize("kind", NETWORKS)
def test_damaged_networks(tmp_path, kind):
    assert 0 < survivors(NETWORKS[kind], lambda path: read_network(path).arcs, tmp_path / f"file.{kind}") < ROUNDS


@pytest.mark.parametrize("kind", ["csv", "tsv"])
def test_damaged_tables(tmp_path, kind):
    assert 0 < survivors(NETWORKS[kind], lambda path: read_table(path).numbers("capacity"), tmp_path / "file") < ROUNDS


@pytest.mark.parametrize("kind", FLOWS)
def test_damaged_flows(tmp_path, kind):
    network = Network.from_arcs([("s", "a", 2), ("a", "t", 1), ("a", "t", 1)], "s", "t")

    def check(path):
        verify_flow(network, None, None, read_flow(path).amounts(network))

    assert 0 < survivors(FLOWS[kind], check, tmp_path / "file") < ROUNDS
