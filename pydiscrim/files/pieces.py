"""Some rows of a table by column, and a pile that makes one piece of many."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydiscrim.files.cells import Row


class Piece(NamedTuple):
    """A column holds numbers, or cells: objects, or pandas' strings."""

    columns: list[Any]
    lines: list[Sequence[int]]  # the rows' line numbers, in runs
    notable: Mapping[int, Collection[str]]  # by column, for those that the C parser left as cells

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> Piece:
        cells = np.array([row.cells for row in rows], dtype=object).reshape(len(rows), width)
        return cls(list(cells.T), [[row.number for row in rows]], {})


class Pile:
    """Numbers go to their final place as they come, so that memory never holds them twice."""

    def __init__(self, expected_rows: int) -> None:
        self.room, self.rows = expected_rows, 0
        self.numbers: dict[int, NDArray[Any]] = {}
        self.cells: defaultdict[int, list[pd.Series]] = defaultdict(list)
        self.notable: defaultdict[int, set[str]] = defaultdict(set)
        self.lines: list[Sequence[int]] = []

    def add(self, piece: Piece) -> None:
        start, self.rows = self.rows, self.rows + len(piece.columns[0])
        if self.rows > self.room:
            self.room = 2 * self.rows
        self.lines += piece.lines
        for j, column in enumerate(piece.columns):
            if j in piece.notable:
                self.cells[j].append(pd.Series(column, copy=False))
                self.notable[j].update(piece.notable[j])
                continue
            held = self.numbers.get(j, column[:0])
            dtype = np.result_type(held, column)
            if len(held) < self.room or dtype != held.dtype or j not in self.numbers:
                self.numbers[j] = np.empty(self.room, dtype)
                self.numbers[j][:start] = held[:start]
            self.numbers[j][start : self.rows] = column

    def trimmed(self) -> dict[int, NDArray[Any]]:
        """The columns of numbers, without the room that was left over."""
        for numbers in self.numbers.values():
            numbers.resize(self.rows, refcheck=False)  # in place: nothing else refers to them
        return self.numbers

    def piece(self) -> Piece:
        cells = {j: pd.concat(parts, ignore_index=True).values for j, parts in self.cells.items()}
        columns = self.trimmed() | cells
        return Piece([columns[j] for j in range(len(columns))], self.lines, self.notable)
