"""Tell a file's format from its content, and name the formats that are not read with a way to convert them."""

import re
from pathlib import Path

from mmflow.errors import InputError

_XML = r"\A\s*+(?:<[?!][^<]*+\s*+)*+<(?:\w++:)?"
_SIGNS = {
    "json": r"\A\s*+(?:\{|\[\s*+[\[{])",
    "gexf": _XML + "gexf",
    "sndlib": _XML + r"network\b(?s:.*?)<networkStructure|\A\s*+\?SNDlib|^(?:NODES|LINKS) \($",
    "graphml": _XML + "graphml",
    "mtx": r"\A\s*+%%MatrixMarket",
    "tntp": r"^[ \t]*+<(?:NUMBER OF|END OF METADATA|FIRST THRU)",
    "gml": r'(?:^[ \t]*+|\A(?:\s*+\w++\s++(?:"[^"]*+"|[\d.]++))++\s*+)graph\s*+\[',
    "dimacs": r"^[ \t]*+p[ \t]++(?:max|min|sp|asn|edge|vlp)[ \t]",
    "edgelist": r"""\A(?:\s*+\#[^\n]*+)*+\s*+[^\n{"]*+(?<=[ ,;\t|])\{(?:\}|['\d])""",
}
_ENDINGS = {".max": "dimacs", ".min": "dimacs", ".dmx": "dimacs", ".dmf": "dimacs", ".xml": "graphml"}
_ENDINGS |= {f".{name}": name for name in ("dimacs", "tntp", "graphml", "gml", "gexf", "json", "mtx")}
_AS_TABLE = "Save its links as a table"
_BY_NETWORKX = "Convert it with NetworkX: nx.write_graphml({}, 'network.graphml')"
_OTHERS = (
    (r"^\*(?:vertices\s++\d|network\b)", "a Pajek network", _BY_NETWORKX.format("nx.read_pajek(FILE)")),
    (
        r'\A(?:\s*+(?://|\#)[^\n]*+|\s*+/\*(?s:.*?)\*/)*+\s*+(?:strict\s++)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{',
        "a Graphviz graph",
        _BY_NETWORKX.format("nx.nx_pydot.read_dot(FILE)"),
    ),
    (
        r"^@(?:nodes|arcs|edges)\s*?$",
        "a LEMON graph",
        f"{_AS_TABLE}: the rows under @arcs, below 'from to' and their names",
    ),
    (
        r"^[ \t]*+mpc\.(?:branch|bus|version)\s*+=",
        "a MATPOWER case",
        f"{_AS_TABLE}: mpc.branch, with the header fbus, tbus, r, x, b, rateA and so on",
    ),
    (
        r"^\[(?:JUNCTIONS|PIPES)\]",
        "an EPANET input file",
        f"{_AS_TABLE}: the rows under [PIPES], with their header and no ';'",
    ),
    (
        _XML + r"network\b(?s:.*?)<(?:nodes|links)\b",
        "a MATSim network",
        f"{_AS_TABLE}: pandas.read_xml(FILE, xpath='.//link', parser='etree').to_csv('links.csv')",
    ),
    (_XML + r"net\b", "a SUMO network", f"{_AS_TABLE}, with netconvert --plain-output-prefix and xml2csv.py"),
    (
        _XML + r"osm\b",
        "OpenStreetMap data",
        "Convert it with OSMnx: ox.save_graphml(ox.graph_from_xml(FILE), 'network.graphml')",
    ),
    (_XML + r"kml\b", "a KML file", "Convert it to GeoJSON, as with ogr2ogr"),
    (r"\ALEDA\.GRAPH", "a LEDA graph", _BY_NETWORKX.format("nx.read_leda(FILE)")),
    (r"\A\#[^\n]*+\n\# GMT ", "a NetworkX adjacency list", _BY_NETWORKX.format("nx.read_adjlist(FILE)")),
    (
        r"\A\s*+dl[\s,]++n\s*+=",
        "a UCINET DL file",
        "Convert it with igraph: Graph.Read_DL(FILE).write_graphml('network.graphml')",
    ),
    (r"\A\s*+nodedef>", "a GUESS GDF file", "Export it from Gephi as GEXF or GraphML"),
    (r"\A\$VISION", "a PTV Visum network", f"{_AS_TABLE}: the rows under $LINK, with their header"),
)
_SNIFFED = 2**18
_FLAGS = re.MULTILINE | re.IGNORECASE


def recognise(text: str, name: str) -> str:
    """Go by the content, then by the file's ending. What has no sign of its own is a table."""
    start = text[:_SNIFFED]
    # A DOT file may hold 'graph [', so its own sign comes before that of GML.
    if not re.match(_OTHERS[1][0], start, _FLAGS):
        for format, sign in _SIGNS.items():
            if re.search(sign, start, _FLAGS):
                return format
    for sign, kind, remedy in _OTHERS:
        if re.search(sign, start, _FLAGS):
            raise InputError(f"{name} is {kind}, which is not read. {remedy}.")
    if re.match(r"\s*+<[?!]", start):
        return "graphml"
    headless = re.match(r"(?:\s*+c\b[^\n]*+)*+\s*+(?:n \d+ [st]\s|a \d+ \d+ )", start)
    return _ENDINGS.get(Path(name.lower().removesuffix(".gz")).suffix, "dimacs" if headless else "csv")
