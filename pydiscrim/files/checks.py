"""Step 3. From the columns as pandas read them to the finished table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pydiscrim.errors import PydiscrimError, listed, warn
from pydiscrim.files.cells import KINDS_OF_ROW, decimal_mark, report_left_out
from pydiscrim.files.columns import TextColumn, as_integers
from pydiscrim.files.layout import TableLayout
from pydiscrim.files.read_options import ReadOptions
from pydiscrim.files.totals import summary_rows
from pydiscrim.formula.frames import unique_names


class TableChecker:
    """Finishes a table, or one chunk after another. Later chunks are held to the first."""

    def __init__(self, layout: TableLayout, options: ReadOptions) -> None:
        self.layout, self.options, self.names, self.rows = layout, options, layout.names, 0
        labels = [j for j, name in enumerate(self.names) if options.inputs.get(name) == "text"]
        self.kinds = dict.fromkeys(labels, "label")
        self.first_name: int | None = None  # of the rows, while they are merely numbered

    def finished(self, cells: pd.DataFrame) -> pd.DataFrame:
        """`cells` has its columns by place and its rows by line."""
        cells = cells.drop(columns=[j for j in self.layout.unnamed if not cells[j].count()])
        written = {j: cells[j] for j in self.layout.copied if j in cells}
        cells, texts = self._without_totals(cells)
        for j in self.layout.whole.intersection(cells).difference(texts):
            if self._needs_type(j) or j in self.layout.unnamed:
                cells[j] = as_integers(cells[j], self.names[j])
        index, columns = pd.RangeIndex(self.rows, self.rows + len(cells)), dict(cells.items())
        if len(columns) > 1 and (first := min(columns)) in self.layout.unnamed:
            names = columns.pop(first)
            index = self._row_names(texts.pop(first).cells if first in texts else names, index)
        self._check_last_column(cells)
        if (new := [self.names[j] for j in self.layout.unnamed if j in columns]) and not self.rows:
            warn(f"Some columns have values but no name, and are called {listed(new)}.")
        self.rows += len(cells)
        table = pd.DataFrame(columns | self._typed(texts), copy=False)
        table.columns = unique_names([self.names[j] for j in columns])
        table.attrs = {"variable_labels": self.layout.wording} if self.layout.wording else {}
        copies = {self.options.copies[self.names[j]]: column for j, column in written.items()}
        return self.options.without_codes(table, self.layout.mark).assign(**copies).set_axis(index)

    def _check_last_column(self, cells: pd.DataFrame) -> None:
        """Its gaps in the first rows may have hidden that the header is R's, and one cell short."""
        last, widths = len(self.names) - 1, {len(row.cells) for row in self.layout.head}
        if widths == {last} and last in self.layout.unnamed and last in cells:
            raise PydiscrimError(
                f"line {cells[last].first_valid_index()} has {last + 1} values for {last} names, "
                "so the names may stand above the wrong columns. Name every column."
            )

    def _without_totals(self, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, TextColumn]]:
        """And those of its columns that may not be right as pandas read them."""
        numeric = [j for j, column in cells.items() if column.dtype.kind in "iuf"]
        vouched = [j for j in cells if self.names[j] in self.options.verbatim]
        others = cells.columns.difference(numeric + vouched)
        texts = {j: TextColumn(cells[j], j, self.layout) for j in others}
        self.kinds |= {j: "number" for j in cells if cells[j].dtype != "str"}
        if self.layout.mark is None:
            late = (x for j, x in texts.items() if x.numbers and self._needs_type(j))
            distinct = {text.name: text.cells.dropna().unique() for text in late}
            self.layout.mark = decimal_mark(distinct, self.layout.sep)
        if len(cells) < 3 or KINDS_OF_ROW & {name.upper() for name in self.names}:
            return cells, texts
        figures = [cells[j] for j in numeric]
        figures += [text.figures for text in texts.values() if text.kind == "number"]
        named = set(self.names)  # as the rows of a matrix are, whose last may be Total
        labels = [
            (text.cells, text.notable)
            for text in texts.values()
            if not named.issuperset([text.cells.iloc[0], text.cells.iloc[-1]])
        ]
        if not (
            rows := summary_rows(labels, figures, cells.iloc[:, 0], [cells[j] for j in vouched])
        ):
            return cells, texts
        report_left_out("totals or other statistics of the cases", cells.index[rows])
        cells = cells.drop(cells.index[rows])  # whose means may have been the only fractions
        self.layout.whole |= {j for j in numeric if cells[j].abs().max() < 2**53}
        return self._without_totals(cells)

    def _needs_type(self, j: int) -> bool:
        return self.kinds.get(j) != "label" and not self.options.is_idle(self.names[j])

    def _typed(self, texts: dict[int, TextColumn]) -> dict[int, pd.Series]:
        typed, mixed = {j: text.cells for j, text in texts.items()}, []
        texts = {j: text for j, text in texts.items() if self._needs_type(j)}
        self.layout.has_thousands |= any(text.proves_thousands() for text in texts.values())
        for j, text in texts.items():
            try:
                typed[j] = text.typed(kind := self.kinds.get(j, text.kind))
            except PydiscrimError:
                if j in self.kinds or not self.layout.is_survey:
                    raise
                kind = "label"  # respondents type what they like
                mixed.append(text.name)
            if text.cells.count():
                self.kinds[j] = kind
        if mixed:
            warn(f"Some answers mix numbers and words, so these columns are text: {listed(mixed)}.")
        return typed

    def _row_names(self, column: pd.Series, positions: pd.RangeIndex) -> pd.Index:
        """As R and pandas write them. R's own 1, 2, ... and pandas's 0, 1, ... are no names."""
        is_count = column.dtype == "str" and column.str.fullmatch(r"\d{1,15}").all()
        names, size = pd.Index(column.array, np.int64 if is_count else None), len(self.names)
        if self.layout.head and len(self.layout.head[0].cells) < size and not names.is_unique:
            raise PydiscrimError(
                f"the lines have {size} values for {size - 1} names, and the first values repeat, "
                "so they are no row names. Add the missing name, or quote decimal commas."
            )
        if names.dtype == np.int64 and not self.rows and names[0] in (0, 1):
            self.first_name = int(names[0])
        numbered = self.first_name is not None and names.equals(positions + self.first_name)
        return positions if numbered else names
