"""The error for anything that a user hands us."""

_LONGEST_QUOTE = 60


class InputError(Exception):
    """One or more faults, each worded as `file:place: cause`. Commands exit with status 2."""

    def __init__(self, *faults: str) -> None:
        self.faults = tuple(map(visible, faults))
        super().__init__("\n".join(self.faults))


def visible(text: str) -> str:
    """With control characters spelt out, so that a user's text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
