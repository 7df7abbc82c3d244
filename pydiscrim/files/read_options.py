"""The options of `read_data`, checked, and the user's codes for missing."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pydiscrim.errors import PydiscrimError, choice, flag, number, suggestion, whole
from pydiscrim.formula.column_types import MISSING, ColumnType, cleaned
from pydiscrim.formula.levels import spell

Words: TypeAlias = str | float | Iterable[str | float]
_TWO_WAYS = re.compile(r"([-+]?[1-9]\d{,2})([.,])(\d{3})")


@dataclass(kw_only=True)
class ReadOptions:
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip: int | None = None
    header: int | None = None  # its number of rows
    diagonal: bool | None = None
    na_values: Words | Mapping[str, Words] | None = None
    text: str | Iterable[str] | None = None
    sheet: str | int | None = None
    labels: bool = True
    catalog: str | os.PathLike[str] | None = None
    max_line_mb: float | None = None
    max_unpacked_mb: float | None = None
    types: Mapping[str, ColumnType | None] | None = None  # of new data: those of the fit's inputs
    scoring: bool = False  # then idle columns may hold what they like, and an empty row is a case
    copies: Mapping[str, str] = field(default_factory=dict)  # names for columns as they are written

    def __post_init__(self) -> None:
        self.decimal = None if self.decimal is None else choice("decimal", self.decimal, ".,")
        self.skip = None if self.skip is None else whole("skip", self.skip)
        header = int(self.header) if isinstance(self.header, bool | np.bool_) else self.header
        self.header = None if header is None else whole("header", header)
        self.diagonal = None if self.diagonal is None else flag("diagonal", self.diagonal)
        self.labels = flag("labels", self.labels)
        limit = self.max_line_mb
        self.line_mb = 16 if limit is None else number("max_line_mb", limit, 0.001)
        texts, self.inputs = _words(self.text), self.types or {}
        self.text = texts or None
        kinds = dict.fromkeys(self.copies, "verbatim") | dict(self.inputs)
        self.verbatim = texts + [name for name, kind in kinds.items() if kind == "verbatim"]
        given = self.na_values if isinstance(self.na_values, Mapping) else {"": self.na_values}
        self.na_values = items = {str(name): _items(x) for name, x in given.items()}
        self.codes = {name: _words(x) for name, x in items.items()}
        self.written = [word for x in items.values() for word in x if isinstance(word, str)]
        for code in given.values() if self.decimal != "," else ():
            if isinstance(code, str) and re.fullmatch(r"-?\d+(,-?\d+)+", code):
                raise PydiscrimError(
                    f"na_values={code!r} may be one code or several. Pass the list [{code}], "
                    'or decimal=",".'
                )

    def is_idle(self, column: str) -> bool:
        return self.scoring and column not in self.inputs

    def missing(self, column: str) -> list[str]:
        """The words that mean missing in a column of a text file."""
        usual = [""] if column in self.verbatim else MISSING
        return [*usual, *self.codes.get("", ()), *self.codes.get(column, ())]

    def without_codes(self, table: pd.DataFrame, mark: str | None = ".") -> pd.DataFrame:
        """With the values of `na_values` missing. A number is matched by its value."""
        names, table = list(map(str, table.columns)), table.copy(deep=False)
        check_named("na_values", filter(None, self.codes), names)
        for word in self.written:  # among decimal commas, 1.000 would take the ones with it
            if (found := _TWO_WAYS.fullmatch(word)) and found[2] != mark:
                raise PydiscrimError(
                    f"na_values={word!r} may be in thousands or have decimals. Pass the number "
                    f"{found[1]}{found[3]} or {found[1]}.{found[3]}0, whichever is meant."
                )
        for j, name in enumerate(names):
            if words := [*self.codes.get("", ()), *self.codes.get(name, ())]:
                table.isetitem(j, _masked(table.iloc[:, j], words))
        return table


def check_named(option: str, given: Iterable[str], names: list[str]) -> None:
    for name in (name for name in given if name not in names):
        raise PydiscrimError(
            f"{option} names {name!r}, which is no column here.{suggestion(name, names)}"
        )


def _masked(column: pd.Series, words: list[str]) -> pd.Series:
    numbers = (word for word in words if re.fullmatch(r"[-+]?(\d*[.,]?\d+(e[-+]?\d+)?|Inf)", word))
    values = np.array([word.replace(",", ".") for word in numbers], float)
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = {*words, *values}
        kept = [codes.isdisjoint({x, getattr(x, "code", x)}) for x in column.cat.categories]
        return column.cat.set_categories(column.cat.categories[kept])
    if pd.api.types.is_any_real_numeric_dtype(column):
        return column.mask(column.isin(values.astype("f4") if column.dtype == "f4" else values))
    return column.mask(column.isin(words))


def _items(given: Any) -> list[Any]:
    given = given.ravel().tolist() if isinstance(given, np.ndarray) else given
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return [item for item in (given if many else [given]) if item is not None]


def _words(given: Any) -> list[str]:
    return [cleaned(spell(word)) for word in _items(given)]
