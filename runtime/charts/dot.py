"""A chart in Graphviz's language: a title, each region over its table, then notes and a key."""

import html
import textwrap
from collections.abc import Sequence
from itertools import count

from graphviz import Digraph

from berthproof.runtime.charts import wording
from berthproof.runtime.charts.chart import Chart, Region, Transition

_INK, _GREY, _RULING, _TINT = "#16202c", "#566170", "#b4bcc6", "#e9eef4"
_FONT = "Helvetica"
_POINTS_A_LETTER = 4.9  # on average, at 10 points
_COLUMN_POINTS = (26, 78, 104, 290, 236, 130, 56)
_NOTE_POINTS = (208, 656, 56)
_PAGE_POINTS = sum(_COLUMN_POINTS)
_EDGE_LETTERS = 34


def to_dot(chart: Chart) -> str:
    graph = Digraph(chart.name)
    # The parts are laid out one by one, then stacked in the order of `sortv`.
    graph.attr(id=chart.name, rankdir="LR", packmode="array_u1", pack="14", pad="0.3")
    graph.attr(nodesep="0.3", ranksep="0.35", bgcolor="white", fontname=_FONT)
    graph.attr("node", fontname=_FONT, fontsize="10", fontcolor=_INK, color=_INK, shape="plain")
    graph.attr("edge", fontname=_FONT, fontsize="10", fontcolor=_INK, color=_INK, arrowsize="0.8")
    order = count(1)

    def add_table(*rows: str, ruled: bool = False) -> None:
        style = f'CELLBORDER="{ruled:d}" CELLSPACING="0" CELLPADDING="3" COLOR="{_RULING}"'
        body = "".join(f"<TR>{row}</TR>" for row in rows)
        place = next(order)
        label = f'<<TABLE BORDER="0" {style}>{body}</TABLE>>'
        graph.node(f"text {place}", label, id=f"{chart.name}-text-{place}", sortv=str(place))

    add_table(_cell([chart.title], _PAGE_POINTS, size=20, bold=True))
    for region in chart.regions:
        add_table(
            _cell([region.title], _PAGE_POINTS, size=14, bold=True),
            _cell([wording.scope(region)], _PAGE_POINTS, size=11, colour=_GREY),
        )
        with graph.subgraph(name=f"cluster_{region.table.name}") as cluster:
            cluster.attr(
                peripheries="0", sortv=str(next(order)), id=chart.state_id(region, "all-states")
            )
            _draw(cluster, chart, region)
        rows = [_row(wording.cells(chart, region, row)) for row in region.transitions]
        add_table(_headings(wording.HEADINGS, _COLUMN_POINTS), *rows, ruled=True)
    if notes := list(wording.notes(chart)):
        rows = [
            "".join(map(_cell, ([term], text, [ids]), _NOTE_POINTS)) for term, text, ids in notes
        ]
        add_table(_headings(("Where", "", "Meets"), _NOTE_POINTS), *rows, ruled=True)
    add_table(_cell([f"Key. {wording.KEY}"], _PAGE_POINTS, colour=_GREY))
    return str(graph.source)


def _draw(graph: Digraph, chart: Chart, region: Region) -> None:
    prefix, reachable = region.table.name, region.reachable()
    nodes = {state: f"{prefix} {place}" for place, state in enumerate(region.states)}
    graph.node(f"{prefix} start", "", shape="point", width="0.12")
    for state, node in nodes.items():
        remark = "" if state in reachable else '<BR/><FONT POINT-SIZE="9">never entered</FONT>'
        graph.node(
            node,
            f"<<B>{_escaped(state)}</B>{remark}>",
            id=_escaped(chart.state_id(region, state)),
            tooltip=_escaped(state),
            shape="box",
            style="rounded,filled",
            fillcolor="white" if remark else _TINT,
            fontsize="13",
            penwidth="1.4",
            width="1.1",
            height="0.55",
            **{"class": "state"},
        )
    graph.edge(f"{prefix} start", nodes[region.states[0]], weight="10")
    for edge, rows in wording.edges(region).items():
        head = nodes[edge.target]
        tail = f"{head} from" if edge.source is None else nodes[edge.source]
        style = {"label": _edge_label(rows), "style": "solid" if edge.writes else "dashed"}
        if edge.source is None:
            graph.node(
                tail, "others", shape="box", style="rounded,dashed", height="0.3", width="0.6"
            )
        elif region.states.index(edge.source) > region.states.index(edge.target):
            tail, head, style["dir"] = head, tail, "back"  # states run left to right, as declared
        graph.edge(tail, head, **style)


def _edge_label(rows: Sequence[Transition]) -> str:
    numbers: dict[str, list[str]] = {}
    for row in rows:
        numbers.setdefault(wording.edge_label(row), []).append(str(row.number))
    body = "".join(
        f'<TR><TD ALIGN="RIGHT" VALIGN="TOP"><B>{", ".join(shared)}</B></TD>'
        f'<TD ALIGN="LEFT" BALIGN="LEFT">{_edge_text(label)}</TD></TR>'
        for label, shared in numbers.items()
    )
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="2">{body}</TABLE>>'


def _edge_text(label: str) -> str:
    parts = [label] if len(label) <= _EDGE_LETTERS else label.replace(" / ", "\n/ ").split("\n")
    return "<BR/>".join(_escaped(line) for p in parts for line in textwrap.wrap(p, _EDGE_LETTERS))


def _headings(headings: Sequence[str], widths: Sequence[int]) -> str:
    pairs = zip(headings, widths, strict=True)
    return "".join(_cell([heading], points, bold=True, fill=_TINT) for heading, points in pairs)


def _row(cells: Sequence[Sequence[str]]) -> str:
    columns = enumerate(zip(cells, _COLUMN_POINTS, strict=True))
    return "".join(_cell(lines, points, bold=place == 0) for place, (lines, points) in columns)


def _cell(
    lines: Sequence[str],
    points: int,
    *,
    size: int = 10,
    bold: bool = False,
    colour: str = _INK,
    fill: str = "white",
) -> str:
    letters = int((points - 8) / _POINTS_A_LETTER * 10 / size)
    text = "<BR/>".join(part for line in lines for part in _wrapped(line, letters)) or " "
    text = f"<B>{text}</B>" if bold and text.strip() else text
    style = f'WIDTH="{points}" ALIGN="LEFT" BALIGN="LEFT" VALIGN="TOP" BGCOLOR="{fill}"'
    return f'<TD {style}><FONT POINT-SIZE="{size}" COLOR="{colour}">{text}</FONT></TD>'


def _wrapped(line: str, letters: int) -> list[str]:
    """Indented by no-break spaces, which SVG keeps."""
    text = line.lstrip(" ")
    indent = "\N{NO-BREAK SPACE}" * 2 * (len(line) - len(text))
    hanging = indent + "\N{NO-BREAK SPACE}" * (
        3 if indent or line.startswith(("if ", "and ")) else 0
    )
    parts = textwrap.wrap(
        text, letters, initial_indent=indent, subsequent_indent=hanging, break_long_words=False
    )
    return [_escaped(part) for part in parts]


def _escaped(text: str) -> str:
    """Text, and never markup or one of Graphviz's backslash escapes."""
    printable = "".join(c if c.isprintable() or c == "\N{NO-BREAK SPACE}" else "?" for c in text)
    return html.escape(printable).replace("\\", "&#92;&#92;").replace("]", "&#93;")
