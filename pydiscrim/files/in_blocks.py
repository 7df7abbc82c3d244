"""A long text file, a block of lines after another.

A regular block goes through pandas' C parser. Any other, and the foot of the file, is first split
and checked line by line. Only a column that the parser could not type is examined cell by cell.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import pandas as pd

from pydiscrim.core.rows import borrowed_threads
from pydiscrim.files import c_parser, dialect, layout, signs
from pydiscrim.files.assembly import Assembler
from pydiscrim.files.cells import Row
from pydiscrim.files.forecast import Forecast
from pydiscrim.files.pieces import Piece, Pile
from pydiscrim.files.source import blocks

_BLOCK = 1 << 22  # bytes
_WIDE = 2000  # bytes for each column, so that a wide table has enough rows in a block


class _Task(NamedTuple):
    """A block, and perhaps what a thread makes of it by the plan that held when it was begun."""

    block: bytes
    last: bool
    plan: c_parser.Plan | None = None
    parsed: Future[Piece | None] | None = None


def whole(file: Forecast) -> pd.DataFrame:
    """Where a block shows that a column needs a closer look, the file is read again."""
    with borrowed_threads() as count, ThreadPoolExecutor(count) as pool:
        while True:
            skipped, assembler = layout.Skipped(), file.assembler()
            tasks = _ahead(file, pool, count) if count > 1 else _blocks(file)
            pile = Pile(file.expected_rows)
            for piece in _pieces(file, tasks, assembler, skipped):
                pile.add(piece)
            file.text |= file.unproved(pile.trimmed())
            if file.text.isdisjoint(pile.numbers):
                break
    table = assembler.whole(pile.piece())
    file.titles.report()
    skipped.report()
    return table


def chunks(file: Forecast) -> Iterator[pd.DataFrame]:
    skipped, assembler = layout.Skipped(), file.assembler()
    file.titles.report()
    for piece in _pieces(file, _blocks(file), assembler, skipped):
        table = assembler.frame(piece)
        assembler.foot.count(table)
        yield table
    assembler.foot.judge()
    skipped.report()


def _blocks(file: Forecast) -> Iterator[_Task]:
    """The lines below the header, and whether they are the last."""
    held, above = b"", file.first - 1
    size = max(_BLOCK, _WIDE * len(file.names))
    for block in blocks(file.source, file.options.encoding, size):
        if above:
            *titles, block = block.split(b"\n", above)
            above -= len(titles)
        if held and signs.may_hold_foot(block):
            yield _Task(held, False)
            held = block
        else:
            held += block
    body, foot = signs.cut_foot(held)
    if body:
        yield _Task(body, False)
    yield _Task(foot, True)


def _ahead(file: Forecast, pool: ThreadPoolExecutor, count: int) -> Iterator[_Task]:
    """The blocks, while threads parse the next `count` of them."""
    begun: deque[_Task] = deque()
    for block, last, *_ in _blocks(file):
        plan = file.plan()
        job = (c_parser.parse_lines, block, file.sep, plan)
        begun.append(_Task(block, last, plan, None if last else pool.submit(*job)))
        if len(begun) > count:
            yield begun.popleft()
    yield from begun


def _pieces(
    file: Forecast, tasks: Iterable[_Task], assembler: Assembler, skipped: layout.Skipped
) -> Iterator[Piece]:
    unfinished, line = b"", file.first
    for block, last, plan, parsed in tasks:
        if unfinished:
            block, unfinished, parsed = unfinished + block, b"", None
        if not file.sure and signs.may_have_thousands(block):
            file.text |= {j for j, column in enumerate(file.sample) if not column.marks()}
        piece = None if last else _regular(file, block, parsed if plan == file.plan() else None)
        if piece is not None:
            piece.lines.append(range(line, line + len(piece.columns[0])))
            line += len(piece.columns[0])
        else:
            rows = list(dialect.split(dialect.lines_of(block), file.sep, line))
            if not last:  # a quoted cell may go on in the next block
                following = rows.pop().number
                unfinished, line = block.split(b"\n", following - line)[-1], following
            dialect.refuse_open_quotes(rows, file.sep)
            rows = layout.cases(rows, file.layout, last, skipped)
            piece = _checked(file, assembler.foot.cut(rows) if last else rows)
        for j, cells in piece.notable.items():
            assembler.foot.see(j, cells)
        if any(piece.lines) or not assembler.rows:
            yield piece


def _regular(file: Forecast, block: bytes, parsed: Future[Piece | None] | None) -> Piece | None:
    parse = partial(c_parser.parse_lines, block, file.sep)
    piece = parsed.result() if parsed else parse(file.plan())
    return parse(file.plan()) if piece and file.widen(piece) else piece


def _checked(file: Forecast, rows: list[Row]) -> Piece:
    piece = c_parser.parse_rows(rows, file.plan())
    return c_parser.parse_rows(rows, file.plan()) if file.widen(piece) else piece
