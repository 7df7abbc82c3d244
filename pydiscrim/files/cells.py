"""What a cell of text may be: a number, a word for missing, or a label."""

from __future__ import annotations

import re
import string
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pydiscrim.errors import listed, warn
from pydiscrim.formula.frames import unique_names

KINDS_OF_ROW = {"_TYPE_", "ROWTYPE_", "_STAT_"}  # columns of tables that hold statistics
MISSING = ("", ".", "NA", "NaN", "nan", "#N/A", "#NULL!")
# Missing among numbers only: SAS's and Stata's .a, and SPSS's dot where the comma is the mark.
DOTTED = frozenset([",", *(f".{letter}" for letter in f"{string.ascii_letters}_")])
TRUTH = dict.fromkeys(["TRUE", "VRAI", "VERDADERO"], True)
TRUTH |= dict.fromkeys(["FALSE", "FAUX", "FALSO"], False)


def _syntax(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\xa0\u202f\u2019]\d{{3}})+)"
    return re.compile(
        rf"[-+\u2212]?(?:(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?|Inf|inf)",
        re.ASCII,
    )


NUMBER = {".": _syntax(".", ","), ",": _syntax(",", ".")}  # by decimal mark
_UNGROUPED = {ord(c): None for c in " '\xa0\u202f\u2019"} | {0x2212: "-"}
_PLAIN = {".": _UNGROUPED | {ord(","): None}, ",": _UNGROUPED | {ord("."): None, ord(","): "."}}
_CODE = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|-?[Ii]nf", re.ASCII)


class Row(NamedTuple):
    number: int  # its line in the file, from 1
    cells: list[Any]  # text, or a spreadsheet's own numbers and dates

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Options(NamedTuple):
    sep: str | None
    decimal: str | None
    encoding: str | None
    skip: int | None
    header: bool | None
    na_values: Mapping[str | None, tuple[str, ...]]  # by column, and under None for all
    text: tuple[str, ...]

    def missing(self, column: str | None) -> set[str | float]:
        """The words and the numbers that mean missing in a column."""
        given = (*self.na_values.get(None, ()), *self.na_values.get(column, ()))
        return {*MISSING, *map(code_of, given)}


def is_number(cell: Any, mark: str | None = None) -> bool:
    """Whether it is one with this decimal mark, or with either."""
    if isinstance(cell, str):
        return bool(
            NUMBER[mark or "."].fullmatch(cell) or (not mark and NUMBER[","].fullmatch(cell))
        )
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_value(word: str) -> bool:
    """Whether it may stand in a column of numbers."""
    return is_number(word) or word in MISSING or word in DOTTED


def plain(number: Any, mark: str) -> str:
    """A number as Python spells it."""
    return number.translate(_PLAIN[mark]) if isinstance(number, str) else repr(number)


def code_of(cell: Any) -> str | float:
    """What a cell is compared by, so that -999 and "-999,0" are one code for missing."""
    text = str(cell)
    return float(text.replace(",", ".")) if _CODE.fullmatch(text) else text


def cleaned(text: str) -> str:
    """Without outer blanks, and with each accent composed."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text).strip()


def label_of(cell: Any) -> str:
    """Text with plain spaces, so that two labels which look alike are alike."""
    return str(cell).replace("\xa0", " ").replace("\u202f", " ").replace("\u200b", "")


def distinct_names(names: Sequence[str]) -> list[str]:
    """`unique_names`, with a warning. Columns without a name stay so."""
    result = [new if old else "" for old, new in zip(names, unique_names(names), strict=True)]
    if renamed := [new for old, new in zip(names, result, strict=True) if new != old]:
        warn(f"Some columns have the same name, so the later ones are called {listed(renamed)}.")
    return result


def lines_named(numbers: Iterable[int]) -> str:
    first, *more = numbers
    if not more:
        return f"line {first}"
    shown = ", ".join(map(str, [first, *more[:5]]))
    return f"lines {shown}" + (f" and {len(more) - 5} more" if len(more) > 5 else "")
