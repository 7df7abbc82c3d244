"""`read_data`: the files that users of R, SAS, SPSS and spreadsheets have."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from pydiscrim.errors import PydiscrimError, extra, warn
from pydiscrim.files import delimited, r_tables, sheets, stored
from pydiscrim.files.decoding import DataFile, decoded, opened, read_as
from pydiscrim.files.read_options import ReadOptions, Words
from pydiscrim.progress import progress

_PARQUET = (".parquet", ".pq")
_TYPED = (*stored.FORMATS, *r_tables.ENDINGS, *_PARQUET)


def read_data(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool | int | None = None,
    diagonal: bool | None = None,
    na_values: Words | Mapping[str, Words] | None = None,
    text: str | Iterable[str] | None = None,
    sheet: str | int | None = None,
    labels: bool = True,
    catalog: str | os.PathLike[str] | None = None,
    max_line_mb: float | None = None,
    max_unpacked_mb: float | None = None,
) -> pd.DataFrame:
    """Read a table from text, a workbook, Parquet, or a data file of SAS, SPSS, Stata or R.

    The file's ending gives the format. What the file does not settle is an error that names one of
    these options. Text or figures that are left out get a warning.

    Parameters
    ----------
    path
        The file, which may be compressed, or a folder of Parquet files.
    sep, decimal
        The separator of fields (" " for any white space), and the decimal mark, "." or ",".
    encoding
        The code page of a text file that is not UTF-8, such as "cp1252".
    skip
        How many lines stand above the header.
    header
        Whether there is a header, or how many rows it has.
    diagonal
        Whether a triangle of a matrix includes its diagonal. If not, the diagonal is ones.
    na_values
        More words or numbers that mean missing, for all columns or as `{column: words}`.
    text
        Columns to keep as they are written, with every word, such as "007", "NA" or "Total".
    sheet
        A workbook's sheet, by name or number from 1; an R workspace's object; or a zip archive's
        file.
    labels
        Make a Categorical of each column whose values all have labels.
    catalog
        The sas7bcat file that has the formats of a SAS data set.
    max_line_mb
        The longest line allowed, by default 16 MB.
    max_unpacked_mb
        The most that a file may unpack to, by default 250 MB or 200 times its size.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> from pathlib import Path
    >>> from pydiscrim import read_data
    >>> _ = Path("skulls.csv").write_text("length;breadth\\n190,5;152,5\\n172,5;132\\n")
    >>> read_data("skulls.csv")
       length  breadth
    0   190.5    152.5
    1   172.5    132.0
    """
    options = ReadOptions(
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        skip=skip,
        header=header,
        diagonal=diagonal,
        na_values=na_values,
        text=text,
        sheet=sheet,
        labels=labels,
        catalog=catalog,
        max_line_mb=max_line_mb,
        max_unpacked_mb=max_unpacked_mb,
    )
    with progress(f"Reading {os.path.basename(path)}"):
        (table,) = read_chunks(path, options)
    return table


def read_chunks(
    path: str | os.PathLike[str], options: ReadOptions, rows: int | None = None
) -> Iterator[pd.DataFrame]:
    """A text file in tables of some `rows` rows, in constant memory. Other files come whole."""
    with opened(path, options.sheet, options.max_unpacked_mb) as file:
        options = replace(options, sheet=None) if file.is_member else options
        if file.kind == ".sas7bcat":
            raise PydiscrimError("it holds formats. Read the data set, and pass this as catalog=.")
        if options.catalog is not None and file.kind not in (".sas7bdat", ".xpt"):
            raise PydiscrimError("catalog is for SAS data sets. Leave it out.")
        if file.kind in _TYPED:
            table = _typed_table(file, options)
            keys = {new: _key(file, table[x]) for x, new in options.copies.items() if x in table}
            yield options.without_codes(table).assign(**keys)
        elif sheets.is_workbook(file):
            yield sheets.read(file, options)
        else:
            yield from delimited.read(partial(decoded, file.path, options.encoding), options, rows)


def is_text(path: str | os.PathLike[str]) -> bool:
    """Whether its ending is of no format that knows its own code page."""
    return not {ending.lower() for ending in Path(path).suffixes[-2:]} & {*_TYPED, *sheets.ENDINGS}


def _typed_table(file: DataFile, options: ReadOptions) -> pd.DataFrame:
    for name in ("sep", "decimal", "skip", "header", "diagonal", "text"):
        if getattr(options, name) is not None:
            warn(f"{name} is for text and workbooks, so {file.name} is read without it.")
    if file.kind in r_tables.ENDINGS:
        return r_tables.read(file, options)
    if file.kind in _PARQUET:
        extra("pyarrow", "io")
        with read_as(".parquet"):
            return pd.read_parquet(file.path)
    found = stored.stored_in(file, options.encoding, options.catalog)
    if found.weight is not None:
        warn(
            f'SPSS weights {file.name} by {found.weight!r}. convention="spss" does so too, while '
            f'attrs["weight"] names it. merge() loses that; then pass weights={found.weight!r}.'
        )
    # The codes go first, so that an unlabelled one does not keep a column from its labels.
    return replace(found, values=options.without_codes(found.values)).table(options.labels)


def _key(file: DataFile, column: pd.Series) -> pd.Series:
    """With its whole numbers whole, where a gap or the format has made floats of them."""
    if column.dtype == float and file.kind in _PARQUET:
        exact = pd.read_parquet(file.path, columns=[column.name], dtype_backend="pyarrow")
        return exact[column.name].set_axis(column.index)
    return column.convert_dtypes() if column.dtype == float else column
