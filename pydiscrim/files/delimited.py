"""The one route through a text file, in three steps.

1. `layout` settles on the first rows where the table is and how it is written.
2. pandas reads the lines that `cases` lets through.
3. `checks` finishes the table.
"""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice

import pandas as pd

from pydiscrim.files.cases import Piece, cases
from pydiscrim.files.checks import TableChecker
from pydiscrim.files.layout import TableLayout, separated
from pydiscrim.files.lines import TextFile
from pydiscrim.files.read_options import ReadOptions
from pydiscrim.files.triangles import squared

_SAMPLE = 300  # rows
_CELLS, _FEWEST = 1_000_000, 2000  # cells, and rows, that pandas reads at a time on each core
# Where Arrow holds pandas' text, the parser fills Arrow's own type in a third of the time.
_TEXT = "large_string[pyarrow]" if pd.StringDtype().storage == "pyarrow" else "str"


def read(
    text: Callable[[], Iterator[str]],
    options: ReadOptions,
    size: int | None,
    is_sheet: bool = False,
) -> Iterator[pd.DataFrame]:
    """In tables of some `size` rows, or in one."""
    file = separated(text, options)
    sample = list(islice(file.rows(), _SAMPLE))
    is_staircase = len({len(row.filled) for row in sample}) > _SAMPLE - 5  # a long triangle's top
    whole = list(file.rows()) if is_staircase else sample if len(sample) < _SAMPLE else []
    if square := squared(whole, options):
        yield read_cells(
            square, replace(options, sep=file.sep, header=1, skip=0, diagonal=None), is_sheet
        )
        return
    layout = TableLayout(sample, file.sep, options, is_sheet)
    pieces = cases(file, layout, size or _FEWEST + _CELLS // len(layout.names), options.scoring)
    parse, checker = partial(_parsed, file, layout), TableChecker(layout, options)
    if size:
        yield from map(checker.finished, map(parse, pieces))
        return
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        cells = pd.concat(pool.map(parse, pieces))
    yield checker.finished(cells)


def read_cells(rows: Iterable[Iterable[str]], options: ReadOptions, is_sheet: bool) -> pd.DataFrame:
    """The cells of a sheet or a triangle take the same route."""
    text = io.StringIO(newline=None)
    csv.writer(text, delimiter=options.sep or "", quoting=csv.QUOTE_ALL).writerows(rows)
    return next(read(lambda: iter([text.getvalue()]), options, None, is_sheet))


def _parsed(file: TextFile, layout: TableLayout, piece: Piece) -> pd.DataFrame:
    """With the columns by place and the rows by line. Only plain numbers are typed."""
    (text, lines), places = piece, range(len(layout.names))
    others = set(places) - layout.numeric
    cells = pd.read_csv(
        io.BytesIO(text),
        sep=r"\s+" if file.sep == " " else file.sep,
        skipinitialspace=file.is_padded,
        decimal=layout.mark or "\x01",  # a mark that only later lines show is left to step 3
        header=0,
        names=places,
        usecols=places,
        nrows=len(lines),
        dtype=dict.fromkeys(others, _TEXT),
        na_values={j: [""] if j in layout.copied else layout.missing[j] for j in places},
        keep_default_na=False,
        skip_blank_lines=False,
        index_col=False,
        low_memory=False,
    )
    for j in others:
        cells[j] = cells[j].astype("str")
    return cells.set_axis(lines)
