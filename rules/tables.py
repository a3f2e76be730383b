"""Putting the tables that a site file points to in place of their names."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from berthproof.rules.cells import as_berth, as_number, as_text, trimmed, was_a_number
from berthproof.rules.errors import InputError, quoted
from berthproof.rules.faults import Faults
from berthproof.rules.sheets import Sheet, read_sheets
from berthproof.rules.toml_lines import Address

MOST_TITLE_ROWS = 50

_Columns = Mapping[str, tuple[str, ...]]
"""Each column, with the other headings that it may have."""

_LIST: _Columns = {"berth": ("berths", "berthname", "berthid")}
_NAMES: _Columns = {"ours": ("ourname", "ourberth"), "theirs": ("theirname", "theirberth")}
_FIELDS: _Columns = {"field": ("ours", "ourname"), "area": ("areaid",), "berth": ("theirs",)}
_STEPS: _Columns = {"from": ("fromberth",), "to": ("toberth",), "on": (), "when": ("conditions",)}
_BERTH_COLUMNS = ("berth", "ours", "theirs", "field", "from", "to")
_OUR_COLUMNS = ("ours", "from", "to")
_OPTIONAL = ("to", "when")

_Row = dict[str, tuple[str, str]]
"""By column, a cell's text and its place."""


class Tables:
    def __init__(self, folder: Path, faults: Faults) -> None:
        self._folder, self._faults = folder, faults
        self._known: dict[str, str] = {}

    def fill(self, document: dict[str, Any]) -> None:
        """Tables that declare berths come first, so that they can settle a doubt in the others."""
        fringes, feeds = _sections(document, "fringe"), _sections(document, "feed")
        declared = self._list(document, ("berths",))
        for at, fringe in fringes:
            declared = declared + self._list(fringe, (*at, "receive"))
        for at, feed in feeds:
            declared = declared + self._mapping(feed, (*at, "fields"), _FIELDS)
        names = {name for name in declared if isinstance(name, str)}
        times = Counter(name.upper() for name in names)
        self._known = {name.upper(): name for name in names if times[name.upper()] == 1}
        self._known |= {name: name for name in names}
        for at, fringe in fringes:
            self._list(fringe, (*at, "transmit"))
            self._list(fringe, (*at, "entry"))
            self._mapping(fringe, (*at, "names"), _NAMES)
        if isinstance(document.get("step"), str):
            rows = self._rows(document["step"], ("step",), _STEPS)
            document["step"] = [self._step(index, row) for index, row in enumerate(rows)]

    def _list(self, section: dict[str, Any], at: Address) -> list[Any]:
        key = str(at[-1])
        if isinstance(section.get(key), str):
            cells = [row["berth"] for row in self._rows(section[key], at, _LIST)]
            section[key] = [text for text, _ in cells]
            self._faults.cells.update({(*at, i): place for i, (_, place) in enumerate(cells)})
        return section[key] if isinstance(section.get(key), list) else []

    def _mapping(self, section: dict[str, Any], at: Address, columns: _Columns) -> list[str]:
        """The first column is our name. The others make up theirs."""
        key = str(at[-1])
        if isinstance(section.get(key), str):
            rows, section[key] = self._rows(section[key], at, columns), {}
            for row in rows:
                (ours, place), *rest = row.values()
                if ours in section[key]:
                    self._faults.add((*at, ours, 0), "is listed twice", place)
                theirs = ":".join(text for text, _ in rest)
                section[key].setdefault(ours, theirs.upper() if columns is _FIELDS else theirs)
                self._faults.cells.setdefault((*at, ours), place)
        return list(section[key]) if isinstance(section.get(key), dict) else []

    def _step(self, index: int, row: _Row) -> dict[str, Any]:
        self._faults.cells["step", index] = row["from"][1]
        self._faults.cells.update({("step", index, key): place for key, (_, place) in row.items()})
        step: dict[str, Any] = {key: text for key, (text, _) in row.items() if text}
        conditions = re.sub("! ", "!", step.get("when", ""))
        return step | {"when": re.findall("[^ ,;]+", conditions)}

    def _rows(self, source: str, at: Address, columns: _Columns) -> list[_Row]:
        name, _, sheet_name = source.replace("\\", "/").partition("#")
        try:
            sheet, header = _find_header(self._folder / name, sheet_name or None, columns)
        except InputError as error:
            self._faults.add(at, str(error))
            return []
        rows = []
        for cells in _data_rows(sheet, header, columns):
            row: _Row = {}
            for column, (value, place) in cells.items():
                try:
                    row[column] = self._text(column, value, columns), place
                except InputError as error:
                    self._faults.add((*at, ""), str(error), place)
            rows += [row] if len(row) == len(cells) else []
        return rows

    def _text(self, column: str, value: Any, columns: _Columns) -> str:
        if column not in columns:
            raise InputError(f"{quoted(value)} is under no heading: is a pair of quotes missing?")
        is_ours = column in _OUR_COLUMNS or columns is _LIST
        if column in _BERTH_COLUMNS:
            text = as_berth(value, self._known if is_ours else {})
        else:
            text = as_text(value)
        if not text and column not in _OPTIONAL:
            raise InputError(f"the cell under `{column}` is empty")
        return text


def _sections(document: dict[str, Any], key: str) -> list[tuple[Address, dict[str, Any]]]:
    sections = document[key] if isinstance(document.get(key), list) else []
    return [((key, i), section) for i, section in enumerate(sections) if isinstance(section, dict)]


def _find_header(path: Path, sheet_name: str | None, columns: _Columns) -> tuple[Sheet, int]:
    """A title, or a row split by the wrong separator, can pass for a header. The best one wins."""
    found = [
        (sheet, number)
        for sheet in read_sheets(path, sheet_name)
        for number, row in enumerate(sheet.rows[: MOST_TITLE_ROWS + 1])
        if all(_positions(row, columns).values())
    ]
    if not found:
        raise InputError(f"{path} needs a header row with the headings: {', '.join(columns)}")
    if len({sheet.prefix for sheet, _ in found}) > 1:
        raise InputError(f"several sheets of {path} would fit: name one, as '{path.name}#Sheet'")

    def merit(candidate: tuple[Sheet, int]) -> tuple[int, int, int]:
        headings = _headings(candidate[0].rows[candidate[1]])
        return sum(map(bool, headings)), len(columns.keys() & headings), len(headings)

    sheet, header = max(found, key=merit)
    if sheet.damage:
        raise InputError(sheet.damage)
    for column, positions in _positions(sheet.rows[header], columns).items():
        if len(positions) > 1:
            raise InputError(f"{sheet.place(header, positions[1])}: a second `{column}` column")
    return sheet, header


def _headings(row: list[Any]) -> list[str]:
    return [re.sub(r"[\W_]", "", str(cell)).casefold() for cell in row]


def _positions(row: list[Any], columns: _Columns) -> dict[str, list[int]]:
    headings = _headings(row)
    return {
        column: [i for i, heading in enumerate(headings) if heading == column]
        or [i for i, heading in enumerate(headings) if heading in others]
        for column, others in columns.items()
    }


def _data_rows(sheet: Sheet, header: int, columns: _Columns) -> Iterator[dict[str, Any]]:
    """By column, each cell's value and place. A CSV cell past the header comes under its number."""
    headings = list(map(trimmed, sheet.rows[header]))
    positions = {column: at for column, [at] in _positions(headings, columns).items()}
    rows = {
        number: [*map(trimmed, row), *[""] * (len(headings) - len(row))]
        for number, row in enumerate(sheet.rows[header + 1 :], header + 1)
        if row
    }
    berths = [at for column, at in positions.items() if column in _BERTH_COLUMNS]
    if sheet.is_csv and any(was_a_number(row[at]) for row in rows.values() for at in berths):
        for row in rows.values():
            for at in berths:
                row[at] = as_number(row[at])
    for number, row in rows.items():
        if row != headings and any(row[at] != "" for at in positions.values()):
            stray = {str(at): at for at in range(len(headings), len(row)) if row[at] != ""}
            yield {c: (row[at], sheet.place(number, at)) for c, at in (positions | stray).items()}
