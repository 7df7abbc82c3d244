"""Quick searches of a block of text, as bytes."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

FOOT = 50  # lines, among which notes and totals are sought
_EMPTY = b" \t\n,;|"  # all that an empty row holds
_THOUSANDS = re.compile(rb"\.\d{3}(?!\d)")
_ODD_BLANK = re.compile(r"[^\S \t\n\xa0\u202f]")


def count(block: bytes, signs: str) -> int:
    """How often an ASCII sign or a pair of them occurs: several times as quick as `bytes.count`."""
    size, code = len(signs), int.from_bytes(signs.encode(), "little")
    starts = range(min(size, len(block)))
    views = (np.frombuffer(block, f"<u{size}", (len(block) - k) // size, k) for k in starts)
    return sum(int(np.count_nonzero(view == code)) for view in views)


def count_words(block: bytes) -> int:
    """Those that white space ends."""
    blank = np.frombuffer(block, np.uint8) <= ord(" ")
    return int(np.count_nonzero(blank[1:] > blank[:-1]))


def has_lone_return(block: bytes) -> bool:
    """Whether a "\\r" is not part of one of Windows's ends of line."""
    return b"\r" in block and count(block, "\r") != count(block, "\r\n")


def has_leading_blanks(block: bytes, sep: str) -> bool:
    if sep == " " or b" " not in block:
        return False
    return block.startswith(b" ") or any(count(block, f"{sign} ") for sign in (sep, "\n"))


def has_odd_blanks(block: bytes) -> bool:
    """White space that the C parser does not take for a separator."""
    if block.isascii():
        return b"\f" in block or b"\v" in block
    return bool(_ODD_BLANK.search(block.decode()))


def has_long_numbers(block: bytes, mark: str) -> bool:
    """Whether one may have over 15 digits."""
    signs = np.frombuffer(block, np.uint8)
    run = (signs - np.uint8(ord("0")) < 10) | (signs == ord(mark))
    for length in (1, 2, 4, 8):
        run = run[length:] & run[:-length]
    return bool(run.any())


def may_have_thousands(block: bytes) -> bool:
    """1.750 has two readings."""
    return b"." in block and bool(_THOUSANDS.search(block))


def cut_foot(block: bytes) -> tuple[bytes, bytes]:
    """The body, and the lines that are searched for notes and totals."""
    n = FOOT + block.count(b"\n", len(block.rstrip(_EMPTY)))
    body, *foot = block.rsplit(b"\n", n + 1)
    return (body + b"\n", b"\n".join(foot)) if len(foot) > n else (b"", block)


def may_hold_foot(block: bytes) -> bool:
    """Whether it is not empty, and has as many lines as are searched for notes and totals."""
    ends = islice(re.finditer(b"\n", block), FOOT - 1, None)
    return any(ends) and bool(re.search(b"[^%s]" % _EMPTY, block))


def beyond_ascii(block: bytes) -> bytes:
    """The runs of such signs, between blanks."""
    signs = np.frombuffer(block, np.uint8)
    places = np.flatnonzero(signs > 127)
    return np.insert(signs[places], np.flatnonzero(np.diff(places) > 1) + 1, ord(" ")).tobytes()
