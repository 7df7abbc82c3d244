"""A text file of any size. A sample settles its dialect.

A short file is then read cell by cell, a long and clean one at once, and any other in blocks. All
three ways give the same table and the same messages, except that the C parser types a row name
such as "+5" among numbered rows.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import pandas as pd

from pydiscrim.files import at_once, dialect, in_blocks, layout, signs
from pydiscrim.files.assembly import table_of
from pydiscrim.files.cells import Options
from pydiscrim.files.forecast import Forecast
from pydiscrim.files.source import Source, blocks

_HEAD = 1 << 18  # bytes: a file that is no longer is read cell by cell
_FEW = 30  # lines: the least that a sample has, however long they are


def read(source: Source, options: Options) -> pd.DataFrame:
    opened = _opened(source, options)
    if isinstance(opened, pd.DataFrame):
        return opened
    table = at_once.whole(opened)
    return in_blocks.whole(opened) if table is None else table


def chunks(source: Source, options: Options, rows: int) -> Iterator[pd.DataFrame]:
    """Tables of at most `rows` rows, in constant memory."""
    table = _opened(source, options)
    for part in [table] if isinstance(table, pd.DataFrame) else in_blocks.chunks(table):
        yield from (part.iloc[start : start + rows] for start in range(0, len(part) or 1, rows))


def _opened(source: Source, options: Options) -> pd.DataFrame | Forecast:
    """The table itself if the file is short, or else what its first lines settle."""
    parts = blocks(source, options.encoding, _HEAD)
    lines: list[str] = []
    size, skip = 0, options.skip or 0
    for block in parts:
        lines += dialect.lines_of(block)
        size += len(block)
        if size > _HEAD and sum(map(bool, map(str.strip, lines[skip:]))) > _FEW + signs.FOOT:
            break
    else:
        size = 0
    filled = [i for i, line in enumerate(lines) if i >= skip and line.strip()]
    enough = max(_FEW, min(layout.SAMPLE, len(filled) * _HEAD // (size or _HEAD)))
    end = filled[enough] if enough < len(filled) else len(lines)
    sep, skip = dialect.settle(lines[:end], options)
    if size:
        *sample, unfinished = dialect.split(lines[skip:end], sep, skip + 1)
        widths = {len(row.cells) for row in sample}
        if 2 * len(widths) < len(sample):  # unlike a triangle
            expected = 1.1 * len(lines) * source.file.stat().st_size / size
            return Forecast(source, options, sep, sample, unfinished, int(expected))
        lines += chain.from_iterable(map(dialect.lines_of, parts))
    rows = list(dialect.split(lines[skip:], sep, skip + 1))
    dialect.refuse_open_quotes(rows, sep)
    return table_of(rows, options, sep)
