"""A text file of any size. A sample settles its dialect, and the rest is read in blocks.

A regular block goes through pandas' C parser. Any other, and the foot of the file, is first split
and checked line by line. Only a column that the parser could not type is examined cell by cell.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import pandas as pd

from pydiscrim.core.rows import borrowed_threads
from pydiscrim.files import c_parser, dialect, layout
from pydiscrim.files.assembly import Assembler, table_of
from pydiscrim.files.cells import DOTTED, Options, Row
from pydiscrim.files.columns import Column, Habit, Lines
from pydiscrim.files.pieces import Piece, Pile
from pydiscrim.files.source import Source, blocks
from pydiscrim.files.totals import SPELLINGS

_BLOCK = 1 << 22  # bytes
_WIDE = 2000  # bytes for each column, so that a wide table has enough rows in a block
_HEAD = 1 << 18  # bytes: a file that is no longer is read cell by cell
_FOOT = 50  # lines, among which notes and totals are sought
_EMPTY = b" \t\n,;|"  # all that an empty row holds
_THOUSANDS = re.compile(rb"\.\d{3}(?!\d)")  # 1.750 has two readings
_FEW = 30  # lines: the least that a sample has, however long they are


class _Task(NamedTuple):
    """A block, and perhaps what a thread makes of it by the plan that held when it was begun."""

    block: bytes
    last: bool
    plan: c_parser.Plan | None = None
    parsed: Future[Piece | None] | None = None


def read(source: Source, options: Options) -> pd.DataFrame:
    table = _opened(source, options)
    return table if isinstance(table, pd.DataFrame) else table.whole()


def chunks(source: Source, options: Options, rows: int) -> Iterator[pd.DataFrame]:
    """Tables of at most `rows` rows, in constant memory."""
    table = _opened(source, options)
    for part in [table] if isinstance(table, pd.DataFrame) else table.chunks():
        yield from (part.iloc[start : start + rows] for start in range(0, len(part) or 1, rows))


def _opened(source: Source, options: Options) -> pd.DataFrame | _LongTable:
    """The table itself if the file is short, or else what its first lines settle."""
    parts = blocks(source, options.encoding, _HEAD)
    lines: list[str] = []
    size, skip = 0, options.skip or 0
    for block in parts:
        lines += dialect.lines_of(block)
        size += len(block)
        if size > _HEAD and sum(map(bool, map(str.strip, lines[skip:]))) > _FEW + _FOOT:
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
            return _LongTable(source, options, sep, sample, unfinished, int(expected))
        lines += chain.from_iterable(map(dialect.lines_of, parts))
    rows = list(dialect.split(lines[skip:], sep, skip + 1))
    dialect.refuse_open_quotes(rows, sep)
    return table_of(rows, options, sep)


class _LongTable:
    def __init__(
        self, source: Source, options: Options, sep: str, sample: list[Row], after: Row, rows: int
    ) -> None:
        self.source, self.options, self.sep, self.expected_rows = source, options, sep, rows
        self.titles = layout.Skipped()
        dialect.refuse_open_quotes(sample, sep)
        self.layout = layout.layout_of([row for row in sample if row.filled], options, self.titles)
        self.names, self.first = self.layout.names, self.layout.below([*sample, after])[0].number
        full = [row for row in self.layout.below(sample) if len(row.cells) == len(self.names)]
        piece = Piece.of(full, len(self.names))
        self.sample = [
            Column(name, cells, Lines(piece.lines), options, Habit())
            for name, cells in zip(self.names, piece.columns, strict=True)
        ]
        marks = {mark for column in self.sample for mark in column.marks()}
        self.mark = options.decimal or ("," if marks == {","} else ".")
        self.sure = bool(options.decimal) or marks == {self.mark} or (sep == "," and not marks)
        self.text = {j for j, column in enumerate(self.sample) if not _is_plain(column, j)}
        self.missing = {j: _missing_words(column) for j, column in enumerate(self.sample)}
        self.watched = SPELLINGS.union(*self.missing.values())

    def whole(self) -> pd.DataFrame:
        """Where a block shows that a column needs a closer look, the file is read again."""
        with borrowed_threads() as count, ThreadPoolExecutor(count) as pool:
            while True:
                skipped, assembler = layout.Skipped(), self._assembler()
                tasks = self._ahead(pool, count) if count > 1 else self._blocks()
                pile = Pile(self.expected_rows)
                for piece in self._pieces(tasks, assembler, skipped):
                    pile.add(piece)
                self.text |= self._unproved(pile)
                if self.text.isdisjoint(pile.numbers):
                    break
        table = assembler.whole(pile.piece())
        self.titles.report()
        skipped.report()
        return table

    def chunks(self) -> Iterator[pd.DataFrame]:
        skipped, assembler = layout.Skipped(), self._assembler()
        self.titles.report()
        for piece in self._pieces(self._blocks(), assembler, skipped):
            table = assembler.frame(piece)
            assembler.foot.count(table)
            yield table
        assembler.foot.judge()
        skipped.report()

    def _assembler(self) -> Assembler:
        assembler = Assembler(self.layout, self.options, self.sep)
        for j, column in enumerate(self.sample):
            if j not in self.text:
                assembler.habits[j].marks = column.marks()
        return assembler

    def _unproved(self, pile: Pile) -> set[int]:
        """The columns that took their decimal mark from others, where a cell may contradict it."""
        if self.options.decimal:
            return set()
        floats = (j for j, numbers in pile.numbers.items() if numbers.dtype.kind == "f")
        unsure = {j for j in floats if not self.sample[j].marks()}
        may_differ = any(self.sample[j].numeric and self.names[j] for j in self.text)
        return unsure if may_differ else set()

    def _blocks(self) -> Iterator[_Task]:
        """The lines below the header, and whether they are the last."""
        held, above = b"", self.first - 1
        size = max(_BLOCK, _WIDE * len(self.names))
        for block in blocks(self.source, self.options.encoding, size):
            if above:
                *titles, block = block.split(b"\n", above)
                above -= len(titles)
            if held and _may_hold_foot(block):
                yield _Task(held, False)
                held = block
            else:
                held += block
        foot = _FOOT + held.count(b"\n", len(held.rstrip(_EMPTY)))
        body, *lines = held.rsplit(b"\n", foot + 1)
        if len(lines) > foot:
            yield _Task(body + b"\n", False)
            held = b"\n".join(lines)
        yield _Task(held, True)

    def _ahead(self, pool: ThreadPoolExecutor, count: int) -> Iterator[_Task]:
        """The blocks, while threads parse the next `count` of them."""
        begun: deque[_Task] = deque()
        for block, last, *_ in self._blocks():
            plan = self._plan()
            job = (c_parser.parse_lines, block, self.sep, plan)
            begun.append(_Task(block, last, plan, None if last else pool.submit(*job)))
            if len(begun) > count:
                yield begun.popleft()
        yield from begun

    def _pieces(
        self, tasks: Iterable[_Task], assembler: Assembler, skipped: layout.Skipped
    ) -> Iterator[Piece]:
        unfinished, line = b"", self.first
        for block, last, plan, parsed in tasks:
            if unfinished:
                block, unfinished, parsed = unfinished + block, b"", None
            if not self.sure and b"." in block and _THOUSANDS.search(block):
                self.text |= {j for j, column in enumerate(self.sample) if not column.marks()}
            piece = None if last else self._regular(block, parsed if plan == self._plan() else None)
            if piece is not None:
                piece.lines.append(range(line, line := line + len(piece.columns[0])))
            else:
                rows = list(dialect.split(dialect.lines_of(block), self.sep, line))
                if not last:  # a quoted cell may go on in the next block
                    above, line = rows[-1].number - line, rows.pop().number
                    unfinished = block.split(b"\n", above)[-1]
                dialect.refuse_open_quotes(rows, self.sep)
                rows = layout.cases(rows, self.layout, last, skipped)
                piece = self._checked(assembler.foot.cut(rows) if last else rows)
            for j, cells in piece.notable.items():
                assembler.foot.see(j, cells)
            if any(piece.lines) or not assembler.rows:
                yield piece

    def _regular(self, block: bytes, parsed: Future[Piece | None] | None) -> Piece | None:
        parse = partial(c_parser.parse_lines, block, self.sep)
        piece = parsed.result() if parsed else parse(self._plan())
        return parse(self._plan()) if piece and self._widen(piece) else piece

    def _checked(self, rows: list[Row]) -> Piece:
        piece = c_parser.parse_rows(rows, self._plan())
        return c_parser.parse_rows(rows, self._plan()) if self._widen(piece) else piece

    def _plan(self) -> c_parser.Plan:
        return c_parser.Plan(
            self.layout.written, self.mark, frozenset(self.text), self.missing, self.watched
        )

    def _widen(self, piece: Piece) -> bool:
        """Keep as cells, from here on, any column that was not typed. Whether there was one."""
        untyped = {j for j, column in enumerate(piece.columns) if column is None}
        self.text |= untyped
        return bool(untyped)


def _may_hold_foot(block: bytes) -> bool:
    """Whether it is not empty, and has as many lines as are searched for notes and totals."""
    ends = islice(re.finditer(b"\n", block), _FOOT - 1, None)
    return any(ends) and bool(re.search(b"[^%s]" % _EMPTY, block))


def _is_plain(column: Column, place: int) -> bool:
    """Whether the sample promises numbers. Of those without a name, only numbered rows do."""
    if column.name:
        return column.numeric
    return not place and all(cell.isdecimal() for cell in column.distinct)


def _missing_words(column: Column) -> list[str]:
    words = [word for word in column.options.missing(column.name) if isinstance(word, str)]
    return [*words, *DOTTED] if DOTTED.intersection(column.distinct) else words
