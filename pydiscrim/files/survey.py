"""One quick pass over a file's bytes, to learn whether the C parser may read it by itself."""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from itertools import islice

from pydiscrim.files import signs
from pydiscrim.files.source import Source, stretches, with_newlines

_SIZE = 1 << 18  # bytes, which stay in the cache from one search to the next


@dataclass
class Survey:
    """Of the lines below the header, down to the last that is not blank."""

    lines: int = 0
    separators: int = 0
    quotes: bool = False
    leading_blanks: bool = False
    thousands: bool = False  # whether a number looks like 1.750; sought only on request
    end: bytes = b""  # the last lines, at least `_SIZE` bytes of them

    def add(self, part: bytes, sep: str, thousands: bool) -> None:
        self.lines += signs.count(part, "\n")
        self.separators += signs.count(part, sep)
        self.quotes = self.quotes or b'"' in part
        self.leading_blanks = self.leading_blanks or signs.has_leading_blanks(part, sep)
        self.thousands = self.thousands or (thousands and signs.may_have_thousands(part))


def surveyed(source: Source, above: int, sep: str, thousands: bool) -> Survey | None:
    """None unless the file is UTF-8 text that needs no mending, with "\\n" or "\\r\\n"."""
    found, last = Survey(), (b"", b"\n")
    with source.open() as stream:
        top = b"".join(islice(stream, above))
        if not _is_verbatim(top):
            return None
        for part in stretches(stream, _SIZE):
            if not _is_verbatim(part) or not last[1].endswith(b"\n"):  # a line may exceed a part
                return None
            found.add(part, sep, thousands)
            last = last[1], part
    end = with_newlines(b"".join(last)).removeprefix(b"\n")
    found.end = end.rstrip(b"\n") + b"\n"
    found.lines -= len(end) - len(found.end)
    return found


def _is_verbatim(part: bytes) -> bool:
    """Whether `blocks` would neither refuse it nor change more than its ends of line."""
    if part.startswith(2 * codecs.BOM_UTF8):
        return False
    if b"\x00" in part or b"\x1a" in part or signs.has_lone_return(part):
        return False
    try:
        return part.isascii() or bool(part.decode())
    except UnicodeDecodeError:
        return False
