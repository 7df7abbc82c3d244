"""Step 1. What the first rows settle: the separator, the names, the first case and the mark."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import dropwhile, islice, zip_longest

from pydiscrim.errors import PydiscrimError
from pydiscrim.files import headers
from pydiscrim.files.cells import FileRow, decimal_mark, is_number
from pydiscrim.files.lines import TextFile, below
from pydiscrim.files.read_options import ReadOptions, check_named
from pydiscrim.formula.column_types import MISSING, cleaned

_PLAIN = re.compile(r"[-+]?(?!0\d)(?=[.,]?\d)\d{,15}((?P<mark>[.,])\d*)?([eE][-+]?\d+)?", re.ASCII)


def separated(pieces: Callable[[], Iterator[str]], options: ReadOptions) -> TextFile:
    """The file, with the separator that it names or that cuts its first lines best."""
    hint = re.match(r'"?sep=(.)"?[,;\t]*$', next(pieces(), ""), re.IGNORECASE | re.MULTILINE)
    skip = max(options.skip or 0, bool(hint))
    lines = (line[:10_000] for piece in below(pieces(), skip) for line in piece.split("\n"))
    first, *others = list(islice(filter(str.strip, lines), 100)) or [""]
    text = "\n".join([first, *others])

    def cut_at(sep: str) -> TextFile:
        is_padded = sep != " " and (f"{sep} " in first or f'{sep} "' in text)
        return TextFile(pieces, options.line_mb, sep, skip, is_padded)

    if sep := "\t" if options.sep in ("\\t", "tab") else options.sep or (hint and hint[1]):
        if not isinstance(sep, str) or not re.fullmatch(r"[\t !#-~]", sep):
            raise PydiscrimError(f'sep={sep!r} must be one ASCII sign, or " " for any white space.')
        return cut_at(sep)
    values = (is_number(cell) or cell in MISSING for cell in map(cleaned, others))
    if not re.search(r"[\t;|,]", first) and others and all(values):
        return cut_at(";")  # below a lone name, commas are decimal marks
    order = "\t;| ," if options.decimal == "," else "\t;|, "  # the first of equals wins
    files = [cut_at(sep) for sep in order if sep in text.replace("\t", "\t ")]
    return max(files, key=_merit, default=cut_at(";"))


def _merit(file: TextFile) -> tuple[bool, float, bool]:
    """Whether it sets numbers apart, the share of lines that it cuts alike, and if none fuse."""
    rows: list[FileRow] = []
    with suppress(PydiscrimError):  # which will come again, if this is the separator
        rows.extend(islice(file.rows(), 100))
    if (width := _usual_width(rows)) < 2:
        return False, 0, False
    lower = dropwhile(lambda row: len(row.cells) == 1, rows)
    table = [row for row in lower if len(row.cells) > 1 or any(map(is_number, row.text.split()))]
    if file.sep == "\t" and [any(map(is_number, x.cells)) for x in table[:2]] == [False, True]:
        rows = table  # blanks may cut a title or a note as they cut the table, by chance
    count = sum(len(row.cells) == width for row in rows)
    short = len(rows[0].cells) == width - 1 > 1  # R's row names have no head
    cells = [cell for row in rows for cell in row.cells[:30]]
    fused = any(" " in cell and all(map(is_number, cell.split())) for cell in cells)
    if count + short == len(rows) > 1 and file.sep != " " and not fused:
        return True, 1, True
    return any(map(is_number, cells)), (count + short / 2) / len(rows), not fused


def _usual_width(rows: list[FileRow]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


class TableLayout:
    """The header, the names, the decimal mark, and the columns that have shown only numbers."""

    def __init__(self, rows: list[FileRow], sep: str, options: ReadOptions, is_sheet: bool) -> None:
        if not rows:
            raise PydiscrimError("it holds no table. Check the file, and skip= if it was given.")
        self.sep, self.is_sheet, width = sep, is_sheet, _usual_width(rows[1:] or rows)
        self.head, body, self.is_survey = headers.parted(rows, width, sep, options)
        self.first_line = self.head[-1].line + 1 if self.head else body[0].line
        full = [row.cells for row in body if len(row.cells) >= width] or [[""] * width]
        columns = list(map(set, zip_longest(*full, fillvalue="")))
        given, self.wording = headers.names_of(self.head, list(map(any, columns)), width)
        self.unnamed = [j for j, name in enumerate(given) if not name]
        self.names = [name or f"V{j + 1}" for j, name in enumerate(given)]
        if options.types is None:  # new data need not have all the columns
            check_named("text", options.text or (), self.names)
        self.missing = list(map(options.missing, self.names))
        for j in self.unnamed:  # a blank after the last separator makes no column
            self.missing[j].append(" ")
        if not given[0]:  # a row may be called NA
            self.missing[0] = [""]
        values = {
            j: cells.difference(self.missing[j])
            for j, (name, cells) in enumerate(zip(self.names, columns, strict=False))
            if name not in options.verbatim and options.inputs.get(name) != "text"
        }
        assumed = "." if is_sheet or (self.is_survey and sep in ",\t") else None
        named = {self.names[j]: cells for j, cells in values.items()}
        self.mark = options.decimal or assumed or decimal_mark(named, sep)
        self.has_thousands = bool(options.decimal)  # or until a cell proves it
        plain = [j for j, cells in values.items() if cells and all(map(self._is_plain, cells))]
        self.copied = [j for j, name in enumerate(self.names) if name in options.copies]
        self.numeric = set(plain).difference(self.copied)
        self.whole = {j for j in self.numeric if all(x.lstrip("+-").isdecimal() for x in values[j])}

    def _is_plain(self, cell: str) -> bool:
        """Whether pandas may read it. 007 may be a label, and so may 1.10 in a sheet."""
        found = _PLAIN.fullmatch(cell)
        is_own = found and found["mark"] in (None, self.mark)
        return bool(is_own) and not (self.is_sheet and re.search(r"[.,]\d+0$", cell))
