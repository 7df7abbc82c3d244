"""The table in a workbook: Excel's old and new formats, and OpenDocument.

Its cells are spelt out and take the route of a text file. pandas' own reader would turn an error
such as #DIV/0! into a gap, and lose a merged label.
"""

from __future__ import annotations

import datetime
import zipfile
from dataclasses import replace
from functools import cache, partial
from typing import Any

import pandas as pd

from pydiscrim.errors import PydiscrimError, choice, extra, listed, warn, whole
from pydiscrim.files import delimited
from pydiscrim.files.decoding import DataFile, check_unpacked, read_as
from pydiscrim.files.read_options import ReadOptions

ENDINGS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def is_workbook(file: DataFile) -> bool:
    """Many a program calls its tab-separated text .xls."""
    if file.kind == ".xls":
        return file.start().startswith((b"\xd0\xcf\x11\xe0", b"PK", b"<"))
    return file.kind in ENDINGS


def read(file: DataFile, options: ReadOptions) -> pd.DataFrame:
    if file.start().startswith(b"<"):
        raise PydiscrimError("it is a web page or XML. Open it and save it as xlsx or CSV.")
    if zipfile.is_zipfile(file.path):
        with zipfile.ZipFile(file.path) as parts:
            size = sum(part.file_size for part in parts.infolist())
        check_unpacked(size, file.path.stat().st_size, options.max_unpacked_mb)
    with read_as(file.kind):
        values = _values(file, options.sheet)
    times: dict[str, Any] = {}
    spelt = partial(_spelt, mark=options.decimal or ".", times=times)
    rows = (map(spelt, row) if k >= (options.skip or 0) else () for k, row in enumerate(values))
    table = delimited.read_cells(rows, replace(options, sep="\t"), is_sheet=True)
    for column, cells in table.select_dtypes("str").items() if times else ():
        if column not in options.verbatim and cells.dropna().isin(list(times)).all():
            table[column] = cells.map(times)
    return table


def _values(file: DataFile, name: str | int | None) -> list[list[Any]]:
    calamine = extra("python_calamine", "io")
    with file.path.open("rb") as stream:
        book = calamine.CalamineWorkbook.from_filelike(stream)
    merges = file.kind != ".ods"  # whose merged cells calamine does not report
    load = cache(partial(book.get_sheet_by_name, load_merged_cells=merges))
    sheets = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if name is None:
        visible = (
            each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible
        )
        filled = [each for each in visible if load(each).height]
        tables = [each for each in filled if min(load(each).height, load(each).width) > 1] or filled
        if not tables:
            raise PydiscrimError(f"it shows no table. Choose from {listed(names)} with sheet=.")
        if len(filled) > 1:
            warn(
                f"{file.name} has the sheets {listed(filled)}. "
                f"{tables[0]!r} is read; sheet= chooses."
            )
        name = tables[0]
    elif str(name) not in names and str(name).isdecimal():
        name = names[whole("sheet", int(name), 1, len(names)) - 1]
    sheet = load(str(name) if str(name) in names else choice("sheet", name, names))
    values = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges if merges else ():
        if left == right and top < len(values) and left < len(values[top]):
            for row in values[top : bottom + 1]:  # a label merged down a column is that of each row
                row[left] = values[top][left]
    return values


def _spelt(value: Any, mark: str, times: dict[str, Any]) -> str:
    """A cell as text. `times` gathers the dates and durations by their spelling."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    if isinstance(value, datetime.date):
        times[str(value)] = pd.Timestamp(value).as_unit("us")
    elif isinstance(value, datetime.time | datetime.timedelta):
        times[str(value)] = pd.Timedelta(str(value) if isinstance(value, datetime.time) else value)
    return str(value).upper() if isinstance(value, bool) else str(getattr(value, "value", value))
