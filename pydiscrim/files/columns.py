"""The type of a column that pandas left as text, and the cell that does not fit it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np
import pandas as pd

from pydiscrim.errors import PydiscrimError
from pydiscrim.files.cells import (
    DOTTED,
    NUMBER,
    THOUSANDS,
    are_identifiers,
    are_ticked_options,
    is_number,
)
from pydiscrim.files.layout import TableLayout
from pydiscrim.files.totals import AMONG_CASES
from pydiscrim.formula.column_types import cleaned

_TRUE, _FALSE = ("TRUE", "VRAI", "VERDADERO"), ("FALSE", "FAUX", "FALSO")
_NOTABLE = (  # finds every cell that needs cleaning, or may be more than a label
    r"^ | $|[^ -~]|^[-+($ ]*[\d.,][\d.,' ]*(?:[eE][-+]?\d+|[a-zA-Z_]{1,3}|[-%$)])?$"
    rf"|(?i:^(?:[-+]?inf|[-+]?infinity|{'|'.join(_TRUE + _FALSE)})$|{AMONG_CASES})"
)
_DRESSED = re.compile(r"[-+]?[$€£] ?-?\d[\d., ]*|[-+]?\d[\d., ]*[-%$€£]|\([$€£]?\d[\d., ]*\)")
_MEASURE = re.compile(r"-?\d+(?:[.,]\d+ ?| )(?:[^\W\d]|°){1,3}")  # 39.1 mm, but not 3a


class TextColumn:
    """Cells that are indexed by their lines. Only the notable ones are looked at one by one."""

    def __init__(self, cells: pd.Series, place: int, layout: TableLayout) -> None:
        if cells.dtype != "str":  # pandas took some pieces for numbers
            cells = cells.map(partial(_spelt, mark=layout.mark), na_action="ignore").astype("str")
        distinct = pd.Series(cells.unique()) if cells.iloc[:1000].nunique() < 900 else cells
        found = distinct[distinct.str.contains(_NOTABLE)].tolist()
        clean = {x: None if (new := cleaned(x)) in layout.missing[place] else new for x in found}
        if place in layout.numeric or place in layout.copied:  # where pandas may leave them
            clean |= dict.fromkeys(layout.missing[place])
        if any(old != new for old, new in clean.items()):
            cells = cells.map(lambda cell: clean.get(cell, cell)).astype("str")
        self.name, self.layout = layout.names[place], layout
        self.cells = cells.rename(self.name)
        self.notable = list(dict.fromkeys(filter(None, clean.values())))
        self.numbers = list(filter(is_number, self.notable))  # with either decimal mark
        self.truths = [cell for cell in self.notable if cell.upper() in _TRUE + _FALSE]

    @cached_property
    def kind(self) -> str:
        """What most of its values are: "number", "truth" or "label"."""
        present = self.cells.count() - self._count(DOTTED.intersection(self.notable))
        if self._count(self.truths) == present:
            return "truth" if present else "number"
        if not self.numbers or self._only_resembles_numbers():
            return "label"
        most = 2 * self._count(self.numbers) >= present
        one_word = len(self.numbers) > 1 and len(self._others([*self.numbers, *DOTTED])) == 1
        return "number" if most or one_word else "label"

    def _only_resembles_numbers(self) -> bool:
        lists = [cell for cell in self.notable if re.fullmatch(r"[\d,]+", cell)]
        if set(self.numbers) <= set(lists) and are_ticked_options(lists):
            halves = all(cell.endswith(",5") for cell in lists if "," in cell)
            return (self.layout.mark != "," and not halves) or len(lists) > len(self.numbers)
        if self.layout.is_sheet:  # whose numbers have no 007, nor 1.10 beside 1.1
            trimmed = {re.sub(r"(\.\d+?)0+$", r"\1", cell) for cell in self.numbers}
            if len(trimmed) < len(self.numbers) or any(re.fullmatch(r"0\d+", x) for x in trimmed):
                return True
        return are_identifiers(self.numbers)

    @cached_property
    def figures(self) -> pd.Series:
        """Its numbers, and NaN for any other cell."""
        mark = self.layout.mark or "."
        plain = str.maketrans(f"{mark}\u2212", ".-", THOUSANDS[mark])
        own = filter(NUMBER[mark].fullmatch, self.numbers)
        return self.cells.map({cell: float(cell.translate(plain)) for cell in own}).astype(float)

    def proves_thousands(self) -> bool:
        """Whether a cell has two marks, as in 1.234,5."""
        twice = filter(re.compile(r"[., ]\d{3}[.,]").search, self.numbers)
        own = filter(NUMBER[self.layout.mark or "."].fullmatch, twice)
        return any(not are_identifiers([cell]) for cell in own)

    def typed(self, kind: str) -> pd.Series:
        """As that kind. A cell that does not fit it is refused."""
        if kind == "number":
            return self._as_numbers(self.layout.mark or ".")
        if kind == "truth":
            self._refuse(self._others(self.truths), "among truth values. Correct it")
            truth = self.cells.map({cell: cell.upper() in _TRUE for cell in self.truths})
            return truth.astype("boolean" if truth.hasnans else bool)
        units = list(filter(_DRESSED.fullmatch, self.notable))
        if len(measures := list(filter(_MEASURE.fullmatch, self.notable))) > 5:  # fewer are doses
            units += measures
        if units and 2 * self._count(units + self.numbers) > self.cells.count():
            self._refuse(units, "not a plain number. Remove the units")
        return self.cells

    def _as_numbers(self, mark: str) -> pd.Series:
        own = list(filter(NUMBER[mark].fullmatch, self.numbers))
        for stray in self._others([*own, *DOTTED])[:1]:
            why = f"among numbers. Correct it, pass na_values={stray!r} if it means missing"
            if is_number(stray):
                why = f"but the decimal mark is {mark!r}. Correct it, pass decimal="
            elif (self.cells == stray).argmax() <= self.cells.notna().argmax():
                why += ", header= or skip= if that line is not yet a case"
            self._refuse([stray], why)
        if not self.layout.has_thousands:
            marked = [cell for cell in own if " " in cell or THOUSANDS[mark][0] in cell]
            why = f"which is a number only if it is in thousands. Pass decimal={mark!r} to confirm"
            self._refuse(marked, why)
        is_whole = not any(re.search(f"[{mark}a-zA-Z]", cell) for cell in own)
        return as_integers(self.figures, self.name) if is_whole else self.figures

    def _count(self, some: Iterable[str]) -> int:
        return int(self.cells.isin(cells).sum()) if (cells := list(some)) else 0

    def _others(self, some: list[str]) -> list[str]:
        return self.cells[~self.cells.isin(some)].dropna().unique().tolist()

    def _refuse(self, some: list[str], why: str) -> None:
        if some:
            line = self.cells.isin(some).idxmax()
            raise PydiscrimError(
                f"{self.name!r} has {self.cells[line]!r} in line {line}, {why}, or pass "
                f"text={self.name!r} if the column holds labels."
            )


def _spelt(value: object, mark: str | None) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if value.is_integer() else repr(value).replace(".", mark or ".")


def as_integers(figures: pd.Series, name: str) -> pd.Series:
    """Those of a column of whole numbers, unless it has gaps or fractions after all."""
    if (figures.round() - figures).any():
        return figures
    if (is_long := figures.abs().between(2**53, np.inf, "left")).any():
        raise PydiscrimError(
            f"{name!r} has a value in line {is_long.idxmax()} that is too long for a number. Pass "
            f"text={name!r} if the column holds labels."
        )
    return figures.astype(np.int64) if np.isfinite(figures).all() else figures
