"""What the first lines of a long text file promise of the rest."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from pydiscrim.files import c_parser, dialect, layout
from pydiscrim.files.assembly import Assembler
from pydiscrim.files.cells import DOTTED, Options, Row
from pydiscrim.files.columns import Column, Habit, Lines
from pydiscrim.files.pieces import Piece
from pydiscrim.files.source import Source
from pydiscrim.files.totals import SPELLINGS


class Forecast:
    """`text` grows as later lines show that more columns need a closer look."""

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

    def plan(self) -> c_parser.Plan:
        return c_parser.Plan(
            self.layout.written, self.mark, frozenset(self.text), self.missing, self.watched
        )

    def assembler(self) -> Assembler:
        assembler = Assembler(self.layout, self.options, self.sep)
        for j, column in enumerate(self.sample):
            if j not in self.text:
                assembler.habits[j].marks = column.marks()
        return assembler

    def widen(self, piece: Piece) -> bool:
        """Keep as cells, from here on, any column that was not typed. Whether there was one."""
        untyped = {j for j, column in enumerate(piece.columns) if column is None}
        self.text |= untyped
        return bool(untyped)

    def unproved(self, columns: Mapping[int, NDArray[Any]]) -> set[int]:
        """The columns of numbers that need a closer look after all.

        They are row names that do not merely count, or took their decimal mark from other columns
        where a cell may contradict it.
        """
        kinds = {j: column.dtype.kind for j, column in columns.items()}
        unnamed = (j for j in columns if not self.names[j] and kinds[j] != "O")
        unsure = {j for j in unnamed if kinds[j] == "f" or (columns[j] < 0).any()}
        if not self.options.decimal and any(
            self.sample[j].numeric and self.names[j] for j in self.text
        ):
            unsure |= {j for j in columns if kinds[j] == "f" and not self.sample[j].marks()}
        return unsure


def _is_plain(column: Column, place: int) -> bool:
    """Whether the sample promises numbers. Of those without a name, only numbered rows do."""
    if column.name:
        return column.numeric
    return not place and all(cell.isdecimal() for cell in column.distinct)


def _missing_words(column: Column) -> list[str]:
    words = [word for word in column.options.missing(column.name) if isinstance(word, str)]
    return [*words, *DOTTED] if DOTTED.intersection(column.distinct) else words
