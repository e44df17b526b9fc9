"""Edge lists: tables with a row per link."""

import unicodedata
from collections.abc import Hashable, Sequence

from mmflow.errors import InputError
from mmflow.io.networks.labels import loose, whole_or_text
from mmflow.io.networks.links import CAPACITY_NAMES, Links
from mmflow.io.text import warn
from mmflow.io.text.cells import fold, looks_numeric
from mmflow.io.text.table import Table, parse_table

_ENDS = (
    *(("source", "target"), ("tail", "head"), ("from", "to"), ("origin", "destination"), ("source", "sink")),
    *(("start", "end"), ("src", "dst"), ("src", "dest"), ("init", "term"), ("von", "nach")),
)
_LETTERS = (("node1", "node2"), ("node a", "node b"), ("a node", "b node"), ("u", "v"), ("i", "j"), ("a", "b"))
_FORMS = ("{}", "{} node", "{} id", "{} node id", "node {}")
_PAIRS = (*((form.format(tail), form.format(head)) for form in _FORMS for tail, head in _ENDS), *_LETTERS)
END_NAMES = tuple(dict.fromkeys(name for pair in _PAIRS for name in pair))


def parse_edge_list(content: str | bytes, name: str) -> Links:
    """Return the links of delimited text or a workbook. They are directed, unless a column says otherwise."""
    table = parse_table(content, name, (*END_NAMES, *CAPACITY_NAMES))
    ends = find_ends(table)
    texts = [unicodedata.normalize("NFC", text) for pair in read_ends(table, ends) for text in pair]
    distinct = list(dict.fromkeys(texts))
    index: dict[Hashable, int] = {}
    labels = whole_or_text(distinct)
    position = {text: index.setdefault(label, len(index)) for text, label in zip(distinct, labels, strict=True)}
    _warn_of_lookalikes(list(index), name)
    others = [column for column in range(len(table.header)) if column not in ends]
    return Links(
        name,
        list(index),
        [position[text] for text in texts[::2]],
        [position[text] for text in texts[1::2]],
        [table.header[column] for column in others],
        lambda column: table.optional_numbers(others[column], infinite=True),
        lambda link: f"{name}, row {table.rows[link].number}",
        two_way=_two_way(table),
    )


def find_ends(table: Table) -> tuple[int, int]:
    """Return the columns of the two ends: a usual pair of names, or else any name for each."""
    written = {fold(name) for name in table.header} | {fold(name.partition("(")[0]) for name in table.header}
    pairs = [pair for pair in _PAIRS if written.issuperset(map(fold, pair))]
    tails, heads = ([pair[end] for pair in pairs[:1] or _PAIRS[: -len(_LETTERS)]] for end in (0, 1))
    tail, head = table.find(*tails), table.find(*heads)
    if tail is None or head is None or _is_data(table, tail, head):
        raise InputError(
            f"{table.name} has no header with the two ends of a link, such as 'source,target' or 'from,to'. "
            f"{table.listing()}"
        )
    return tail, head


def read_ends(table: Table, ends: tuple[int, int]) -> list[tuple[str, str]]:
    """Return the two labels in each row."""
    pairs = list(zip(table.texts(ends[0]), table.texts(ends[1]), strict=True))
    for row, pair in enumerate(pairs):
        if not all(pair):
            raise InputError(f"{table.where(row, ends[pair.index('')])}: the node is missing.")
    return pairs


def _is_data(table: Table, tail: int, head: int) -> bool:
    """In a file without a header, a first link from ``a`` to ``b`` looks like one."""
    names = {table.header[tail], table.header[head]}
    if any(len(name) > 1 for name in names) or table.find(*CAPACITY_NAMES, "flow") is not None:
        return False
    return any(map(looks_numeric, table.header)) or not names.isdisjoint(table.texts(tail) + table.texts(head))


def _two_way(table: Table) -> list[bool]:
    """Gephi writes ``Directed`` or ``Undirected`` in a column ``Type``."""
    for column, name in enumerate(table.header):
        if fold(name) in ("type", "directed"):
            words = [text.casefold() for text in table.texts(column)]
            negative = ("undirected", "false", "no", "0") if fold(name) == "directed" else ("undirected",)
            return [word in negative for word in words]
    return []


def _warn_of_lookalikes(nodes: Sequence[Hashable], name: str) -> None:
    seen: dict[str, Hashable] = {}
    for node in nodes:
        if isinstance(node, str) and (other := seen.setdefault(loose(node), node)) != node:
            warn(f"{name}: {other!r:.40} and {node!r:.40} were read as two nodes. If they are one, spell them alike.")
            return
