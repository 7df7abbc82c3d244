"""The type of a column of cells: numbers, truth values, dates or labels."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydiscrim.errors import PydiscrimError, listed, warn
from pydiscrim.files.cells import (
    DOTTED,
    NUMBER,
    TRUTH,
    Options,
    cleaned,
    code_of,
    is_number,
    label_of,
    plain,
)
from pydiscrim.files.words import are_mere_words

_DRESSED = re.compile(r"(?!\d+\.\d+\.\d+$)[-+(]?[$€£]? ?[-+]?\d[\d.,\s]*[%$€£)]?")
_MEASURE = re.compile(r"-?\d+(?:[.,]\d+ ?| )(?:[^\W\d]|°){1,3}")  # 39.1 mm, but not 3a
_FIRST_SIGNS = frozenset("0123456789+-\u2212.,Ii($€£")  # of numbers, plain or dressed


@dataclass
class Habit:
    """What earlier rows of a column have shown, to which later rows are held."""

    kind: str | None = None  # "number", "truth" or "label"
    marks: list[str] = field(default_factory=list)
    doubts: set[str] = field(default_factory=set)  # that have been warned of


class Column:
    """One column, examined by its distinct cells."""

    def __init__(
        self, name: str, cells: NDArray[Any], lines: Lines, options: Options, habit: Habit
    ) -> None:
        self.name, self.lines, self.options, self.habit = name, lines, options, habit
        self.codes, distinct = pd.factorize(cells)
        self.distinct = cell = distinct.tolist()
        self.counts = np.bincount(self.codes, minlength=len(cell))
        self.mere_words = are_mere_words(cell)
        if not self.mere_words:
            cell[:] = [cleaned(x) if isinstance(x, str) else x for x in cell]
        missing = options.missing(name)
        by_value = not self.mere_words and any(isinstance(code, float) for code in missing)
        keys = list(map(code_of, cell)) if by_value else cell
        self.present = [k for k, key in enumerate(keys) if key not in missing]
        suspects = [] if self.mere_words else self.present
        self.figures = [k for k in suspects if str(cell[k])[:1] in _FIRST_SIGNS]
        self.readings = {  # for each decimal mark, the cells that are numbers under it
            mark: {k for k in self.figures if is_number(cell[k], mark)} for mark in NUMBER
        }
        numbers = list(self.readings["."] | self.readings[","])
        dotted = {k for k in self.figures if cell[k] in DOTTED}
        rest = [k for k in self.present if k not in dotted] if dotted else self.present
        self.numeric = name not in options.text and (
            len(numbers) == len(rest) - 1 > 1 or self._most(numbers, rest)
        )
        if habit.kind is not None:
            self.numeric = habit.kind == "number"
        if self.numeric:
            self.present = rest

    def _most(self, some: list[int], of: list[int]) -> bool:
        if not some:
            return not of
        return bool(2 * self.counts[some].sum() >= self.counts[of].sum())

    def _where(self, k: int) -> str:
        line, row = self.lines.of(int(np.argmax(self.codes == k)))
        return f"{self.name!r} has {self.distinct[k]!r} in line {line} (row {row})"

    def _refuse(self, k: int, problem: str) -> PydiscrimError:
        return PydiscrimError(f"{self._where(k)}, {problem}")

    def _first(self, pattern: str, among: Iterable[int]) -> int | None:
        search, cells = re.compile(pattern).search, self.distinct
        found = (k for k in sorted(among) if isinstance(cells[k], str) and search(cells[k]))
        return next(found, None)

    def _doubt(self, pattern: str, problem: str) -> None:
        k = None if pattern in self.habit.doubts else self._first(pattern, self.present)
        if k is not None:
            self.habit.doubts.add(pattern)
            warn(f"{self._where(k)}, {problem}")

    def _spread(self, values: Sequence[Any], dtype: Any) -> NDArray[Any]:
        """A value for each row, from one for each distinct cell that is present."""
        whole = len(self.present) == len(self.distinct)
        table = (
            np.empty(len(self.distinct), dtype)
            if whole
            else np.full(len(self.distinct), None, dtype)
        )
        table[self.present] = values
        return table[self.codes]

    def proves_thousands(self) -> bool:
        """Whether a number has two marks, as 1.234,5 does."""
        numbers = set().union(*self.readings.values())
        return self.numeric and self._first("[.,].*[.,]", numbers) is not None

    def marks(self) -> list[str]:
        """The decimal marks that some cell proves, that of earlier rows or most cells first."""
        point, comma = self.readings.values()
        proofs = {".": point - comma, ",": comma - point} if self.numeric else {}
        own = sorted(
            (m for m in proofs if proofs[m]), key=lambda m: -self.counts[list(proofs[m])].sum()
        )
        return list(dict.fromkeys([*self.habit.marks, *own]))

    def row_names(self) -> pd.Index:
        labels = list(map(str, self.distinct))
        whole = all(label.isdecimal() and len(label) < 19 for label in labels)
        return pd.Index(np.array(labels, dtype=np.int64) if whole else labels).take(self.codes)

    def typed(self, file_marks: set[str], grouped: bool, sep: str | None) -> Any:
        if self.numeric:
            mark = self._mark(file_marks, sep)
            numbers = self._numbers(mark)
            if not grouped and not self.options.decimal:
                self._doubt(
                    "," if mark == "." else r"\.",
                    "which is read in thousands because other cells have the decimal mark "
                    f"{mark!r}. Correct it, or pass decimal= to confirm.",
                )
            unnamed = sep is not None and self.options.header is False
            if (sep in ("\t", ",") or unnamed) and not self.options.sep:
                self._doubt(
                    " ",
                    "which is read as one number. If its blanks separate values, use one "
                    f"separator throughout; if not, pass sep={sep!r} to confirm.",
                )
            self.habit.kind, self.habit.marks = "number", self.marks()
            return numbers
        cells = [self.distinct[k] for k in self.present]
        if self.name not in self.options.text and self.habit.kind != "label":
            self._refuse_units()
            odd = next(
                (k for k in self.present if str(self.distinct[k]).upper() not in TRUTH), None
            )
            if odd is None:
                self.habit.kind = "truth"
                truth = self._spread([TRUTH[cell.upper()] for cell in cells], bool)
                if len(cells) == len(self.distinct):
                    return truth
                return pd.arrays.BooleanArray(truth, ~self._spread([True] * len(cells), bool))
            if self.habit.kind == "truth":
                raise self._refuse(
                    odd, f"among truth values. Correct it, or pass text={self.name!r}."
                )
            for kind, dtype in ((datetime.date, "M8[us]"), (datetime.timedelta, "m8[us]")):
                if all(isinstance(cell, kind) for cell in cells):
                    return self._spread(cells, object).astype(dtype)
        self.habit.kind = "label"
        labels = np.full(len(self.distinct), None)
        labels[self.present] = cells if self.mere_words else list(map(label_of, cells))
        return pd.Series(labels.tolist()).array.take(self.codes)

    def _refuse_units(self) -> None:
        dressed = [k for k in self.figures if _DRESSED.fullmatch(str(self.distinct[k]))]
        odd = next((k for k in dressed if not is_number(self.distinct[k])), None)
        if odd is not None and self._most(dressed, self.present):
            raise self._refuse(odd, "which is not a plain number. Remove the units, or pass text=.")
        measures = [k for k in self.figures if _MEASURE.fullmatch(str(self.distinct[k]))]
        if len(measures) > 5 and self._most(measures, self.present):  # a few may name doses
            self._doubt(
                _MEASURE.pattern,
                "so it is read as labels. Remove the units if it holds numbers, or pass "
                f"text={self.name!r} to confirm.",
            )

    def _mark(self, file_marks: set[str], sep: str | None) -> str:
        """The decimal mark: given, proved by this column or by the file, or the usual one."""
        proved = self.marks() or (list(file_marks) if len(file_marks) == 1 else [])
        if self.options.decimal or proved:
            return self.options.decimal or proved[0]
        hundreds = sep != "," and self._first(r"^-?\d{3}$", self.present) is not None  # 980, 3.750
        doubtful = "[.,]" if sep == ";" or file_marks or hundreds else ","
        if (k := self._first(doubtful, self.readings["."])) is not None:
            raise self._refuse(
                k, 'which may be in thousands or have decimals. Pass decimal="." or ",".'
            )
        return "."

    def _numbers(self, mark: str) -> NDArray[Any]:
        if (k := next((k for k in self.present if k not in self.readings[mark]), None)) is not None:
            if is_number(stray := self.distinct[k]):
                problem = f"but the decimal mark is {mark!r}. Correct it, or pass decimal=."
            else:
                problem = (
                    f"among numbers. Correct it, pass na_values={listed([stray])} if it "
                    f"means missing, or text={self.name!r} if the column holds labels."
                )
                if k == self.codes[0] and self.counts[k] == 1 and not self.lines.rows_before:
                    problem += " If that line is a title or a header, see skip= and header=."
            raise self._refuse(k, problem)
        texts = [plain(self.distinct[k], mark) for k in self.present]
        whole = all(text.lstrip("+-").isdecimal() and len(text) < 19 for text in texts)
        if whole and len(texts) == len(self.distinct):
            return self._spread(list(map(int, texts)), np.int64)
        return self._spread(list(map(float, texts)), float)


@dataclass
class Lines:
    """Where in the file each of some rows is."""

    parts: Sequence[Sequence[int]]
    rows_before: int = 0

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def of(self, position: int) -> tuple[int, int]:
        """The line and the row, each from 1."""
        line = next(islice(chain.from_iterable(self.parts), position, None))
        return line, self.rows_before + position + 1
