"""The data frames, matrices and covariance lists in R's files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from pydiscrim.errors import PydiscrimError, choice, listed, warn
from pydiscrim.files.cells import distinct_names
from pydiscrim.files.clocks import R_DATE, R_DATETIME, dated
from pydiscrim.files.decoding import CODE_PAGES, DataFile, read_as
from pydiscrim.files.r_stream import NA_INTEGER, RValue, unserialise
from pydiscrim.files.read_options import ReadOptions
from pydiscrim.files.stored import Stored

ENDINGS = (".rds", ".rda", ".rdata")
_ATOMIC = ("logical", "integer", "double", "complex", "character")


def read(file: DataFile, options: ReadOptions) -> pd.DataFrame:
    with read_as(file.kind):
        content = unserialise(file.path.read_bytes(), options.encoding)
        objects = content if isinstance(content, dict) else {file.name.rpartition(".")[0]: content}
        value = _chosen(objects, None if options.sheet is None else str(options.sheet))
        if _is_covariance_list(value):
            return _statistics(value)
        return _frame(value, options.labels) if value.inherits("data.frame") else _matrix(value)


def _chosen(objects: dict[str, RValue], name: str | None) -> RValue:
    tables = {key: value for key, value in objects.items() if _is_table(value)}
    if not tables:  # look inside plain lists
        lists = (value for value in objects.values() if not value.get("class"))
        tables = {
            k: part for value in lists for k, part in _parts(value).items() if _is_table(part)
        }
    if not tables:
        raise PydiscrimError("it holds no data frame, matrix or covariance list. Save one from R.")
    if name in objects and name not in tables:
        raise PydiscrimError(f"{name!r} is no data frame or matrix. Choose from {listed(tables)}.")
    if name is not None:
        return tables[name if name in tables else choice("sheet", name, tables)]
    plain = (k for k, x in tables.items() if not x.inherits("table") and not _is_covariance_list(x))
    candidates = list(plain) or list(tables)
    if len(candidates) > 1:
        raise PydiscrimError(f"it holds the tables {listed(candidates)}. Choose one with sheet=.")
    return tables[candidates[0]]


def _parts(value: RValue) -> dict[str, RValue]:
    names = value.get("names") if value.type == "list" else None
    return dict(zip(names, value.data, strict=True)) if names else {}


def _is_matrix(value: RValue) -> bool:
    return value.type in _ATOMIC and np.size(value.get("dim")) == 2


def _is_covariance_list(value: RValue) -> bool:
    parts = {} if value.inherits("data.frame") else _parts(value)
    return "cov" in parts and _is_matrix(parts["cov"])


def _is_table(value: RValue) -> bool:
    return value.inherits("data.frame") or _is_matrix(value) or _is_covariance_list(value)


def _text(strings: Sequence[Any]) -> list[Any]:
    if odd := next((x for x in strings if isinstance(x, bytes)), None):
        raise PydiscrimError(f"the text {odd!r} is in another code page. {CODE_PAGES}")
    return list(strings)


def _column(name: str, value: RValue, data: Any) -> Any:
    """`data` are those of `value`, or of one of its columns."""
    if value.inherits("factor"):
        levels = pd.Index(_text(value.get("levels")), dtype=object).fillna("<NA>")
        codes = np.where(data == NA_INTEGER, 0, data) - 1
        return pd.Categorical.from_codes(codes, list(levels), value.inherits("ordered"))
    if value.type == "character":
        return pd.array(_text(data), dtype="string")
    if value.inherits("integer64"):
        whole = data.view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    if value.type == "double":
        data = np.where(np.isnan(data), np.nan, data)  # R's NA is a signalling NaN
    if value.inherits("Date") or value.inherits("POSIXct"):
        numbers = np.where(data == NA_INTEGER, np.nan, data) if value.type == "integer" else data
        return dated(name, numbers, R_DATE if value.inherits("Date") else R_DATETIME)
    if value.type == "logical":
        return pd.arrays.BooleanArray(data != 0, data == NA_INTEGER)
    if value.type == "integer":
        return pd.arrays.IntegerArray(data, data == NA_INTEGER)
    return data


def _dimnames(value: RValue) -> list[list[str] | None]:
    both = value.get("dimnames") or [RValue("other")] * 2
    return [_text(names.data) if names.data else None for names in both]


def _matrix_columns(value: RValue) -> list[Any]:
    n, p = value.get("dim")
    return [_column(f"V{j + 1}", value, value.data[j * n : (j + 1) * n]) for j in range(p)]


def _matrix(value: RValue) -> pd.DataFrame:
    rows, names = _dimnames(value)
    columns = _matrix_columns(value)
    names = [name or f"V{j + 1}" for j, name in enumerate(names or [""] * len(columns))]
    frame = pd.DataFrame(dict(zip(distinct_names(names), columns, strict=True)))
    if value.type == "integer":
        frame = frame.astype(float if frame.isna().any(axis=None) else np.int32)
    return frame.set_axis(rows) if rows else frame


def _columns(frame: RValue, prefix: str = "") -> Iterator[tuple[str, RValue, Any]]:
    """A matrix or a data frame within a column is spread out, and named as R prints it."""
    for j, (own, value) in enumerate(zip(_text(frame.get("names") or []), frame.data, strict=True)):
        name = prefix + (own or f"V{j + 1}")
        if value.inherits("data.frame"):
            yield from _columns(value, f"{name}.")
        elif _is_matrix(value):
            parts = _matrix_columns(value)
            for k, part in zip(_dimnames(value)[1] or count(1), parts, strict=False):
                yield f"{name}.{k}" if len(parts) > 1 else name, value, part
        elif value.type in _ATOMIC and np.size(value.get("dim")) == 1:
            yield name, value, _column(name, value, value.data)
        else:
            warn(f"The column {name!r} holds lists or arrays rather than values, and is left out.")


def _frame(value: RValue, labels: bool) -> pd.DataFrame:
    found = list(_columns(value))
    names = distinct_names([name for name, _, _ in found])
    originals = {name: column for name, (_, column, _) in zip(names, found, strict=True)}
    frame = pd.DataFrame({name: data for name, (_, _, data) in zip(names, found, strict=True)})
    described = {
        name: _text(column.get("label"))[0]
        for name, column in originals.items()
        if column.attributes.get("label", value).type == "character" and column.get("label")
    }
    if coded := {name: x for name, x in originals.items() if x.inherits("haven_labelled")}:
        applied = _from_haven(frame[list(coded)], coded).table(labels)
        frame[list(coded)] = applied
        frame.attrs = applied.attrs
    if described:
        frame.attrs["variable_labels"] = described
    rows = value.get("row.names")
    if isinstance(rows, list):
        return frame.set_axis(_text(rows))
    automatic = rows is None or not len(rows) or rows[0] == NA_INTEGER
    return frame if automatic or (rows == np.arange(len(rows)) + 1).all() else frame.set_axis(rows)


def _from_haven(values: pd.DataFrame, columns: dict[str, RValue]) -> Stored:
    """Columns that the package haven read from SPSS or Stata, with their labels."""
    meanings, missing = {}, {}
    for name, column in columns.items():
        if codes := column.attributes.get("labels"):
            pairs = zip(np.ravel(codes.data).tolist(), _text(codes.get("names")), strict=True)
            meanings[name] = {code: label for code, label in pairs if not pd.isna(code)}
        single, span = column.get("na_values"), column.get("na_range")
        ranges = [(code, code) for code in np.ravel([] if single is None else single).tolist()]
        if ranges := ranges + ([] if span is None else [tuple(span.tolist())]):
            missing[name] = ranges
    values = values.astype({name: float for name in columns if columns[name].type == "integer"})
    return Stored(values, meanings, {}, missing, {}, "", "spss")


def _statistics(value: RValue) -> pd.DataFrame:
    """A list of `cov`, `center` and `n.obs`, laid out as SAS's TYPE=COV or TYPE=CORR table."""
    parts = _parts(value)
    matrix = _matrix(parts["cov"]).astype(float)
    if len(matrix) != matrix.shape[1]:
        raise PydiscrimError("its component cov is not a square matrix. Correct it in R.")
    kind = "CORR" if (np.diag(matrix) == 1).all() else "COV"
    rows = [(kind, name, *row) for name, row in zip(matrix, matrix.to_numpy(), strict=True)]
    for word, part in (("N", "n.obs"), ("MEAN", "center")):
        if part in parts and parts[part].type in ("integer", "double"):
            values = np.where(parts[part].data == NA_INTEGER, np.nan, parts[part].data)
            rows.insert(0, (word, "", *np.broadcast_to(values, len(matrix))))
    return pd.DataFrame(rows, columns=["_TYPE_", "_NAME_", *matrix])
