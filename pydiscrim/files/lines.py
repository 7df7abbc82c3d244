"""The lines of a text, as a spreadsheet counts them: a cell in quotes may hold line breaks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from pydiscrim.core.arrays import Indices, Mask
from pydiscrim.errors import PydiscrimError
from pydiscrim.files.cells import FileRow
from pydiscrim.files.decoding import MB
from pydiscrim.formula.column_types import cleaned

_END, _QUOTE, _BLANK, _TAB = b'\n" \t'

_OF_R = re.compile(rb'(?<!\S)"((?:[^"\\\n]|\\.)*+)"(?!\S)')  # write.table has \" for a quote


class Block:
    """The whole lines in some text. Their cells are counted, and split only on request."""

    def __init__(self, text: bytes, file: TextFile, first_line: int) -> None:
        codes = np.frombuffer(text, np.uint8)
        # The masks of all the bytes are few and change in place, so that they stay in the cache.
        is_sign, is_cut = codes == _END, codes == ord(file.sep)
        is_cut |= is_sign
        if file.sep == " ":
            is_cut |= codes == _TAB
        is_sign |= codes == _QUOTE
        places = np.flatnonzero(is_sign)  # of the line breaks and the quotes
        is_end = codes[places] == _END
        is_sign |= is_cut  # from here on, whatever is no part of a value
        is_sign |= codes <= _BLANK
        if not text.isascii():  # a no-break space
            is_sign |= (codes == 0xC2) | (codes == 0xA0)
        is_bare = ~_in_quotes(places, ~is_end, codes, is_cut, file.is_padded)  # just after each
        if file.sep == " ":  # only the first of a run ends a cell
            is_cut &= ~np.append(True, is_cut[:-1])
        cuts = np.diff(_count_to(is_cut, places), prepend=0) * np.append(True, is_bare[:-1])
        ends = np.flatnonzero(is_end & is_bare)
        self.bounds = np.append(0, places[ends] + 1)
        self.text, self.file = text[: self.bounds[-1]], file
        self.lines = first_line + np.arange(len(ends))
        self.sizes = np.diff(cuts.cumsum()[ends], prepend=0)
        self.has_break = np.diff(np.flatnonzero(is_bare[is_end]), prepend=-1) > 1
        self.is_filled = ~np.logical_and.reduceat(is_sign[: len(self.text)], self.bounds[:-1])

    def text_of(self, chosen: Mask) -> bytes:
        if chosen.all():
            return self.text
        return np.frombuffer(self.text, np.uint8)[chosen.repeat(np.diff(self.bounds))].tobytes()

    def rows(self, chosen: Mask, step: int = 1) -> Iterator[FileRow]:
        sep = self.file.sep
        signs, more = (" \t", "+") if sep == " " else (re.escape(sep), " *" * self.file.is_padded)
        cell = re.compile(rf'[{signs}]{more}(?:"((?:[^"]|"")*+)")?([^{signs}]*)')
        for k in np.flatnonzero(chosen)[::step]:
            line = self.text[self.bounds[k] : self.bounds[k + 1] - 1].decode()
            cells = [cleaned(a.replace('""', '"') + b) for a, b in cell.findall(sep + line)]
            yield FileRow(int(self.lines[k]), cells[: self.sizes[k]], line)


def _in_quotes(
    places: Indices, is_quote: Mask, codes: Indices, is_cut: Mask, is_padded: bool
) -> Mask:
    """An odd run of quotes opens or closes where a cell may begin. Elsewhere it can only close."""
    quotes = np.flatnonzero(is_quote)
    firsts = np.flatnonzero(np.diff(places[quotes], prepend=-2) > 1)
    runs = quotes[firsts[np.diff(firsts, append=len(quotes)) & 1 == 1]]
    before = places[runs] - 1
    if is_padded:
        solid = np.append(-1, np.flatnonzero(codes != _BLANK))
        before = solid[solid.searchsorted(before, "right") - 1]
    turns = (before < 0) | is_cut[before]
    so_far = turns.cumsum(dtype=np.int32)
    since_closed = so_far - np.maximum.accumulate(so_far * ~turns)
    return np.append(False, since_closed & 1 == 1).repeat(np.diff(np.r_[0, runs, len(places)]))


def _count_to(flags: Mask, places: Indices) -> Indices:
    """`flags.cumsum()[places]`, counted 64 flags at a time."""
    bits = np.packbits(flags, bitorder="little")
    words = np.append(bits, np.zeros(-len(bits) % 8, np.uint8)).view("<u8")
    beyond = words[places >> 6] >> (places & 63).astype(np.uint64) >> 1
    return np.bitwise_count(words).cumsum(dtype=np.int32)[places >> 6] - np.bitwise_count(beyond)


def below(pieces: Iterator[str], skip: int) -> Iterator[str]:
    """The text after so many line breaks, whatever quotes stand before them."""
    for piece in pieces:
        *above, rest = piece.split("\n", skip)
        if not (skip := skip - len(above)) and rest:
            yield rest


class TextFile(NamedTuple):
    pieces: Callable[[], Iterator[str]]  # gives its text from the start
    max_line_mb: float
    sep: str  # " " for any white space
    skip: int
    is_padded: bool  # whether blanks after a separator are only layout

    def rows(self) -> Iterator[FileRow]:
        """Those that are not empty."""
        return (row for block in self.blocks() for row in block.rows(block.is_filled) if row.filled)

    def blocks(self) -> Iterator[Block]:
        pieces, line, rest = below(self.pieces(), self.skip), self.skip + 1, b""
        # More is read at once for a long unfinished line, so that its time stays in proportion.
        while (piece := "".join(islice(pieces, 1 + len(rest) // (2 * MB)))) or rest:
            text = rest + (piece or "\n").encode()
            if self.sep == " " and b'\\"' in text:
                text = _OF_R.sub(lambda cell: b'"%b"' % cell[1].replace(b'\\"', b'""'), text)
            block = Block(text, self, line)
            line, rest = line + len(block.lines), text[len(block.text) :]
            if np.diff(block.bounds, append=len(text)).max() > self.max_line_mb * MB:
                raise PydiscrimError(
                    f"a line has over {self.max_line_mb:g} MB. If that is right, raise max_line_mb."
                )
            if rest and not piece:
                raise PydiscrimError(f"a quote in line {line} is not closed. Close or remove it.")
            yield block
