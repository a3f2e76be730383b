"""Recorded feed traffic, however it was saved, read as a stream.

A capture is a run of records: messages, or arrays of them, each perhaps after a log line's prefix.
The reader walks the brackets and commas itself, and hands only single messages to a JSON parser, so
an array may be of any length.
"""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from berthproof.rules.errors import InputError, quoted
from berthproof.rules.text import MIB, NOT_UTF8, CutOffError, UnreadableError, name_of, read_chunks
from berthproof.runtime.feed_messages import ENVELOPE_KEY, Message, parse_message

LONGEST_MESSAGE_MIB = 1  # also of a log line's prefix, and of all that precedes the first message
LONGEST_GAP_MIB = 64
DEEPEST_ARRAYS = 8
MOST_REMARKS_SHOWN = 10

Shortcut = Callable[[str], int | None]
"""Is offered text that may be whole records. It gives None if it dealt with them all, or else how
many messages it did deal with. The rest are then read one by one."""

_SPACE = re.compile(r"[ \t\r\n\ufeff]*+")
_RECORD = re.compile(r'(?:\[\s*+){3}|(?:\[\s*+)*+(?:\{\s*+(?:"|\Z)|\Z)|\[\s*+\](?! *+\w)')
_AFTER_PREFIX = re.compile(rf'(?:\[ *+){{0,2}}\{{ *+"{ENVELOPE_KEY}"|(?:\[ *+[\]{{]?|\{{) *+\r?$')
_DEBRIS = re.compile(r"""_MSG["']|"(?:area_id|msg_type|descr)"|"\}\}|[\0-\x08\x0e-\x1a]""")
_PADDING = "\0 \t\r\n"  # a crash can leave zeros at the end of a file
_UNFINISHED = re.compile(rf"\\?[-+.\w]*+[{_PADDING}]*+")
_SEAMS = ("\n[", "\n{", "][", "}{")
_SEAM_REACH = 2**14
_parse_json = json.JSONDecoder().raw_decode


class Capture:
    """The messages of one file, or of standard input (`-`). Damage raises `InputError`.

    What is passed over is told to `warn`, and `on_bytes` hears of each read from the file.
    """

    def __init__(
        self,
        path: str | Path,
        warn: Callable[[str], object],
        on_bytes: Callable[[int], object] | None = None,
    ) -> None:
        self._name, self._warn = name_of(path), warn
        self._chunks = read_chunks(path, on_bytes)
        self._text, self._at, self._start = "", 0, 0  # `_start` is that of the latest item
        self._line, self._column, self._dropped = 1, 0, 0  # of what came before `_text`
        self._last_message: int | None = None  # where it ended, counting what was dropped
        self._depth, self._wants_comma = 0, False
        self._is_log: bool | None = None  # known at the first record
        self._remarks = 0
        self._ended, self._cut_off = False, ""

    def place(self) -> str:
        """Where the message that was last given begins, as `file:line:column`."""
        before = self._text[: self._start]
        column = len(before) - before.rfind("\n") + (0 if "\n" in before else self._column)
        line = self._line + before.count("\n")
        return f"{self._name}:{line}:{column}"

    def messages(self, shortcut: Shortcut | None = None) -> Iterator[Message]:
        dealt_with = 0
        while not self._ended:
            self._refill()
            may_offer = shortcut is not None
            while self._skip_space():
                if shortcut and may_offer and self._depth == dealt_with == 0:
                    may_offer, dealt_with = False, self._offer(shortcut)
                    if self._start < self._at and not self._ended:
                        break
                    continue
                try:
                    message = self._next_item()
                except EOFError:
                    break
                if message and dealt_with:
                    dealt_with -= 1
                elif message:
                    yield message
        self._finish()

    def _offer(self, shortcut: Shortcut) -> int:
        """The seam is a guess. If it is wrong, the text is not whole records, and is declined."""
        if self._is_log is not False or self._last_message is None:
            return 0
        reach = max(self._at, len(self._text) - _SEAM_REACH)
        for seam in _SEAMS:
            if end := self._text.rfind(seam, reach) + 1:
                dealt_with = shortcut(self._text[self._at : end])
                if dealt_with is None:
                    self._at, self._last_message = end, self._dropped + end
                return dealt_with or 0
        return 0

    def _refill(self) -> None:
        text, at = self._text, self._at
        if len(text) - at > LONGEST_MESSAGE_MIB * MIB:
            raise self._fault(f"longer than the limit of {LONGEST_MESSAGE_MIB} MiB a message")
        gap_mib = LONGEST_MESSAGE_MIB if self._last_message is None else LONGEST_GAP_MIB
        if self._dropped + at - (self._last_message or 0) > gap_mib * MIB:
            raise self._fault(f"no messages of the TD feed in {gap_mib} MiB")
        line_end = text.rfind("\n", 0, at)
        self._column = self._column + at if line_end < 0 else at - line_end - 1
        self._line += _count_lines(text[: line_end + 1])
        self._dropped += at
        self._text, self._at, self._start = text[at:], 0, 0
        try:
            self._text += next(self._chunks)
        except (StopIteration, CutOffError) as end:
            self._ended, self._cut_off = True, str(end)
            self._text = self._text.rstrip(_PADDING)
        except UnreadableError as error:
            raise self._fault(str(error)) from None

    def _skip_space(self) -> bool:
        space = _SPACE.match(self._text, self._at)
        assert space, "it matches the empty string"
        self._start = self._at = space.end()
        return self._at < len(self._text)

    def _next_item(self) -> Message | None:
        """A message, a bracket, a comma or a prefix. Raises `EOFError` if it needs more text."""
        char = self._text[self._at]
        if char == "\0" and not self._text[self._at :].strip(_PADDING):
            raise EOFError
        if char == "," and self._wants_comma:
            self._wants_comma = False
        elif char == "]" and self._depth:
            self._depth, self._wants_comma = self._depth - 1, True
        elif self._depth == 0 and not self._at_record():
            self._skip_prefix()
            return None
        elif self._depth and (self._wants_comma or char not in "[{"):
            wanted = "a comma or ]" if self._wants_comma else "a message"
            raise self._fault(f"expected {wanted}, but found {self._excerpt()}")
        elif char == "{":
            return self._message()
        elif self._depth == DEEPEST_ARRAYS:
            raise self._fault(f"arrays nested deeper than the limit of {DEEPEST_ARRAYS}")
        else:
            self._depth, self._wants_comma = self._depth + 1, False
        self._at += 1
        return None

    def _at_record(self) -> bool:
        record = _RECORD.match(self._text, self._at)
        if record and record.end() == len(self._text) and not self._ended:
            raise EOFError
        return record is not None

    def _message(self) -> Message:
        try:
            value, end = _parse_json(self._text, self._at)
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated") or _UNFINISHED.fullmatch(error.doc, error.pos):
                raise EOFError from None
            self._start = error.pos
            raise self._fault(f"damaged JSON: {error.msg.removesuffix(' at')}") from None
        except (RecursionError, ValueError):
            raise self._fault("nested too deeply, or too long a number, to be a message") from None
        if not self._text.isascii() and NOT_UTF8.search(self._text, self._at, end):
            raise self._fault("this message has bytes that are not text")
        try:
            message = parse_message(value)
        except InputError as error:
            raise self._fault(str(error)) from None
        self._at, self._last_message, self._wants_comma = end, self._dropped + end, True
        if self._is_log is None:
            self._is_log = False
        return message

    def _skip_prefix(self) -> None:
        """In a log, a line with no record is a remark. Among bare records, it is damage."""
        text, at = self._text, self._at
        line_end = text.find("\n", at)
        if line_end < 0:
            line_end = len(text)
        record = _AFTER_PREFIX.search(text, at, line_end)
        if line_end == len(text) and not self._ended and not (record and "_MSG" in record[0]):
            raise EOFError
        end = record.start() if record else line_end
        if end == at or _DEBRIS.search(text, at, end) or (self._is_log is False and not record):
            raise self._fault(f"not a message of the TD feed: {self._excerpt()}")
        if record and self._is_log is False:
            self._warn(f"{self.place()}: passed over {quoted(text[at:end])}, as a log's prefix")
        if record:
            self._is_log = True
        else:
            self._remarks += 1
            if self._remarks <= MOST_REMARKS_SHOWN:
                self._warn(f"{self.place()}: passed over {self._excerpt()}, which is no message")
        self._at, self._wants_comma = end, False

    def _finish(self) -> None:
        if self._last_message is None:
            raise InputError(f"{self._name}:1: holds no messages of the TD feed")
        if self._remarks > MOST_REMARKS_SHOWN:
            self._warn(f"{self._name}: passed over {self._remarks:,} lines in all")
        if self._depth or self._at < len(self._text):
            self._warn(f"{self.place()}: the last record is cut off; its whole messages were read")
        elif self._cut_off:
            self._warn(f"{self.place()}: {self._cut_off}")

    def _excerpt(self) -> str:
        return quoted(self._text[self._at : self._at + 100].partition("\n")[0])

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self.place()}: {cause}")


def _count_lines(text: str) -> int:
    """Several times as fast as `str.count`, and every byte of a replay comes through here."""
    data = text.encode(errors="replace")
    return len(data) - len(data.replace(b"\n", b""))
