"""The predictions for a file of any length as CSV, a chunk at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pydiscrim.errors import PydiscrimError
from pydiscrim.files import is_text, read_chunks
from pydiscrim.files.read_options import ReadOptions
from pydiscrim.formula.column_types import ColumnType
from pydiscrim.formula.frames import NamedColumns
from pydiscrim.progress import progress
from pydiscrim.report.output_files import csv_text

_ROWS = 20_000


def scored_file(fit: Any, path: str, keep: Sequence[str], options: dict[str, Any]) -> Iterator[str]:
    """`csv_pieces` for a file, with each input read as the type that it had in the fit."""
    types = fit.input_types
    copies = {name: _copy_of(name) for name in keep}
    chunks = read_chunks(
        path, ReadOptions(types=types, scoring=True, copies=copies, **options), _ROWS
    )
    return csv_pieces(fit, (as_in_fit(chunk, types, path) for chunk in chunks), keep)


def as_in_fit(
    chunk: pd.DataFrame, types: Mapping[str, ColumnType | None], path: str
) -> pd.DataFrame:
    """Numbers as in the fit: `x > 0.1` compares text as text, and a 4-byte 0.1 exceeds it."""
    for name, column in chunk.select_dtypes("str").items():
        if (kind := types.get(str(name))) in ("number", "float32", "logical"):
            chunk[name] = pd.to_numeric(column, errors="coerce")
            for word in column[chunk[name].isna()].dropna()[:1]:
                raise PydiscrimError(
                    f"{name!r} held {'TRUE and FALSE' if kind == 'logical' else 'numbers'} in the "
                    f"fit, but the file has {word!r} there. Correct it, or name it in --na-values."
                )
    singles = [name for name in chunk.select_dtypes("number") if types.get(name) == "float32"]
    return chunk.astype(dict.fromkeys(singles, "float32")) if is_text(path) else chunk


def csv_pieces(fit: Any, chunks: Iterable[pd.DataFrame], keep: Sequence[str]) -> Iterator[str]:
    """The header with the first rows, then the others. The columns `keep` go in front."""
    header, named, done = "", False, 0
    with progress() as show:
        for chunk in chunks:
            if header and chunk.empty:
                continue
            named = named if header else not isinstance(chunk.index, pd.RangeIndex)
            table = _scored(fit, chunk, keep, named)
            lines = csv_text(table).removeprefix(header)
            header = header or csv_text(table.iloc[:0]) + "\n"
            done += len(table)
            show(f"{done:,} rows scored")
            yield lines + "\n"


def _scored(fit: Any, chunk: pd.DataFrame, keep: Sequence[str], named: bool) -> pd.DataFrame:
    result, columns = fit.predict(chunk), NamedColumns(chunk, "The new data")
    table = result if isinstance(result, pd.DataFrame) else result.to_frame()
    front: dict[str, Any] = {"row": chunk.index} if named else {}
    for name in keep:
        front[name] = columns[_copy_of(name) if _copy_of(name) in columns else name].array
    for name in front.keys() & set(table.columns):
        raise PydiscrimError(f"{name!r} is also a column of the result. Rename it to keep it.")
    table = table.reset_index(drop=True)
    return pd.concat([pd.DataFrame(front, table.index), table], axis=1)


def _copy_of(name: str) -> str:
    return f"{name} (as written)"
