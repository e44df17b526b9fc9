"""Read a network from a file of any supported format."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mmflow.arguments import check_choice
from mmflow.io import limits
from mmflow.io.networks.dimacs import parse_dimacs
from mmflow.io.networks.edge_list import parse_edge_list
from mmflow.io.networks.gml import parse_gml
from mmflow.io.networks.graphml import parse_graphml
from mmflow.io.networks.labels import with_typed_terminals
from mmflow.io.networks.links import Links, to_network
from mmflow.io.networks.node_link import parse_node_link
from mmflow.io.networks.tntp import parse_tntp
from mmflow.io.text import decode, read_bytes
from mmflow.io.text.workbook import is_workbook
from mmflow.network.network import Network
from mmflow.output import StrPath

_PARSERS: dict[str, Callable[[str, str], Links]] = {
    "dimacs": parse_dimacs,
    "tntp": parse_tntp,
    "graphml": parse_graphml,
    "gml": parse_gml,
    "json": parse_node_link,
    "csv": parse_edge_list,
    "tsv": parse_edge_list,
    "xlsx": parse_edge_list,
}
FORMATS = tuple(_PARSERS)
_SIGNS = {
    "json": r"\A\s*+(?:\{|\[\s*+[\[{])",
    "graphml": r"\A\s*+<(?:[?!]|(?:\w++:)?graphml)",
    "tntp": r"^[ \t]*+<(?:NUMBER OF|END OF METADATA|FIRST THRU)",
    "gml": r'(?:^[ \t]*+|\A(?:\s*+\w++\s++(?:"[^"]*+"|[\d.]++))++\s*+)graph\s*+\[',
    "dimacs": r"^[ \t]*+p[ \t]++(?:max|min|sp|asn|edge|vlp)[ \t]",
}
_ENDINGS = {".max": "dimacs", ".dmx": "dimacs", ".dmf": "dimacs", ".xml": "graphml"} | {
    f".{name}": name for name in FORMATS
}
_SNIFFED = 2**18


def read_network(
    path: StrPath,
    *,
    source: Any = None,
    sink: Any = None,
    capacity: Any = None,
    default_capacity: Any = None,
    format: str | None = None,
) -> Network:
    """Read a network from DIMACS, TNTP, GraphML, GML, node-link JSON, or an edge list in CSV, TSV or xlsx.

    Parameters
    ----------
    path : str or path
        The file, gzipped or not.
    source, sink : node, text or list, optional
        The terminals, in place of the file's own. Text finds the node that prints so: ``"22"`` finds 22.
    capacity : str or number, optional
        The column or attribute that holds the capacities, if it has no usual name; or one number for every link.
    default_capacity : number, optional
        For links that have no capacity; ``math.inf`` is unlimited. Without it they are an error.
    format : str, optional
        ``"dimacs"``, ``"tntp"``, ``"graphml"``, ``"gml"``, ``"json"``, ``"csv"``, ``"tsv"`` or ``"xlsx"``.
        By default the content decides.

    Returns
    -------
    Network
        With the links in the file's order, its other numeric values as ``attributes``, and any coordinates.

    Raises
    ------
    InputError
        If the file cannot be read without guessing. The message names the place.

    Examples
    --------
    >>> import mmflow, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pipes.csv")
    ...     _ = path.write_text("From;To;Capacity\\nwell;pump;2,5\\npump;town;4\\n")
    ...     network = mmflow.read_network(path, source="well", sink="town")
    >>> network, network.capacities
    (<Network: 3 nodes, 2 arcs, from 'well' to 'town'>, array([2.5, 4. ]))
    """
    check_choice("format", format, (None, *FORMATS))
    with limits.enough_memory(path):
        network = to_network(_read_links(path, format), capacity, default_capacity)
    return with_typed_terminals(network, source, sink)


def _read_links(path: StrPath, format: str | None) -> Links:
    data, name = read_bytes(path), str(path)
    if is_workbook(data) and format in (None, "xlsx"):
        return parse_edge_list(data, name)
    text = decode(data, name)
    del data
    return _PARSERS[format or _recognise(text, name)](text, name)


def _recognise(text: str, name: str) -> str:
    """Go by the content, then by the file's ending. What has no sign of its own is a table."""
    start = text[:_SNIFFED]
    for format, sign in _SIGNS.items():
        if re.search(sign, start, re.MULTILINE | re.IGNORECASE):
            return format
    headless = re.match(r"(?:\s*+c\b[^\n]*+)*+\s*+(?:n \d+ [st]\s|a \d+ \d+ )", start)
    return _ENDINGS.get(Path(name.lower().removesuffix(".gz")).suffix, "dimacs" if headless else "csv")
