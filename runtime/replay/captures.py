"""Recorded feed traffic, however it was saved, read as a stream.

The reader looks for the messages themselves, so it need not know what they are wrapped in. All that
lies between them is accounted for. Punctuation, and the rest of a log's line, pass with no comment.
Any other line is reported. What is left of a damaged message stops the reading.
"""

import re
from collections.abc import Callable, Hashable, Iterator
from itertools import chain
from pathlib import Path

import msgspec

from berthproof.rules.errors import InputError, quoted
from berthproof.rules.files.text import MIB, CutOffError, UnreadableError, name_of, read_chunks
from berthproof.runtime.feed_messages import Message
from berthproof.runtime.replay.capture_notations import REACH, SIGN, DamageError, Found, message_at
from berthproof.runtime.replay.plain_records import plain_messages

LONGEST_MESSAGE_MIB = 1  # also of a line up to its message, and of all before the first message
LONGEST_GAP_MIB = 64
MOST_REMARKS_SHOWN = 10
ECHO_WITHIN = 200  # messages

_PADDING = "\0 \t\r\n"  # a crash can leave zeros at the end of a file
_PUNCTUATION = re.compile(r"""(?:[][{},"'\s\0\ufeff]|\\[nrt]?|[bu](?='|\Z))*+""")
_CLOSING = re.compile(r"[]}\s]*+")
_LINE = re.compile(r"[^\n]+")
_BRACKET = re.compile(r"[][{}]")
_PLAIN_KEY = re.compile(r'\{\s*+"([^"]{2})[^"]*+"\s*+:\s*+\{')
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[mK]")
_DAMAGE = re.compile(
    r"""\0\0|[\x01-\x06\x0e-\x1a]|[CS][A-Z]_MSG\\*+["']++\s*+:(?!\s*+\d)|_MSG: \[Object"""
    r"""|\{\s*+"[CS][A-Z]_(?:MS?)?+(?!\w)"""
)
_MAY_BE_A_MESSAGE = re.compile(rf"area_id|descr\b|(?!msg_type\W++\d)(?:{SIGN.pattern})")
_SEAMS = ("\n[", "\n{", "][", "}{")
_SEAM_REACH = 2**14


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
        self._with_sf, self.sf_left_out = True, 0
        self._text, self._at = "", 0
        self._line, self._column, self._dropped = 1, 0, 0  # of what came before `_text`
        self._ended, self._cut_off = False, ""
        self._start, self._is_plain = 0, False  # of the latest batch
        self._last_message: int | None = None  # where it ended, counting what was dropped
        self._searched = 0  # how far signs have been looked at, likewise
        self._is_log: bool | None = None  # whether the first message had words before it
        self._braces = self._squares = 0  # still open
        self._opened: int | str = 0  # where the first of those is, or its place once dropped
        self._remarks = 0
        self._recent: dict[Hashable, str] = {}  # each with its notation

    def messages(self) -> Iterator[Message]:
        return chain.from_iterable(self.batches())

    def batches(self, with_sf: bool = True) -> Iterator[list[Message]]:
        """It is quicker without SF. Most of those are then checked, and only counted."""
        self._with_sf = with_sf
        while not self._ended:
            self._refill()
            try:
                yield from self._read()
            except DamageError as damage:
                raise self._fault(damage.at, damage.cause) from None
        self._finish()

    def place(self, index: int = 0) -> str:
        """Where this message of the latest batch begins, as `file:line:column`."""
        if not self._is_plain:
            return self._place(self._start)
        keys = _PLAIN_KEY.finditer(self._text, self._start)
        given = [key.start() for key in keys if self._with_sf or key[1] != "SF"]
        return self._place(given[index])

    def _read(self) -> Iterator[list[Message]]:
        """As far as is sure without more text."""
        text, may_be_plain = self._text, True
        horizon = len(text) if self._ended else len(text) - REACH
        while True:
            if may_be_plain and (start := self._next_record()) is not None:
                may_be_plain = False
                if (batch := self._plain_batch(start)) is not None:
                    yield batch
                    if not self._ended:
                        return
            sign = SIGN.search(text, max(self._at, self._searched - self._dropped))
            if not sign or sign.start() >= horizon:
                break
            try:
                found = message_at(text, sign, self._at, self._ended)
            except EOFError:
                horizon = sign.start()
                break
            self._searched = self._dropped + sign.end()
            if found:
                self._step_over(found)
                yield from ([message] for message in self._messages_of(found))
        if not self._ended:
            self._pass_over(text.rfind("\n", self._at, max(0, horizon - REACH)) + 1)
        elif horizon == len(text):
            self._pass_over(horizon)
        else:  # the file ends within a message
            self._pass_over(text.rfind("\n", self._at, horizon) + 1)
            self._count_brackets(self._at, len(text))
            self._braces += 1

    def _next_record(self) -> int | None:
        """Where it begins, if the file is of bare records, and one has just ended."""
        closing = self._is_log is False and _CLOSING.match(self._text, self._at)
        if closing and (*map(closing[0].count, "}]"),) == (self._braces, self._squares):
            return closing.end()
        return None

    def _plain_batch(self, start: int) -> list[Message] | None:
        """The seam is a guess. If it is wrong, the text is not whole records, and is declined."""
        text = self._text
        reach = max(start, len(text) - _SEAM_REACH)
        end = next((end for seam in _SEAMS if (end := text.rfind(seam, reach) + 1)), start)
        if not (plain := plain_messages(text[start:end], self._with_sf)):
            return None
        self._start, self._is_plain, self._braces, self._squares = start, True, 0, 0
        self._at, self._last_message = end, self._dropped + end - (text[end - 1] == "\n")
        self.sf_left_out += plain[1]
        return plain[0]

    def _step_over(self, found: Found) -> None:
        before = self._text[self._at : found.start].rstrip()
        self._start = self._at + len(before) - 1 if before.endswith("{") else found.start
        self._pass_over(found.start, is_before_message=True)
        self._at, self._last_message, self._is_plain = found.end, self._dropped + found.end, False

    def _messages_of(self, found: Found) -> Iterator[Message]:
        if isinstance(found.content, str):
            yield from self._decoded(found, found.content)
        elif self._is_echo(found.content, found.notation):
            self._remark(found.start, found.end, "which repeats a message in another form")
        else:
            if found.is_foreign:
                self._remark(found.start, found.end, "whose fields are not Network Rail's")
            yield found.content

    def _decoded(self, found: Found, text: str) -> Iterator[Message]:
        inner = Capture(f"{self._place(found.start)}, once decoded", self._warn)
        inner._chunks = iter([text])
        return inner.messages()

    def _is_echo(self, message: Message, notation: str) -> bool:
        """A client may log a payload, and then print each message of it."""
        fields = msgspec.structs.asdict(message)
        time = str(fields.pop("time"))
        second = int(time[-12:]) // 1000 % 3600 if time.isdecimal() else None  # in any time zone
        key = (message.kind, second, *fields.values())
        if len(self._recent) > ECHO_WITHIN:
            del self._recent[next(iter(self._recent))]
        return self._recent.setdefault(key, notation) != notation

    def _pass_over(self, end: int, is_before_message: bool = False) -> None:
        for line in _LINE.finditer(self._text, self._at, end):
            follows = self._last_message == self._dropped + line.start()
            opens = line[0].rstrip().endswith(("[", "{"))  # as a pretty-printed record does
            precedes = opens or (is_before_message and line.end() == end)
            self._account_for(*line.span(), follows, precedes)
        self._at = max(self._at, end)
        if is_before_message and self._is_log is None:
            self._is_log = False

    def _account_for(self, start: int, end: int, follows: bool, precedes: bool) -> None:
        """A line, or the part of one that follows a message, or precedes one, or both."""
        text = self._text
        has_lost_its_start = self._count_brackets(start, end) and '"' in text[start:end]
        if end == len(text) and (self._braces or self._squares):
            return  # it is cut off, which `_finish` reports
        if has_lost_its_start and self._last_message is None:
            self._warn(f"{self._place(start)}: the first record has lost its beginning")
        elif has_lost_its_start or _DAMAGE.search(text, start, end):
            raise DamageError(start, f"not a message of the TD feed: {self._excerpt(start, end)}")
        elif _PUNCTUATION.fullmatch(text, start, end):
            return
        elif follows == precedes or self._is_log is False:
            self._remark(start, end, "which is no message", _MAY_BE_A_MESSAGE)
        elif precedes:
            self._is_log = True

    def _count_brackets(self, start: int, end: int) -> bool:
        """Whether a brace closes that never opened."""
        is_unopened = False
        for bracket in _BRACKET.finditer(self._text, start, end):
            if not (self._braces or self._squares):
                self._opened = bracket.start()
            change = 1 if bracket[0] in "[{" else -1
            if bracket[0] in "[]":
                self._squares = max(0, self._squares + change)
            else:
                is_unopened |= self._braces + change < 0
                self._braces = max(0, self._braces + change)
        return is_unopened

    def _remark(
        self, start: int, end: int, why: str, never_hidden: re.Pattern[str] | None = None
    ) -> None:
        self._remarks += 1
        is_shown = self._remarks <= MOST_REMARKS_SHOWN
        if is_shown or (never_hidden and never_hidden.search(self._text, start, end)):
            self._warn(f"{self._place(start)}: passed over {self._excerpt(start, end)}, {why}")

    def _refill(self) -> None:
        text, at = self._text, self._at
        gap_mib = LONGEST_MESSAGE_MIB if self._last_message is None else LONGEST_GAP_MIB
        if self._dropped + len(text) - (self._last_message or 0) > gap_mib * MIB:
            raise self._fault(at, f"no messages of the TD feed in {gap_mib} MiB")
        if len(text) - at > LONGEST_MESSAGE_MIB * MIB:
            raise self._fault(at, f"longer than the limit of {LONGEST_MESSAGE_MIB} MiB a message")
        if self._braces or self._squares:
            self._opened = self._first_open_bracket()
        line_end = text.rfind("\n", 0, at)
        self._column = self._column + at if line_end < 0 else at - line_end - 1
        self._line += _count_lines(text) - text.count("\n", at)
        self._dropped += at
        self._text, self._at = text[at:], 0
        try:
            self._text += next(self._chunks)
        except (StopIteration, CutOffError) as end:
            self._ended, self._cut_off = True, str(end)
            self._text = self._text.rstrip(_PADDING)
        except UnreadableError as error:
            raise self._fault(len(self._text), str(error)) from None
        if "\x1b" in self._text:
            self._text = _COLOUR.sub("", self._text)

    def _finish(self) -> None:
        if self._last_message is None:
            raise InputError(f"{self._name}:1: holds no messages of the TD feed")
        if self._remarks > MOST_REMARKS_SHOWN:
            self._warn(f"{self._name}: passed over {self._remarks:,} lines or messages in all")
        if self._braces or self._squares:
            cut_off = "this record is cut off, and later ones may be; every whole message was read"
            self._warn(f"{self._first_open_bracket()}: {cut_off}")
        elif self._cut_off:
            self._warn(f"{self._place(len(self._text))}: {self._cut_off}")

    def _first_open_bracket(self) -> str:
        return self._opened if isinstance(self._opened, str) else self._place(self._opened)

    def _place(self, at: int) -> str:
        line_end = self._text.rfind("\n", 0, at)
        column = at - line_end + (self._column if line_end < 0 else 0)
        line = self._line + self._text.count("\n", 0, at)
        return f"{self._name}:{line}:{column}"

    def _excerpt(self, start: int, end: int) -> str:
        return quoted(self._text[start : min(end, start + 100)].strip())

    def _fault(self, at: int, cause: str) -> InputError:
        return InputError(f"{self._place(at)}: {cause}")


def _count_lines(text: str) -> int:
    """Several times as fast as `str.count`, and every byte of a replay comes through here."""
    data = text.encode(errors="replace")
    return len(data) - len(data.replace(b"\n", b""))
