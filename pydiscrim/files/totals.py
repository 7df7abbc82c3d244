"""Rows of totals, means and standard deviations under a table, which are not cases.

They are left out where their figures are those of the rows above, and refused where they are not.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pydiscrim.core.arrays import Vector
from pydiscrim.errors import PydiscrimError, listed, warn
from pydiscrim.files.cells import KINDS_OF_ROW, NUMBER, Row, code_of, is_number, label_of, plain

_WORDS = {
    "sum": "total|totals|totaux|totales|grand total|total général|total general|sum|somme|suma"
    "|summe|gesamt",
    "mean": "m|mean|means|grand mean|average|avg|moyenne|moyennes|media|medias|promedio|mittelwert"
    "|média|médias|medie|gemiddelde|durchschnitt",
    "sd": "sd|std|stdev|std dev|std deviation|standard deviation|écart-type|ecart-type"
    "|desviación típica|desviación estándar|desv. típ.|dt|standardabweichung|stdv|stdevp"
    "|st deviation|standard dev|desvio padrão|deviazione standard|dev std|standaarddeviatie",
    "variance": "var|variance|varianza",
    "n": "n|count|effectif",
    "min": "min|minimum|mínimo",
    "max": "max|maximum|máximo",
    "median": "median|médiane|mediana",
    "other": "se|sem|std error|standard error|cv|range|mode|skewness|kurtosis|q1|q3|iqr"
    "|25%|50%|75%",
}
_PUNCTUATION = re.compile(r"[-_ .:]")
_QUALIFIERS = re.compile(r"^(overall|sample|column|arithmetic) | ?\(.*\)$")
_STATISTICS = {
    _PUNCTUATION.sub("", word): kind for kind, words in _WORDS.items() for word in words.split("|")
}
_AMONG_CASES = frozenset(
    case(word)
    for word in ("total", "subtotal", "mean")
    for case in (str.lower, str.upper, str.title)
)
SPELLINGS = _AMONG_CASES.union(
    case(word)
    for word in "|".join(_WORDS.values()).split("|")
    for case in (str.lower, str.upper, str.title, str.capitalize)
)
_SURE = {"sum", "mean", "median"}  # M, SD, SE, N and Max also name places, answers and people


def _statistic(cell: Any) -> str | None:
    word = _QUALIFIERS.sub("", label_of(cell).lower())
    return _STATISTICS.get(_PUNCTUATION.sub("", word))


class _Moments(NamedTuple):
    n: int = 0
    mean: float = 0.0
    squares: float = 0.0
    low: float = math.inf
    high: float = -math.inf

    def plus(self, values: Vector) -> _Moments:
        if not len(values):
            return self
        with np.errstate(all="ignore"):
            n, shift = self.n + len(values), values.mean() - self.mean
            squares = self.squares + len(values) * (values.var() + shift**2 * self.n / n)
            mean = self.mean + shift * len(values) / n
        return _Moments(n, mean, squares, min(self.low, values.min()), max(self.high, values.max()))

    def versions(self, kind: str | None) -> list[float]:
        """What a statistic may be: a spreadsheet divides the squares by n or by n - 1."""
        variances = [self.squares / n for n in (self.n, self.n - 1) if n > 0]
        known: dict[str | None, list[float]] = {
            "n": [self.n],
            "sum": [self.n * self.mean],
            "mean": [self.mean],
            "variance": variances,
            "sd": [variance**0.5 for variance in variances],
            "min": [self.low],
            "max": [self.high],
        }
        return known.get(kind, [])


class Foot:
    """Watches a table's rows go by, to judge the last of them."""

    def __init__(self, names: list[str], text: Collection[str]) -> None:
        exempt = KINDS_OF_ROW & {name.upper() for name in names}
        self.names = names
        self.watched = [] if exempt else [j for j, name in enumerate(names) if name not in text]
        self.labels: dict[int, set[str]] = {j: set() for j in self.watched}  # that cases have
        self.rows: list[tuple[Row, str]] = []  # the candidates, each with its label
        self.moments: dict[str, _Moments] = {}

    def see(self, j: int, cells: Iterable[Any]) -> None:
        if j in self.labels:
            self.labels[j] |= SPELLINGS.intersection(cells)

    def may_cut(self, rows: list[Row]) -> bool:
        """Whether `cut` could take any of these last rows, whatever stands above them."""
        columns = ([row.cells[j] for row in rows] for j in self.watched)
        return any(_statistic(cells[-1]) and cells.count(cells[-1]) == 1 for cells in columns)

    def cut(self, rows: list[Row]) -> list[Row]:
        """The last rows of the table, without those that are labelled as statistics."""
        for j in self.watched if rows else []:
            start = len(rows)
            while start > 1 and _statistic(label := rows[start - 1].cells[j]):
                if label in self.labels[j] or sum(row.cells[j] == label for row in rows) > 1:
                    break
                start -= 1
            if all(row.cells[j] in self.names for row in rows):  # the rows of a matrix
                continue
            kinds = {_statistic(row.cells[j]) for row in rows[start:]}
            spelt_out = any(len(row.cells[j]) > 4 for row in rows[start:])
            alone = kinds <= {"sd", "variance"} and (spelt_out or _are_deviations(rows, start))
            sure = kinds & _SURE and any(len(row.cells[j]) > 2 for row in rows[start:])
            if sure or len(kinds - {"other"}) > 1 or alone:
                self.rows = [(row, row.cells[j]) for row in rows[start:]]
                return rows[:start]
        return rows

    def count(self, table: pd.DataFrame) -> None:
        """Keep what is needed of some cases, to check the statistics of all of them."""
        for name, column in table.select_dtypes("number").items():
            values = column.to_numpy(dtype=float)
            self.moments[name] = self.moments.get(name, _Moments()).plus(
                values[np.isfinite(values)]
            )

    def judge(self, median: pd.Series | None = None) -> None:
        """Report the rows that were cut, or refuse them if the cases do not bear them out."""
        if not self.rows:
            return
        unchecked = {"other"} if median is not None else {"other", "median"}
        verdicts = [
            self._agrees(row, kind, median)
            for row, label in self.rows
            if (kind := _statistic(label)) not in unchecked
        ]
        line, labels = self.rows[0][0].number, listed(label for _, label in self.rows)
        if not verdicts or not all(verdicts):
            raise PydiscrimError(
                f"line {line} is a row of totals or other statistics ({labels}), by its label but "
                "not by its figures. Delete it, or if it is a case, name the column of that label "
                "in text=."
            )
        warn(f"Left out as statistics of the rows above: {labels}, from line {line}.")

    def _agrees(self, row: Row, kind: str | None, median: pd.Series | None) -> bool:
        checks = []
        for name, cell in zip(self.names, row.cells, strict=True):
            if name in self.moments and is_number(cell):
                values = self.moments[name].versions(kind)
                if kind == "median" and median is not None:
                    values = [median[name]]
                checks.append(any(_prints_as(value, cell) for value in values))
        return 2 * sum(checks) > len(checks)

    def warn_of_inner_rows(self, name: str, labels: pd.Series) -> None:
        """Totals of groups, or rows of means that are not the last."""
        j = self.names.index(name)
        if suspects := self.labels.get(j, set()) & _AMONG_CASES:
            self.labels[j] -= suspects
            if 0 < 3 * (found := labels.isin(suspects).sum()) <= len(labels):
                warn(
                    f"{name!r} has {listed(sorted(suspects))} in {found} of its rows, which are "
                    f"read as cases. Delete any that are not, or pass text={name!r} to confirm."
                )


def warn_of_unlabelled_row(table: pd.DataFrame) -> None:
    """A last row with a gap where a label would be, whose figures are the sums or the means."""
    if len(table) < 4 or not table.iloc[-1:].isna().any(axis=None):
        return
    filled = [x.to_numpy(float) for _, x in table.select_dtypes("number").items()]
    pairs = [
        (_Moments().plus(x[:-1][np.isfinite(x[:-1])]), x[-1]) for x in filled if np.isfinite(x[-1])
    ]
    for kind in ("sum", "mean"):
        agree = (
            math.isclose(value := above.versions(kind)[0], last, rel_tol=1e-9)
            or (last != round(last, 1) and _prints_as(value, float(last)))
            for above, last in pairs
        )
        if sum(above.high > above.low for above, _ in pairs) > 1 and all(agree):
            warn(
                f"The last row is read as a case, but its figures are the {kind}s of the rows "
                "above. Delete it if it is none."
            )


def _prints_as(value: float, cell: Any) -> bool:
    """Whether `value`, rounded or cut to the digits of `cell`, is that cell."""
    for mark in NUMBER:
        if is_number(cell, mark) and (printed := Decimal(plain(cell, mark))).is_finite():
            unit = 10.0 ** min(int(printed.as_tuple().exponent), 300)
            excess = (value - float(printed)) * (-1 if value < 0 else 1)
            if -0.51 * unit <= excess < unit or abs(excess) <= 1e-9 * abs(value):
                return True
    return False


def _are_deviations(rows: list[Row], start: int) -> bool:
    """Whether the rows from `start` look like standard deviations of those above them."""
    if start == len(rows):
        return False
    checks = []
    for j, cell in enumerate(rows[start].cells):
        above = [x for row in rows[:start] if isinstance(x := code_of(row.cells[j]), float)]
        if is_number(cell) and len(above) > 1:
            deviations = _Moments().plus(np.array(above)).versions("sd")
            checks.append(any(_prints_as(value, cell) for value in deviations))
    return len(checks) > 1 and all(checks)
