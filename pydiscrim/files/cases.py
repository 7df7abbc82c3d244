"""The lines that hold cases. pandas would pad a short one without a word, so each is counted."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from pydiscrim.core.arrays import Indices
from pydiscrim.errors import PydiscrimError
from pydiscrim.files.cells import KINDS_OF_ROW, FileRow, is_number, report_left_out
from pydiscrim.files.headers import is_remark
from pydiscrim.files.layout import TableLayout
from pydiscrim.files.lines import TextFile

_UNCLOSED = "has a quote that is not closed, and takes in the rows below. Close or remove it."
Piece = tuple[bytes, Indices]  # a header and lines, and the numbers of those that are cases


def cases(file: TextFile, layout: TableLayout, size: int, gaps: bool) -> Iterator[Piece]:
    """Some `size` at a time. With `gaps`, a row of empty cells is a case."""
    width, heads = len(layout.names), [row.filled for row in layout.head]
    # What a repeat of the header must hold. Its single bytes come first, as they are found fastest.
    firsts = [list(map(str.encode, names[:5])) for names in heads]
    signs = [[*map(int.to_bytes, set(b"".join(names))), *names] for names in firsts]
    top = file.sep.join(map(str, range(width))).encode() + b"\n"
    texts, lines = [top], list[Indices]()
    empty, repeats, notes, faults = [], [], list[int](), list[tuple[int, str]]()
    faults += [(row.line, _UNCLOSED) for row in layout.head if _takes_in_rows(row, layout)]
    for block in file.blocks():
        is_below = block.lines >= layout.first_line
        is_case = is_below & block.is_filled
        upwards = () if layout.is_survey else block.rows(is_case, step=-1)
        foot = [row.line for row in takewhile(lambda row: is_remark(row, width), upwards)]
        if len(foot) < is_case.sum():  # so the remarks before were not at the table's foot
            notes.clear()
            if sum(map(len, lines)) >= size and not faults:
                yield b"".join(texts), np.concatenate(lines)
                texts, lines = [top], []
        notes += reversed(foot)
        below = block.text[block.bounds[(~is_below).sum()] :]
        has_header = any(all(part in below for part in parts) for parts in signs)
        for row in block.rows(is_case & ((block.sizes != width) | block.has_break | has_header)):
            if row.filled in heads:
                repeats.append(row.line)
                is_case[row.line - block.lines[0]] = False
            elif fault := _fault(row, layout):
                faults.append((row.line, fault))
        if faults and faults[0][0] not in notes:
            raise PydiscrimError("line {} {}".format(*faults[0]))
        is_empty = is_below & ~block.is_filled & (block.sizes >= min(width, 2))
        is_case |= gaps & is_empty & (block.sizes == width) & (np.diff(block.bounds) > 1)
        empty.append(block.lines[is_empty & ~is_case])
        texts.append(block.text_of(is_case))
        lines.append(block.lines[is_case])
    report_left_out("empty", np.concatenate(empty))
    report_left_out("a repeat of the header", repeats)
    report_left_out("a note at the foot of the table", notes)
    last = np.concatenate(lines)
    yield b"".join(texts), last[last < notes[0]] if notes else last


def _fault(row: FileRow, layout: TableLayout) -> str | None:
    """Only empty cells may be in excess or lacking, or one triangle of a table of statistics."""
    size, width = len(row.cells), len(layout.names)
    pairs = zip(layout.names, row.cells, strict=False)
    of_matrix = any(a.upper() in KINDS_OF_ROW and b.upper() in ("CORR", "COV") for a, b in pairs)
    if any(row.cells[width:]) or (set(range(size, width)) - {*layout.unnamed} and not of_matrix):
        return (
            f"has {size} values, but there are {width} names. Correct the line, put quotes "
            "around a value that holds the separator, or pass sep= or skip=."
        )
    return _UNCLOSED if _takes_in_rows(row, layout) else None


def _takes_in_rows(row: FileRow, layout: TableLayout) -> bool:
    """Whether the line breaks in its cells part what look like whole rows."""
    first, *inner = [line.split(layout.sep) for line in row.text.split("\n") if line]
    rows = [cells for cells in inner if len(cells) == len(first) == len(layout.names)]
    alike = (is_number(a) and is_number(b) for x in rows for a, b in zip(x, first, strict=True))
    return any(alike) or (len(first) > 2 and len(rows) == len(inner) > 0)
