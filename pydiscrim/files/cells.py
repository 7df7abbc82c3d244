"""What a cell of text may be: a number with either decimal mark, or only like one."""

from __future__ import annotations

import re
import string
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pydiscrim.core.arrays import Indices
from pydiscrim.errors import PydiscrimError, listed, warn
from pydiscrim.formula.frames import unique_names

KINDS_OF_ROW = {"_TYPE_", "ROWTYPE_", "_STAT_"}  # columns of tables that hold statistics
# Missing among numbers only: SAS's and Stata's .a, and SPSS's dot where the comma is the mark.
DOTTED = frozenset([",", *(f".{letter}" for letter in f"{string.ascii_letters}_")])
THOUSANDS = {".": ", '\u2019", ",": ". '\u2019"}  # the signs for them, by decimal mark
_ADDRESS = re.compile(r"\.".join([r"(25[0-5]|2[0-4]\d|1?\d?\d)"] * 4))


def _syntax(point: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{THOUSANDS[point]}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)"
    return re.compile(rf"[-+\u2212]?(?:{digits}(?:[eE][-+]?\d+)?|(?i:inf|infinity))", re.ASCII)


NUMBER = {mark: _syntax(mark) for mark in THOUSANDS}


class FileRow(NamedTuple):
    line: int  # from 1
    cells: list[str]
    text: str

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))


def is_number(cell: str) -> bool:
    """Whether it is one with either decimal mark."""
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def are_identifiers(cells: Collection[str]) -> bool:
    """Whether they are addresses, or strings of digits of which a float would lose some."""
    if all(map(str.isdecimal, cells)):
        return any(float(cell) >= 2**53 for cell in cells)
    return all(map(_ADDRESS.fullmatch, cells))


def are_ticked_options(cells: Collection[str]) -> bool:
    """Whether they may be answers such as "2" and "1,3,10": small numbers, in pairs that rise."""
    if not all(re.fullmatch(r"\d\d?|[1-9]\d?(,[1-9]\d?)+", cell) for cell in cells):
        return False
    lists = [list(map(int, cell.split(","))) for cell in cells if "," in cell]
    if any(len(x) > 2 for x in lists):
        return all(len(x) == len(set(x)) for x in lists)
    return bool(lists) and all(first < second <= 30 for first, second in lists)


def decimal_mark(columns: Mapping[str, Collection[str]], sep: str) -> str | None:
    """The mark that these distinct cells prove, or None if none has one. A rarer one is refused."""
    proofs, pairs, doubts = Counter[str](), dict[str, str](), dict[str, str]()  # cell: its column
    for name, cells in columns.items():
        pointed, others = (set(filter(NUMBER[mark].fullmatch, cells)) for mark in ".,")
        numbers = pointed | others
        if 2 * len(numbers) < len(cells) or are_identifiers(numbers):
            continue
        if are_ticked_options(numbers):
            is_list = len(numbers) < len(cells) and are_ticked_options(cells)  # as is 1,2,3
            pairs |= {cell: name for cell in numbers if "," in cell and not is_list}
            continue
        hundreds = sep != "," and any(re.fullmatch(r"-?\d{3}", x) for x in numbers)  # 980, 3.750
        proofs += Counter({".": len(pointed - others), ",": len(others - pointed)})
        for cell in (cell for cell in pointed & others if "," in cell or "." in cell):
            doubts[cell] = name if "," in cell or sep == ";" or hundreds else ""
    if proofs:
        return max(".,", key=proofs.__getitem__)
    seconds = {cell.partition(",")[2] for cell in pairs}
    tens = seconds & {"10", "20", "30"} and min(map(len, seconds)) == 1  # 1,10 is not 1,1
    if pairs and (sep == "," or len(seconds) > 2 or tens):
        raise PydiscrimError(
            f"{pairs[min(pairs)]!r} has {min(pairs)!r}, which may be a number or a list of "
            'options. Pass decimal="," for a number, or decimal="." to keep such lists as text.'
        )
    if not pairs and (cell := min(filter(doubts.get, doubts), default="")):
        raise PydiscrimError(
            f"{doubts[cell]!r} has {cell!r}, which may be in thousands or have decimals. Pass "
            'decimal="." or ",".'
        )
    return "," if pairs else "." if doubts or sep == "," else None


def distinct_names(names: Sequence[str]) -> list[str]:
    """`unique_names`, with a warning. Columns without a name stay so."""
    result = [new if old else "" for old, new in zip(names, unique_names(names), strict=True)]
    if renamed := [new for old, new in zip(names, result, strict=True) if new != old]:
        warn(f"Some columns have the same name, so the later ones are called {listed(renamed)}.")
    return result


def report_left_out(what: str, lines: Sequence[int] | Indices) -> None:
    if len(lines):
        shown, more = (
            ", ".join(map(str, lines[:6])),
            f" and {len(lines) - 6} more" * (len(lines) > 6),
        )
        warn(f"Left out as {what}: line{'s' * (len(lines) > 1)} {shown}{more}.")
