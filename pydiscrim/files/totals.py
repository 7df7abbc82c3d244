"""Rows of totals, subtotals, means and the like, which are not cases.

A label, a missing label or a place at either end makes a row suspect. Its figures prove it.
"""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd

from pydiscrim.errors import PydiscrimError

_SUMS = (
    r"(?:sub|sous|grand)?-? ?tot(?:al[es]?|ales|aux|aal)|sum|s[ou]ma|somm[ae]"
    "|(?:zwischen)?summe|gesamt|insgesamt|ergebnis"
)
_MEANS = r"means?|average|avg|moyennes?|promedio|mittelwert"
_IN_LABEL = {"sum": _SUMS, "mean": _MEANS, "count": "count"}  # as in Excel's "North Total"
AMONG_CASES = rf"\b(?:{'|'.join(_IN_LABEL.values())})\b"
_AT_FOOT = {  # by pandas' names, and without blanks or stops
    "sum": rf"(?:{_SUMS})(?:g[eé]n[eé]ral)?",
    "mean": rf"m|{_MEANS}|m[eé]dias?|medie|gemiddelde|durchschnitt",
    "median": "m[eé]dian[ea]?",
    "std": r"sd|dt|st(?:d|andard)?(?:devp?|deviation)|stdv?|[eé]carttype|desviopadrão"
    r"|desv(?:iación)?(?:típ|típica|estándar)|devstd|deviazionestandard|standardabweichung"
    "|standaarddeviatie",
    "var": "var|variance|varianza",
    "count": "n|count|effectif",
    "min": "min|minimum|mínimo",
    "max": "max|maximum|máximo",
    "other": "sem?|(?:std|standard)error|cv|range|mode|skewness|kurtosis|q[13]|iqr|(?:25|50|75)%",
}
_IDLE = re.compile(r"^(?:overall|grand|sample|column|arithmetic) |\(.*\)$|[-_ .:]")
_LARGEST_GROUP = 2000  # rows, above a subtotal that has no label
_Rows = dict[int, str]  # the statistic that each may hold, by place


def summary_rows(
    labels: Sequence[tuple[pd.Series, list[str]]],
    figures: list[pd.Series],
    first: pd.Series,
    vouched: list[pd.Series],
) -> list[int]:
    """The places of some rows that sum up others. Those that only a label condemns are refused.

    `labels` are columns of text with their notable cells, and `first` is the table's first column.
    A row with a value in `vouched` needs a label to be suspect.
    """
    doubt, last, figures = None, len(first) - 1, figures[:100]  # as many suffice for a proof
    for column, notable in labels:
        foot = _at_foot(column)
        for rows in filter(None, [_among_cases(column, notable) | foot, foot]):
            if len(proved := _proved(rows, figures, labelled=True)) == len(rows):
                return proved
            row = sorted(rows)[len(proved)]
            if len(proved) > 1 or _is_sure(column, row, row in foot):
                doubt = (
                    f"line {column.index[row]} is a row of totals or other statistics by its label "
                    f"({column.iloc[row]!r}), but not by its figures. Delete it, or pass "
                    f"text={column.name!r} if it is a case."
                )
    gaps = [np.flatnonzero(x.isna()).tolist() for x in (first, *(x for x, _ in labels[:2]))]
    suspects = [dict.fromkeys(rows, "sum") for rows in gaps if len(rows) < len(first) / 2]
    suspects += [{last: "sum"}, {0: "sum"}, {last: "mean"} if gaps[0] == [last] else {}]
    for rows in filter(None, [*suspects, _running_sums(figures)]):
        labelled = gaps[0] == [last] and rows == {last: "sum"} and last > 2
        is_case = any(column.iloc[list(rows)].count() for column in vouched)
        if not is_case and len(_proved(rows, figures, labelled)) == len(rows):
            return list(rows)
    if doubt:
        raise PydiscrimError(doubt)
    return []


def _statistic(label: object) -> str | None:
    word = _IDLE.sub("", str(label).lower())
    return next((kind for kind, words in _AT_FOOT.items() if re.fullmatch(words, word)), None)


def _is_sure(column: pd.Series, row: int, at_foot: bool) -> bool:
    """M, SD, N and Max also name places, answers and people. Total and Average name groups."""
    label, above = column.iloc[row].lower(), column.iloc[:row].tail(2).str.lower().tolist()
    if at_foot:
        return len(label) > 2 and _statistic(label) in ("sum", "mean", "median")
    group = re.sub(rf"\b(?:{_SUMS})\b", "", label).strip(" :")  # North Total, below two of North
    names_group = above == [group] * 2 and (column == column.iloc[row]).sum() == 1
    return names_group or (label.startswith(("sub", "sous")) and _statistic(label) == "sum")


def _at_foot(column: pd.Series) -> _Rows:
    """The last rows, as far as each has the name of a statistic that no other row has."""
    rows: _Rows = {}
    for row in range(len(column) - 1, 1, -1):
        if not (kind := _statistic(column.iloc[row])) or (column == column.iloc[row]).sum() > 1:
            break
        rows[row] = kind
    kinds = set(rows.values()) - {"other"}
    is_telling = kinds & {"std", "var"} or any(_is_sure(column, row, True) for row in rows)
    return rows if len(kinds) > 1 or is_telling else {}


def _among_cases(column: pd.Series, notable: list[str]) -> _Rows:
    kinds = {
        label: kind
        for label in notable
        for kind, words in reversed(_IN_LABEL.items())
        if re.search(rf"\b(?:{words})\b", label.lower())
        and (label.lower() != "average" or _statistic(column.iloc[-1]))  # or else it is an answer
    }
    rows = np.flatnonzero(column.isin(list(kinds))).tolist() if kinds else []
    return {row: kinds[column.iloc[row]] for row in rows}


def _running_sums(figures: list[pd.Series]) -> _Rows:
    """Rows that each add up those since the last such row, if they do so to the end."""
    rows, start = {}, 0
    while figures and start < len(figures[0]) - 1:
        block = np.array([x.to_numpy()[start : start + _LARGEST_GROUP] for x in figures], float)
        block[~(np.abs(block) < 1e300)] = 0
        hits = (np.isclose(block.cumsum(1), 2 * block, 1e-9, 0) & (block != 0)).sum(0)
        if not len(found := np.flatnonzero(2 * hits[2:] > len(figures))):
            return {}
        start += found[0] + 3
        rows[start - 1] = "sum"
    return rows


def _proved(rows: _Rows, figures: list[pd.Series], labelled: bool) -> list[int]:
    """Those of the rows, from the first on, that hold their statistic of the cases beside them."""
    is_case = np.ones(len(figures[0]) if figures else max(rows) + 1, bool)
    is_case[list(rows)] = False
    groups = [slice(a + 1, b) for a, b in pairwise([-1, *sorted(rows), len(is_case)]) if b > a + 1]
    least = 1 if labelled and len(rows) > 2 else 2 if labelled or len(rows) > 1 else 3

    def is_proved(row: int) -> bool:
        k = bisect(
            groups, row, key=lambda group: group.start
        )  # a subtotal may stand above its group, too
        beside = groups[max(k - 1, 0) : k + (rows[row] == "sum")]
        near = [group for group in beside if group.stop - group.start >= least]
        everyone = [is_case] * (len(groups) > 1 and k in (0, len(groups)))
        agree = (_agrees(figures, row, rows[row], x, labelled) for x in [*near, *everyone])
        return rows[row] == "other" or any(agree)

    return list(takewhile(is_proved, sorted(rows)))


def _agrees(figures: list[pd.Series], row: int, kind: str, group: object, labelled: bool) -> bool:
    """Whether most of a row's figures are that statistic. Without a label, two must be."""
    if kind == "sum" and not labelled:  # two must then exceed every case, as a few mostly disprove
        small = (abs(x.iloc[row]) <= x.iloc[group].head(1000).abs().max() for x in figures)
        if sum(small) > len(figures) - 2:
            return False
    hits = misses = 0
    for column in (column for column in figures if np.isfinite(column.iloc[row])):
        cell, cases = float(column.iloc[row]), column.iloc[group]
        divisors = [{"ddof": 1}, {"ddof": 0}] if kind in ("std", "var") else [{}]
        with np.errstate(all="ignore"):
            values = [float(cases.agg(kind, **divisor)) for divisor in divisors]
        if any(_prints_as(value, cell, labelled) for value in values):
            # Zeros prove nothing. Small numbers, such as ratings, add up to another by chance.
            large = abs(cell) > max(cases.abs().max(), 6 * (cell % 1 == 0))
            hits += bool(cell) and (labelled or kind != "sum" or large)
        elif 2 * (misses := misses + 1) >= len(figures):
            return False
    return hits > misses and hits > (not labelled)


def _prints_as(value: float, cell: float, labelled: bool) -> bool:
    """Whether `value`, rounded or cut to the digits of `cell`, is that cell."""
    unit = 1.0 if cell.is_integer() else 10.0 ** int(Decimal(repr(cell)).as_tuple().exponent)
    excess = (value - cell) * (-1 if value < 0 else 1)
    telling = abs(cell) >= 100 * unit or (labelled and unit < 1)
    return abs(excess) <= 1e-9 * abs(cell) or (telling and -0.51 * unit <= excess < unit)
