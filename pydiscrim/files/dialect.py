"""From lines of text to rows of cells, and the separator that does it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from pydiscrim.errors import PydiscrimError, warn
from pydiscrim.files.cells import Options, Row, cleaned, is_number, is_value
from pydiscrim.files.triangles import triangle_in, triangle_step

_SEPARATORS = ("\t", ";", "|", ",", " ")
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\n?', re.IGNORECASE)


def lines_of(block: bytes) -> list[str]:
    """Each with its end. The fences of a table pasted from Markdown count as empty."""
    lines = block.decode().split("\n")[:-1]
    return ["\n" if line.startswith("```") else f"{line}\n" for line in lines]


def settle(lines: list[str], options: Options) -> tuple[str, int]:
    """The separator, " " for any white space, and the number of lines to pass over."""
    hint = _HINT.fullmatch(lines[0]) if lines else None
    skip = max(options.skip or 0, bool(hint))
    sep = {"\\t": "\t", "tab": "\t"}.get(options.sep or "", options.sep)
    sep = sep or (hint[1] if hint else _separator([x for x in lines[skip:] if x.strip()], options))
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n':
        raise PydiscrimError(f'sep={sep!r} must be one character, or " " for any white space.')
    return sep, skip


def split(lines: Sequence[str], sep: str, first: int = 1) -> Iterator[Row]:
    """The rows of lines that are numbered from `first`. A blank line has no cells."""
    if sep == " ":
        yield from (Row(number, _words(line)) for number, line in enumerate(lines, first))
        return
    reader, number = csv.reader(lines, delimiter=sep, skipinitialspace=True), first
    try:
        for fields in reader:
            line = lines[number - first]
            strip = str.strip if line.isascii() and '"' not in line else _stripped
            yield Row(number, list(map(strip, fields)) if len(fields) > 1 or line.strip() else [])
            number = first + reader.line_num
    except csv.Error as error:
        raise PydiscrimError(f"line {number} cannot be read ({error}). Check its quotes.") from None


def refuse_open_quotes(rows: Sequence[Row], sep: str) -> None:
    """Refuse a cell of several lines, one of which looks like a row of the table."""
    for row in rows:
        inner = (x.split(sep) for cell in row.cells if "\n" in cell for x in cell.split("\n")[1:])
        if any(len(cells) >= len(row.cells) and any(map(is_number, cells)) for cells in inner):
            raise PydiscrimError(
                f"a quote in line {row.number} is not closed there, and takes in the rows below. "
                "Close it or remove it."
            )


def _words(line: str) -> list[str]:
    if line.isascii() and '"' not in line:
        return line.split()
    words = _WORD.findall(line.replace("\xa0", "\0").replace("\u202f", "\0"))
    cells = (re.sub(r'\\"|""', '"', quoted) or bare for quoted, bare in words)
    return [cleaned(cell.replace("\0", "\xa0")) for cell in cells]


def _stripped(field: str) -> str:
    """Without outer blanks. A leading line break stays, as the trace of a lone quote."""
    return field.rstrip() if field.startswith("\n") else cleaned(field)


def _separator(sample: list[str], options: Options) -> str:
    """The separator that cuts most lines alike. Of equals, the least likely inside a value wins."""
    lone_name = len(sample) > 1 and not any(sep in sample[0].strip() for sep in _SEPARATORS)
    if lone_name and all(is_number(line.strip()) for line in sample[1:]):
        return ";"  # one column, perhaps with decimal commas
    text = "".join(sample).replace("\t", "\t ")  # a tab is white space too
    cuts = {sep: _cut(sample, sep) if sep in text else [] for sep in _SEPARATORS}
    merits = {sep: _merit(rows) for sep, rows in cuts.items()}
    best = max(_SEPARATORS, key=merits.__getitem__)
    widths = {sep: len(set(map(len, rows))) for sep, rows in cuts.items()}
    as_even = merits[" "] == merits[best] and widths[" "] <= widths[best]
    return " " if best in "\t," and _blanks_separate(cuts[best], best, as_even, options) else best


def _cut(sample: list[str], sep: str) -> list[list[str]]:
    try:
        return [row.cells for row in split(sample, sep)]
    except PydiscrimError:
        return []


def _merit(rows: list[list[str]]) -> tuple[bool, int]:
    if not rows:
        return False, 0
    numbers = any(is_number(cell) for cells in rows for cell in cells)
    for top in range(min(len(rows), 4)):  # a triangle, perhaps below a title and a header
        if triangle_step(rows[top:]):
            return True, len(rows) - top + (top > 0 and len(rows[top - 1]) >= len(rows) - top)
    if triangle_in([Row(0, cells) for cells in rows if any(cells)], padded=False):  # if wrapped
        return True, len(rows)
    width, count = Counter(map(len, rows)).most_common(1)[0]
    names_short = len(rows[0]) == width - 1 > 1  # R's row names have no head
    return width > 1 and numbers, (count + names_short) * (width > 1)


def _blanks_separate(rows: list[list[str]], sep: str, as_even: bool, options: Options) -> bool:
    """Whether `sep` would fuse values, where white space cuts the lines `as_even`ly or not."""
    cells = [cell for row in rows for cell in row]
    fused = [cell for cell in cells if " " in cell and all(map(is_value, cell.split(" ")))]
    bare = bool(rows) and all(is_value(word) for cell in rows[0] for word in cell.split(" "))
    if sep == ",":
        body = (row for row in rows if any(map(is_number, row)) or len(row) == len(rows[-1]))
        words = (word for row in body for word in ",".join(row).split(" ") if "," in word)
        commas_are_decimal = all(is_number(word, ",") for word in words)
        spaced = any(" " in cell for cell in cells)
        return as_even and commas_are_decimal and bool(fused or (spaced and options.decimal == ","))
    if fused and as_even and not bare and all(map(is_number, fused)):
        warn(
            f"{fused[0]!r} is read as separate values. If its blanks mark thousands, "
            'pass sep="\\t".'
        )
    if fused:
        return as_even or bare
    padded = all(not row[0] for row in rows) or all(not row[-1] for row in rows)
    return (
        as_even and bare and padded and all(all("\t".join(row).strip().split("\t")) for row in rows)
    )
