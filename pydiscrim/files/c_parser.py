"""Regular lines through pandas' C parser: a block of them, or a whole file.

That parser pads short lines and joins lines at a stray quote without a word. So its result counts
only where each line is shown to hold one full row.
"""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydiscrim.core.rows import borrowed_threads
from pydiscrim.files import signs, words
from pydiscrim.files.cells import Row, cleaned, is_number
from pydiscrim.files.pieces import Piece
from pydiscrim.files.survey import Survey

# From 3.1 the parser gives the float nearest to the digits, and reads a file on several threads.
IS_RECENT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_QUOTED_WORD = re.compile(rb'"(?<![^ \t\n]")[^"\\\n]*"(?=[ \t\n])')
_EXACT_INTEGERS = 10**17
_Map = Callable[..., Iterator[Any]]  # `map`, or a pool's


class Plan(NamedTuple):
    names: list[str]  # as the header has them
    mark: str
    text: Collection[int]  # the columns that are kept as cells
    missing: Mapping[int, list[str]]  # the words for missing, in the others
    watched: Collection[str]  # the words that matter, however many distinct cells there are


def parse_file(file: Path, first: int, found: Survey, sep: str, plan: Plan) -> Piece | None:
    """The lines from `first` on. None if one is irregular, and for a column that is not as planned.

    A column that is not `plan.text` may hold truth values.
    """
    excess = found.separators - found.lines * (len(plan.names) - 1)
    if excess < 0 or (excess and not found.quotes):  # a short line, or a long one
        return None
    if found.quotes and sep == plan.mark:  # the separators inside numbers cannot be counted
        return None
    how = {"skiprows": first - 1, "skipinitialspace": found.leading_blanks, "compression": None}
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = _parsed(file.absolute(), sep, plan, **how)
    except (ValueError, OverflowError):
        return None
    if frame.shape != (found.lines, len(plan.names)):
        return None
    columns = _columns(frame, plan, truth=True)
    if _has_odd_row(columns, plan.names):
        return None
    with borrowed_threads() as count, ThreadPoolExecutor(count) as pool:
        piece = _piece(columns, [range(first, first + found.lines)], plan, pool.map)
    if excess or _may_be_padded(piece, len(columns) - 1):
        return piece if excess == _quoted(sep, columns, found.quotes) else None
    return piece


def parse_lines(block: bytes, sep: str, plan: Plan) -> Piece | None:
    """A row for each line, not yet numbered, and None for a column that could not be typed.

    None if a line is irregular.
    """
    bare = _QUOTED_WORD.sub(b"q", block) if sep == " " and b'"' in block else block
    if not sep.isascii() or (sep == " " and (b'"' in bare or signs.has_odd_blanks(block))):
        return None
    width, quotes = len(plan.names), b'"' in block
    if not plan.names[-1] and block.count(sep.encode(), 0, block.find(b"\n")) < width - 1:
        width -= 1  # only the header ends with a separator
    try:
        columns = _read(block, sep, width, plan)
    except (ValueError, OverflowError):  # a long line or an open quote
        return None
    n = max((len(column) for column in columns if column is not None), default=0)
    if not n or (quotes and n != signs.count(block, "\n")) or _has_odd_row(columns, plan.names):
        return None
    piece = _piece(columns, [], plan)
    if _may_be_padded(piece, width - 1):
        if sep == " ":
            between = signs.count_words(bare) - n
        else:
            between = signs.count(block, sep) - _quoted(sep, columns, quotes)
        if between != n * (width - 1) or (sep == plan.mark and quotes):
            return None
    return piece


def parse_rows(rows: Sequence[Row], plan: Plan) -> Piece:
    """Rows that have been split and checked already."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row.cells for row in rows)
    columns = _read(text.getvalue().encode(), "\t", len(plan.names), plan)
    return _piece(columns, [[row.number for row in rows]], plan)


def _piece(columns: list[Any], lines: list[Sequence[int]], plan: Plan, each: _Map = map) -> Piece:
    text = [j for j in plan.text if columns[j] is not None]
    notable = each(lambda j: words.notable(columns[j], plan.watched), text)
    return Piece(columns, lines, dict(zip(text, notable, strict=True)))


class _Below:
    """A file of a line and a block, for which the block is not copied."""

    def __init__(self, top: str, block: bytes) -> None:
        self.top, self.block = io.BytesIO(f"{top}\n".encode()), io.BytesIO(block)

    def read(self, size: int) -> bytes:
        return self.top.read(size) or self.block.read(size)

    def __iter__(self) -> Iterator[bytes]:
        return chain(self.top, self.block)


def _read(block: bytes, sep: str, width: int, plan: Plan) -> list[Any]:
    """The block is read below a row of our own, with a word in each column that is to stay text.

    That is quicker than `dtype=str`. It also sets the width, and keeps a leading U+FEFF.
    """
    top = sep.join('"w"' if j in plan.text else '"0"' for j in range(width))
    how = {"skip_blank_lines": False, "low_memory": False}
    how["skipinitialspace"] = signs.has_leading_blanks(block, sep)  # which costs a third more
    quick = IS_RECENT or not signs.has_long_numbers(block, plan.mark)
    frame = _parsed(_Below(top, block), sep, plan, **how) if quick else None
    if frame is None or not (IS_RECENT or _is_moderate(frame)):
        frame = _parsed(_Below(top, block), sep, plan, float_precision="round_trip", **how)
    for j in range(width, len(plan.names)):
        frame[j] = ""
    return [None if column is None else column[1:] for column in _columns(frame, plan)]


def _is_moderate(frame: pd.DataFrame) -> bool:
    """Whether numbers of 15 digits needed no power of ten beyond the 22nd.

    An older pandas gathers the digits in a float and scales it. That rounds well if both floats are
    exact, and takes a quarter of the time of `round_trip`.
    """
    sizes = (np.abs(x.to_numpy()) for _, x in frame.items() if x.dtype == np.float64)
    return not any(((size > 0) & (size < 1e-7) | (size >= 1e22)).any() for size in sizes)


def _parsed(file: Path | _Below, sep: str, plan: Plan, **how: Any) -> pd.DataFrame:
    return pd.read_csv(
        file,
        sep=r"\s+" if sep == " " else sep,
        decimal=plan.mark,
        header=None,
        na_values={j: missing for j, missing in plan.missing.items() if j not in plan.text},
        keep_default_na=False,
        engine="c",
        **how,
    )


def _columns(frame: pd.DataFrame, plan: Plan, truth: bool = False) -> list[Any]:
    return [_cells(x) if j in plan.text else _numbers(x, truth) for j, x in frame.items()]


def _cells(column: pd.Series) -> Any:
    """None if the parser has typed any."""
    return column.values if pd.api.types.infer_dtype(column, skipna=False) == "string" else None


def _numbers(column: pd.Series, truth: bool) -> NDArray[Any] | None:
    """None if any cell needs a closer look, as do "Infinity" and integers of 18 digits."""
    if column.dtype not in (np.float64, np.int64) and not (truth and column.dtype == bool):
        return None
    values = column.to_numpy()
    values.setflags(write=True)  # pandas guards the frame, which is dropped
    if values.dtype == np.float64:
        return None if np.isinf(values).any() else values
    return values if values.min() > -_EXACT_INTEGERS and values.max() < _EXACT_INTEGERS else None


def _may_be_padded(piece: Piece, last: int) -> bool:
    """Whether the `last` column has gaps, as a short line leaves."""
    if last in piece.notable:
        return "" in piece.notable[last]
    return piece.columns[last] is None or bool(np.isnan(piece.columns[last]).any())


def _gaps(column: NDArray[Any]) -> NDArray[np.bool_]:
    return column == "" if column.dtype.kind == "O" else np.isnan(column)


def _has_odd_row(columns: list[Any], names: list[str]) -> bool:
    known = [column for column in columns if column is not None]
    return _has_empty_row(known) or _repeats_header(columns, names)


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


def _quoted(sep: str, columns: list[Any], quotes: bool) -> int:
    """The separators inside cells, of which there are none without `quotes`."""
    texts = (pd.Series(x, copy=False) for x in columns if x is not None and x.dtype.kind == "O")
    inside = (x[x.str.contains(sep, regex=False)] for x in texts) if quotes else []
    return sum("".join(cells.tolist()).count(sep) for cells in inside)
