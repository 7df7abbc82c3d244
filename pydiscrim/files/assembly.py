"""From the columns of some rows to a DataFrame, with one decimal mark and the row names."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydiscrim.errors import PydiscrimError
from pydiscrim.files import layout, words
from pydiscrim.files.cells import Options, Row
from pydiscrim.files.columns import Column, Habit, Lines
from pydiscrim.files.pieces import Piece
from pydiscrim.files.totals import Foot, warn_of_unlabelled_row
from pydiscrim.files.triangles import triangle_in, warn_of_missing_diagonal


class Assembler:
    """Types the rows of one table, all at once or a chunk after another."""

    def __init__(self, found: layout.Layout, options: Options, sep: str | None) -> None:
        self.names, self.shifted, self.options, self.sep = found.names, found.shifted, options, sep
        self.habits = [Habit() for _ in self.names]
        self.foot = Foot(self.names, options.text)
        self.rows = 0
        self.grouped = False  # whether a cell has proved that thousands are marked
        self.first_name: int | None = None  # of the rows, while they are merely numbered

    def whole(self, piece: Piece) -> pd.DataFrame:
        table = self.frame(piece)
        if self.foot.rows:
            self.foot.count(table)
            self.foot.judge(table.select_dtypes("number").median())
        else:
            warn_of_unlabelled_row(table)
        return table

    def frame(self, piece: Piece) -> pd.DataFrame:
        lines = Lines(piece.lines, self.rows)
        columns: dict[int, Any] = {}
        for j, (name, values) in enumerate(zip(self.names, piece.columns, strict=True)):
            habit, noted = self.habits[j], piece.notable.get(j, ())
            missing = self.options.missing(name)
            if values.dtype.kind != "O":
                columns[j], habit.kind = self._without_codes(name, values), "number"
            elif habit.kind in (None, "label") and words.are_labels(noted, missing):
                columns[j] = words.with_gaps(values, noted, missing) if name else values
                habit.kind = "label" if name else None
            elif name or (values != "").any():
                columns[j] = Column(name, values, lines, self.options, habit)
        examined = {j: x for j, x in columns.items() if isinstance(x, Column)}
        marks = {mark for habit in self.habits for mark in habit.marks}
        marks |= {mark for column in examined.values() for mark in column.marks()}
        self.grouped |= any(column.proves_thousands() for column in examined.values())
        index = pd.RangeIndex(self.rows, self.rows + len(lines))
        if len(columns) > 1 and not self.names[first := min(columns)]:
            index = self._row_names(columns.pop(first), index)
        for j in (j for j in columns if not self.names[j]):
            raise PydiscrimError(
                f"column {j + 1} has no name. Give it one, or pass skip= if that line is no header."
            )
        typed = {
            self.names[j]: x.typed(marks, self.grouped, self.sep) if j in examined else x
            for j, x in columns.items()
        }
        table = pd.DataFrame(typed, copy=False)
        table.index = index
        for name in (self.names[j] for j in columns if self.habits[j].kind == "label"):
            self.foot.warn_of_inner_rows(name, table[name])
        self.rows += len(lines)
        return table

    def _without_codes(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        codes = [code for code in self.options.missing(name) if isinstance(code, float)]
        if name and codes and values.dtype != bool and (coded := np.isin(values, codes)).any():
            return np.where(coded, np.nan, values)
        return values

    def _row_names(self, column: Column | NDArray[Any], positions: pd.RangeIndex) -> pd.Index:
        """As R and pandas write them. R's own 1, 2, ... and pandas's 0, 1, ... are no names."""
        names = column.row_names() if isinstance(column, Column) else pd.Index(column)
        if self.shifted and not names.is_unique:
            raise PydiscrimError(
                f"the lines have {len(self.names)} values for {len(self.names) - 1} names, and the "
                "first values repeat, so they are no row names. Add the missing name, or quote "
                "decimal commas."
            )
        if not len(names) or names.dtype.kind != "i":
            return names
        if not self.rows and names[0] in (0, 1):
            self.first_name = int(names[0])
        numbered = self.first_name is not None and (names == positions + self.first_name).all()
        return positions if numbered else names


def table_of(rows: list[Row], options: Options, sep: str | None) -> pd.DataFrame:
    """The table among all the rows of a file, cell by cell. `sep` is None for a spreadsheet."""
    rows = [row for row in rows if row.number > (options.skip or 0)]
    filled, skipped = [row for row in rows if row.filled], layout.Skipped()
    triangle = triangle_in(filled, padded=options.header is None)
    bare = triangle is not None and (options.header is False or not triangle.has_header)
    if triangle is not None:
        warn_of_missing_diagonal(triangle)
        skipped.add("text above the triangle", triangle.above if bare else [])
        skipped.add("text below the triangle", triangle.below)
        rows = filled = triangle.rows if bare else triangle.above + triangle.rows
    elif sep == " ":
        layout.join_names(filled)
    if bare:
        options = options._replace(header=False, skip=0)
    found = layout.layout_of(filled[: layout.SAMPLE], options, skipped, sep is None)
    body = found.below(rows)
    assembler = Assembler(found, options, sep)
    body = assembler.foot.cut(layout.cases(body, found, True, skipped))
    piece = Piece.of(body, len(found.names))
    for j, cells in enumerate(piece.columns):
        assembler.foot.see(j, cells)
    table = assembler.whole(piece)
    skipped.report()
    if bare and table.shape[1] > len(table):  # each row of the triangle begins with its name
        names = table.pop("V1").astype(str).tolist()
        return table.set_axis(names).set_axis(names, axis=1)
    return table
