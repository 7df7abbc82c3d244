"""A block of regular lines through pandas' C parser.

That parser pads short lines and joins lines at a stray quote without a word. So its result counts
only where the block is shown to have one full row in each line.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydiscrim.files import words
from pydiscrim.files.cells import Row, cleaned, is_number
from pydiscrim.files.pieces import Piece

_QUOTED_WORD = re.compile(rb'"(?<![^ \t\n]")[^"\\\n]*"(?=[ \t\n])')
_ODD_BLANK = re.compile(r"[^\S \t\n\xa0\u202f]")
_EXACT_INTEGERS = 10**17
_ROUNDS_WELL = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)


class Plan(NamedTuple):
    names: list[str]  # as the header has them
    mark: str
    text: Collection[int]  # the columns that are kept as cells
    missing: Mapping[int, list[str]]  # the words for missing, in the others
    watched: Collection[str]  # the words that matter, however many distinct cells there are


class _Below:
    """A file of a line and a block, for which the block is not copied."""

    def __init__(self, top: bytes, block: bytes) -> None:
        self.top, self.block = io.BytesIO(top), io.BytesIO(block)

    def read(self, size: int) -> bytes:
        return self.top.read(size) or self.block.read(size)

    def __iter__(self) -> Iterator[bytes]:
        return chain(self.top, self.block)


def count(block: bytes, sign: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(sign)))


def parse_lines(block: bytes, sep: str, plan: Plan) -> Piece | None:
    """A row for each line, not yet numbered, and None for a column that could not be typed.

    None if a line is irregular.
    """
    bare = _QUOTED_WORD.sub(b"q", block) if sep == " " and b'"' in block else block
    if not sep.isascii() or (sep == " " and (b'"' in bare or _has_odd_blanks(block))):
        return None
    width = len(plan.names)
    if not plan.names[-1] and block.count(sep.encode(), 0, block.find(b"\n")) < width - 1:
        width -= 1  # only the header ends with a separator
    try:
        columns = _read(block, sep, width, plan)
    except (ValueError, OverflowError):  # a long line or an open quote
        return None
    known = [column for column in columns[:width] if column is not None]
    n = len(known[0]) if known else 0
    if not n or (b'"' in block and n != count(block, "\n")):  # only a quote can join lines
        return None
    if _has_empty_row(known) or _repeats_header(columns, plan.names):
        return None
    last = columns[width - 1]
    if last is None or _gaps(last).any():  # as a short line leaves
        found = _words(bare) - n if sep == " " else _separators(block, sep, known)
        if found != n * (width - 1) or (sep == plan.mark and b'"' in block):
            return None
    return _piece(columns, [], plan)


def parse_rows(rows: Sequence[Row], plan: Plan) -> Piece:
    """Rows that have been split and checked already."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row.cells for row in rows)
    columns = _read(text.getvalue().encode(), "\t", len(plan.names), plan)
    return _piece(columns, [[row.number for row in rows]], plan)


def _piece(columns: list[Any], lines: list[Sequence[int]], plan: Plan) -> Piece:
    return Piece(columns, lines, {j: words.notable(columns[j], plan.watched) for j in plan.text})


def _read(block: bytes, sep: str, width: int, plan: Plan) -> list[Any]:
    """The block is read below a row of our own, with a word in each column that is to stay text.

    That is twice as quick as `dtype=str`. It also sets the width, and keeps a leading U+FEFF.
    """
    top = sep.join('"w"' if j in plan.text else '"0"' for j in range(width))
    parse = partial(_parsed, f"{top}\n".encode(), block, sep, plan)
    frame = parse() if _ROUNDS_WELL or _has_few_digits(block, plan.mark) else None
    if frame is None or not (_ROUNDS_WELL or _is_moderate(frame)):
        frame = parse(float_precision="round_trip")
    columns = [x.values if j in plan.text else _numbers(x) for j, x in frame.items()]
    columns += [pd.Series("", frame.index).values for _ in plan.names[width:]]
    return [None if column is None else column[1:] for column in columns]


def _parsed(top: bytes, block: bytes, sep: str, plan: Plan, **options: str) -> pd.DataFrame:
    return pd.read_csv(
        _Below(top, block),
        sep=r"\s+" if sep == " " else sep,
        decimal=plan.mark,
        header=None,
        na_values={j: missing for j, missing in plan.missing.items() if j not in plan.text},
        keep_default_na=False,
        skipinitialspace=_has_leading_blanks(block, sep),  # which slows the parser by a third
        skip_blank_lines=False,
        low_memory=False,
        engine="c",
        **options,
    )


def _has_few_digits(block: bytes, mark: str) -> bool:
    """Whether no number has over 15 digits, so that a float holds them exactly.

    Before version 3.1, pandas scales that float by a power of ten, and may misround. Its exact
    parser takes four times as long, and is not needed where the power is exact too.
    """
    signs = np.frombuffer(block, np.uint8)
    run = (signs - np.uint8(ord("0")) < 10) | (signs == ord(mark))
    for length in (1, 2, 4, 8):
        run = run[length:] & run[:-length]
    return not run.any()


def _is_moderate(frame: pd.DataFrame) -> bool:
    """Whether 15 digits need no power of ten beyond 22, the last that a float holds exactly."""
    sizes = (np.abs(x.to_numpy()) for _, x in frame.items() if x.dtype == np.float64)
    return not any(((size > 0) & (size < 1e-7) | (size >= 1e22)).any() for size in sizes)


def _has_leading_blanks(block: bytes, sep: str) -> bool:
    if sep == " " or b" " not in block:
        return False
    signs = np.frombuffer(block, np.uint8)
    before = signs[np.flatnonzero(signs == ord(" ")) - 1]  # the block ends in a line break
    return bool(np.isin(before, [ord(sep), ord("\n")]).any())


def _numbers(column: pd.Series) -> NDArray[Any] | None:
    """None if any cell needs a closer look, as do "Infinity" and integers of 18 digits."""
    if column.dtype not in (np.float64, np.int64):
        return None
    values = column.to_numpy()
    if values.dtype == np.float64:
        return None if np.isinf(values).any() else values
    return values if values.min() > -_EXACT_INTEGERS and values.max() < _EXACT_INTEGERS else None


def _gaps(column: NDArray[Any]) -> NDArray[np.bool_]:
    return column == "" if column.dtype.kind == "O" else np.isnan(column)


def _has_empty_row(columns: list[NDArray[Any]]) -> bool:
    rows = None
    for column in sorted(columns, key=lambda column: column.dtype.kind == "O"):
        rows = np.flatnonzero(_gaps(column)) if rows is None else rows[_gaps(column[rows])]
        if not len(rows):
            return False
    return True


def _repeats_header(columns: list[NDArray[Any] | None], names: list[str]) -> bool:
    """Whether it may: no name can stand in a column that was read as numbers."""
    named = [(name, x) for name, x in zip(names, columns, strict=True) if name and x is not None]
    if any(x.dtype.kind != "O" and not is_number(name) for name, x in named):
        return False
    return all(x.dtype.kind != "O" or name in map(cleaned, pd.unique(x)) for name, x in named)


def _separators(block: bytes, sep: str, columns: list[NDArray[Any]]) -> int:
    """Those between cells, and not inside quoted text."""
    texts = [column for column in columns if column.dtype.kind == "O"] if b'"' in block else []
    inside = (x[pd.Series(x, copy=False).str.contains(sep, regex=False).to_numpy()] for x in texts)
    return count(block, sep) - sum("".join(cells.tolist()).count(sep) for cells in inside)


def _words(block: bytes) -> int:
    blank = np.frombuffer(block, np.uint8) <= ord(" ")
    return int(np.count_nonzero(blank[1:] > blank[:-1]))


def _has_odd_blanks(block: bytes) -> bool:
    """White space that the C parser does not take for a separator."""
    if block.isascii():
        return b"\f" in block or b"\v" in block
    return bool(_ODD_BLANK.search(block.decode()))
