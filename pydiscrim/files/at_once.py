"""A clean file in one call of the C parser, which then uses its own threads."""

from __future__ import annotations

import codecs

import pandas as pd

from pydiscrim.errors import PydiscrimError
from pydiscrim.files import c_parser, dialect, layout, signs
from pydiscrim.files.assembly import Assembler
from pydiscrim.files.cells import is_number
from pydiscrim.files.columns import Column
from pydiscrim.files.forecast import Forecast
from pydiscrim.files.survey import surveyed

_TRUTH = ("TRUE", "FALSE")  # the words that the C parser types


def whole(file: Forecast) -> pd.DataFrame | None:
    """None unless every line is a case, and no column belies the forecast."""
    text = {j for j in file.text if not _is_truth(file.sample[j])}
    if not _is_readable(file) or not all(_has_words(file.sample[j]) for j in text):
        return None
    found = surveyed(file.source, file.first - 1, file.sep, thousands=not file.sure)
    assembler = file.assembler()
    if found is None or found.thousands or not _ends_in_cases(found.end, file, assembler):
        return None
    plan = file.plan()._replace(text=text)
    piece = c_parser.parse_file(file.source.file, file.first, found, file.sep, plan)
    if piece is None or file.widen(piece) or file.unproved(dict(enumerate(piece.columns))):
        return None
    for j, cells in piece.notable.items():
        assembler.foot.see(j, cells)
    table = assembler.whole(piece)
    file.titles.report()
    return table


def _is_readable(file: Forecast) -> bool:
    """Whether the C parser can take the bytes as they are. Otherwise our blocks are quicker."""
    encoding = codecs.lookup(file.options.encoding or "utf-8").name
    plain = not file.source.unpack and encoding in ("utf-8", "utf-8-sig")
    return c_parser.IS_RECENT and plain and file.sep != " " and file.sep.isascii()


def _is_truth(column: Column) -> bool:
    spelt = all(cell.upper() in _TRUTH for cell in column.distinct)
    return spelt and bool(column.name) and column.name not in column.options.text


def _has_words(column: Column) -> bool:
    """Whether the C parser will leave the cells as they are."""
    return any(not is_number(cell) and cell.upper() not in _TRUTH for cell in column.distinct)


def _ends_in_cases(end: bytes, file: Forecast, assembler: Assembler) -> bool:
    """Whether the last lines surely hold no notes and no totals."""
    try:
        rows = list(dialect.split(dialect.lines_of(signs.cut_foot(end)[1]), file.sep))
        cases = layout.cases(rows, file.layout, True, layout.Skipped())
    except PydiscrimError:
        return False
    return 1 < len(cases) == len(rows) and not assembler.foot.may_cut(cases)
