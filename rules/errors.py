"""The error for anything that a user hands us."""


class InputError(Exception):
    """One or more faults, each worded as `file:place: cause`. Commands exit with status 2."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults
