"""A store and its indexes, against a plain list of cells."""

from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from berthproof.model import lang
from berthproof.model.lang.store import Store, pack

Thing = lang.Sort("Thing")
VALUES = {Thing: [None, "a", "b"], lang.INT: [0, 1, -1], lang.BOOL: [False, True]}


@pytest.mark.parametrize("width", range(4))
@given(st.data(), st.sampled_from(list(VALUES)), st.integers(0, 20))
def test_a_store_is_a_list_in_order_of_change(width, data, sort, indexed_at):
    cell = st.tuples(
        st.tuples(*[st.sampled_from(VALUES[Thing])] * width), st.sampled_from(VALUES[sort])
    )
    frees = [free for size in range(width) for free in permutations(range(width), size + 1)]
    store, plain, indexes = Store(lang.state("table", *[Thing] * width, to=sort)), [], {}
    for step, (key, value) in enumerate(data.draw(st.lists(cell, min_size=10, max_size=30))):
        if step == indexed_at:
            indexes = {(f, v): store.index(f, v) for f in frees for v in (False, True)}
        store.put(pack(key), value)
        if (key, value) not in plain:
            plain = [old for old in plain if old[0] != key] + [(key, value)] * (value != sort.blank)
        assert list(store.cells.items()) == [(pack(key), value) for key, value in plain]
        for pattern, index in indexes.items():
            assert {fixed: list(rows) for fixed, rows in index.items()} == scan(plain, *pattern)


def scan(plain, free, by_value):
    found = {}
    for key, value in plain:
        fixed = [part for place, part in enumerate(key) if place not in free] + [value] * by_value
        found.setdefault(pack(fixed), []).append(pack([key[place] for place in free]))
    return found


def test_site_data_say_nothing_of_none():
    with pytest.raises(ValueError, match="cannot have None as a key"):
        Store(lang.given("pairs", Thing, Thing), [(("a", None), True)])
