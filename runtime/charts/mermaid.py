"""A chart as a Mermaid state diagram. Mermaid has no tables, so notes hold the rows."""

import textwrap
from collections.abc import Iterable, Iterator

from berthproof.runtime.charts import wording
from berthproof.runtime.charts.chart import Chart, Region

_PLAIN = set(" ,.()=/+-_≠≤“”'")
_NOTE_LETTERS = 110


def to_mermaid(chart: Chart) -> str:
    body = [line for region in chart.regions for line in _region(chart, region)]
    notes = [f"{term} {' '.join(text)} {ids}" for term, text, ids in wording.notes(chart)]
    key = [f'state "{_escaped(chart.title)}" as Key', *_note("Key", notes or [chart.title])]
    return "".join(["stateDiagram-v2\n", *(f"    {line}\n" for line in (*key, *body))])


def _region(chart: Chart, region: Region) -> Iterator[str]:
    name = f"Of_{region.table.name}"
    nodes = {state: f"{name}_{place}" for place, state in enumerate(region.states)}
    yield f'state "{_escaped(f"{region.title}: {wording.scope(region)}")}" as {name} {{'
    yield "    direction LR"
    yield from (f'    state "{_escaped(state)}" as {node}' for state, node in nodes.items())
    yield f"    [*] --> {nodes[region.states[0]]}"
    for edge, rows in wording.edges(region).items():
        head = nodes[edge.target]
        tail = f"{head}_from" if edge.source is None else nodes[edge.source]
        if edge.source is None:
            yield f'    state "others" as {tail}'
        label = "<br>".join(
            _escaped(" ".join([str(row.number), *wording.edge_label(row)])) for row in rows
        )
        yield f"    {tail} --> {head}: {label}"
    yield "}"
    if region.transitions:
        yield from _note(name, _sentences(chart, region))


def _sentences(chart: Chart, region: Region) -> Iterator[str]:
    for row in region.transitions:
        number, sources, targets, event, sends, _, ids = map(
            " ".join, wording.cells(chart, region, row)
        )
        remarks = (f" / {sends}" if sends else "") + (f" ({ids})" if ids else "")
        yield f"{number}. From {sources} to {targets} on {event}{remarks}"


def _note(beside: str, sentences: Iterable[str]) -> Iterator[str]:
    yield f"note right of {beside}"
    for sentence in sentences:
        for line in textwrap.wrap(" ".join(sentence.split()), _NOTE_LETTERS):
            yield f"    {_escaped(line)}"
    yield "end note"


def _escaped(text: str) -> str:
    """Whatever Mermaid might take for syntax goes by its number."""
    plain = "".join(c if c.isalnum() or c in _PLAIN else f"#{ord(c)};" for c in text)
    return plain.replace("end note", "end#32;note").replace("direction ", "direction#32;")
