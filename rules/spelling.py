"""The nearest name to a misspelt one."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property

_LONGEST_NAME = 40
_FEW_NAMES = 200


class Speller:
    """A look-up costs the same among any number of names, so a thousand slips are no slower."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)

    def nearest(self, word: str) -> str | None:
        if len(word) > _LONGEST_NAME:
            return None
        slips = _slips(word)
        close = [self._by_slip[slip] for slip in slips if slip in self._by_slip]
        if close:
            return max(close, key=lambda name: _likeness(word, name))
        few = self._names if len(self._names) <= _FEW_NAMES else []
        return next(iter(get_close_matches(word, few, n=1, cutoff=0.7)), None)

    def hint(self, word: str) -> str:
        nearest = self.nearest(word)
        return f" (did you mean {nearest}?)" if nearest else ""

    @cached_property
    def _by_slip(self) -> dict[str, str]:
        """Two names that are one slip apart share a key. A whole name outranks a shortened one."""
        slips = [(name, _slips(name)) for name in self._names[::-1] if len(name) <= _LONGEST_NAME]
        shortened = {slip: name for name, (_, *rest) in slips for slip in rest}
        return shortened | {whole: name for name, (whole, *_) in slips}


def _likeness(word: str, name: str) -> tuple[bool, bool, float]:
    looks_the_same, is_shuffled = _slips(word)[0] == _slips(name)[0], sorted(word) == sorted(name)
    return looks_the_same, is_shuffled, SequenceMatcher(None, word, name).ratio()


def _slips(word: str) -> list[str]:
    """The word with look-alikes made the same, then that with each character left out."""
    plain = word.strip().upper().replace("O", "0").replace("I", "1").replace("L", "1")
    return [plain, *(plain[:i] + plain[i + 1 :] for i in range(len(plain)) if len(plain) > 2)]
