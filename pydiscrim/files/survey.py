"""One quick pass over a file's bytes, to learn whether the C parser may read it by itself."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from dataclasses import dataclass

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


def surveyed(source: Source, above: int, sep: str, thousands: bool) -> Survey | None:
    """None unless the file is UTF-8 text that needs no mending, with "\\n" or "\\r\\n"."""
    found, last = Survey(), (b"", b"\n")
    for part in _below(source, above):
        if part is None or not last[1].endswith(b"\n"):  # a line is longer than a part
            return None
        found.lines += signs.count(part, "\n")
        found.separators += signs.count(part, sep)
        found.quotes = found.quotes or b'"' in part
        found.leading_blanks = found.leading_blanks or signs.has_leading_blanks(part, sep)
        found.thousands = found.thousands or (thousands and signs.may_have_thousands(part))
        last = last[1], part
    end = with_newlines(b"".join(last)).removeprefix(b"\n")
    found.end = end.rstrip(b"\n") + b"\n"
    found.lines -= len(end) - len(found.end)
    return found


def _below(source: Source, above: int) -> Iterator[bytes | None]:
    """Whole lines as the file has them, and None for any that `blocks` would change or refuse."""
    with source.open() as stream:
        if stream.read(6) == 2 * codecs.BOM_UTF8:
            yield None
        stream.seek(0)
        for _ in range(above):
            if not _is_verbatim(stream.readline()):
                yield None
        for part in stretches(stream, _SIZE):
            yield part if _is_verbatim(part) else None


def _is_verbatim(part: bytes) -> bool:
    if b"\x00" in part or b"\x1a" in part or signs.has_lone_return(part):
        return False
    try:
        return part.isascii() or bool(part.decode())
    except UnicodeDecodeError:
        return False
