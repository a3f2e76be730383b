"""The files that a chart can be written as."""

from enum import StrEnum

from berthproof.runtime.charts.chart import Chart
from berthproof.runtime.charts.dot import to_dot
from berthproof.runtime.charts.mermaid import to_mermaid


class Format(StrEnum):
    SVG = "svg"
    PNG = "png"
    DOT = "dot"
    MERMAID = "mermaid"


SUFFIXES = {Format.SVG: ".svg", Format.PNG: ".png", Format.DOT: ".dot", Format.MERMAID: ".mmd"}
_PRINT_DPI = 144


def render(chart: Chart, format: Format | str = Format.SVG) -> bytes:
    """The whole file. It needs no Graphviz on the system."""
    format = Format(format)
    if format is Format.MERMAID:
        return to_mermaid(chart).encode()
    if format is Format.DOT:
        return to_dot(chart).encode()

    from pygraphviz import AGraph  # its libraries are large, and only pictures need them

    graph = AGraph(string=to_dot(chart))
    if format is Format.PNG:
        graph.graph_attr["dpi"] = _PRINT_DPI
    return bytes(graph.draw(format=format.value, prog="dot"))
