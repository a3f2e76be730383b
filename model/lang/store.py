"""A table's contents at run time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from berthproof.model.lang.terms import Table

Index = dict[Any, dict[Any, None]]
Facts = Mapping[Table, Mapping[Any, Any]]
"""Contents by table, then by key. A single key stands bare, and several make a tuple."""


def pack(values: Sequence[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)


def unpack(packed: Any, count: int) -> tuple[Any, ...]:
    return (packed,) if count == 1 else packed


class Store:
    """Keeps only the cells that are not blank, in the order in which they last changed."""

    def __init__(self, table: Table, cells: Iterable[tuple[Any, Any]] = ()) -> None:
        self.table = table
        self.cells: dict[Any, Any] = {}
        self._blank = table.sort.blank
        self._indexes: dict[tuple[tuple[int, ...], bool], Index] = {}
        for key, value in cells:
            # Proofs take it that site data say nothing of None.
            if table.role == "given" and None in unpack(key, len(table.keys)):
                raise ValueError(f"{table.name} cannot have None as a key")
            self.put(key, value)

    def put(self, key: Any, value: Any) -> None:
        blank = self._blank
        old = self.cells.get(key, blank)
        if old == value:
            return
        if old != blank:
            del self.cells[key]
            for pattern, index in self._indexes.items():
                fixed, free = self._split(key, old, *pattern)
                del index[fixed][free]
                if not index[fixed]:
                    del index[fixed]
        if value != blank:
            self.cells[key] = value
            for pattern, index in self._indexes.items():
                self._enter(index, key, value, pattern)

    def index(self, free: tuple[int, ...], by_value: bool) -> Index:
        """From the other keys (and the value) to the keys at `free`. `put` keeps it current."""
        pattern = (free, by_value)
        if pattern not in self._indexes:
            self._indexes[pattern] = {}
            for key, value in self.cells.items():
                self._enter(self._indexes[pattern], key, value, pattern)
        return self._indexes[pattern]

    def _enter(self, index: Index, key: Any, value: Any, pattern: Any) -> None:
        fixed, free = self._split(key, value, *pattern)
        index.setdefault(fixed, {})[free] = None

    def _split(
        self, key: Any, value: Any, free: tuple[int, ...], by_value: bool
    ) -> tuple[Any, Any]:
        if len(self.table.keys) == 1:
            return value if by_value else (), key
        fixed = [part for place, part in enumerate(key) if place not in free]
        return pack([*fixed, value] if by_value else fixed), pack([key[place] for place in free])
