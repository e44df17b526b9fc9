"""Read a network from a file."""

from typing import Any

from mmflow.io.dimacs import parse_dimacs
from mmflow.io.text import read_text
from mmflow.network.network import Network
from mmflow.output import StrPath


def read_network(path: StrPath, *, source: Any = None, sink: Any = None) -> Network:
    """Read a DIMACS maximum-flow file."""
    return parse_dimacs(read_text(path), str(path)).with_terminals(source, sink)
