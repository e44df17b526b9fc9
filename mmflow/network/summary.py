"""A result in a few lines, for a terminal or a notebook: the value, and where the network jams."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from mmflow.network.network import Arc
from mmflow.status import Status

if TYPE_CHECKING:
    from mmflow.network.result import FlowResult

Rows = list[tuple[str, str]]
"""Titles and their texts. An empty title continues the row above."""

_MOST_ARCS = 10
_MOST_TERMINALS = 5


def rows(result: "FlowResult") -> Rows:
    """Return the summary."""
    proven = result.status is Status.OPTIMAL
    ends = f"from {_some(result.sources)} to {_some(result.sinks)}"
    value = f"{result.value}"
    if result.value > 0 and result.maximum > 0:
        value += f" ({float(Fraction(result.value) / Fraction(result.maximum)):.1%} of the maximum)"
    proof = f"; bound by {result.proved_by}" if result.proved_by else ""
    blocking = result.blocking
    flows = dict(zip(result.arcs, result.x.tolist(), strict=True))
    return [
        ("Network", f"{len(result.nodes)} nodes, {len(result.arcs)} arcs, {ends}"),
        ("Minimum maximal flow" if proven else "Least maximal flow found", value),
        *([] if proven else [("Lower bound", f"{result.bound} (gap {result.gap:.2%})")]),
        ("Maximum flow", f"{result.maximum}"),
        ("Status", f"{result.status}. {result.message}"),
        ("Full arcs", f"{len(result.saturated)}, with {len(blocking)} in the blocking cut"),
        ("Method", f"{result.method}{proof}, {result.seconds:.2f} s"),
        *_largest("Blocking arcs", blocking, flows),
        *_largest("Backward streams", result.backward, flows),
    ]


def arc_text(arc: Arc) -> str:
    """Name an arc on one line.

    Examples
    --------
    >>> arc_text(("Bern", 7)), arc_text((1, 2, "upper"))
    ('Bern -> 7', '1 -> 2 (key upper)')
    """
    tail, head, *key = ("".join(letter if letter.isprintable() else " " for letter in str(part)) for part in arc)
    return f"{tail} -> {head} (key {key[0]})" if key else f"{tail} -> {head}"


def _some(nodes: Sequence[Hashable]) -> str:
    more = f" and {len(nodes) - _MOST_TERMINALS} more" if len(nodes) > _MOST_TERMINALS else ""
    return ", ".join(f"{node!r:.60}" for node in nodes[:_MOST_TERMINALS]) + more


def _largest(title: str, arcs: list[Arc], flows: dict[Arc, Any]) -> Rows:
    arcs = sorted(arcs, key=flows.__getitem__, reverse=True)
    shown = [(str(flows[arc]), arc_text(arc)) for arc in arcs[:_MOST_ARCS]]
    width = max((len(amount) for amount, _ in shown), default=0)
    lines = [f"{amount:>{width}} on {name}" for amount, name in shown]
    if rest := arcs[_MOST_ARCS:]:
        lines.append(f"and {len(rest)} more, of at most {flows[rest[0]]} each")
    return [("" if number else title, line) for number, line in enumerate(lines)]


def as_text(table: Rows) -> str:
    """Return two aligned columns."""
    width = max(len(title) for title, _ in table)
    return "".join(f"{title:{width}}  {text}\n" for title, text in table)


def as_html(table: Rows) -> str:
    """Return a table in which labels stay text: neither markup nor, between dollar signs, mathematics."""
    import html

    left = 'style="text-align: left"'
    lines = (f"<tr><th {left}>{title}</th><td {left}>{html.escape(text)}</td></tr>" for title, text in table)
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'
