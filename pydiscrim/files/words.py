"""Text that can stay as it is, told without a look at each of a million cells."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pydiscrim.files.cells import TRUTH, label_of

_NO_WORD = re.compile(  # an outer blank or the like of a number, in cells that are joined by null
    r"\0(?:\s|(?<=\s\0)|(?!\.\0)[-+\u2212($€£ ]*+"
    r"(?:[\d.,][\d.,\s'\u2019]*+(?:[eE][-+]?\d+|[\w°]{,3}|[%$€£)])|[Ii]nf)\0)"
)
_DATE_OR_KEY = r"^[0-9][0-9a-f]*[-/:][0-9a-f]+[-/:]"  # as no number begins
_MANY = 2000  # cells


def are_mere_words(cells: Collection[Any]) -> bool:
    """Whether none needs cleaning or may be a number."""
    if set(map(type, cells)) != {str}:
        return False
    text = "\0".join(["", *cells, ""])
    clean = text.isascii() or label_of(unicodedata.normalize("NFC", text)) == text
    return clean and not _NO_WORD.search(text)


def notable(cells: Any, watched: Collection[str]) -> set[str]:
    """The distinct cells. Of very many, mere words that are not `watched` may be left out."""
    if not isinstance(cells, pd.arrays.ArrowExtensionArray):
        return set(np.asarray(cells).tolist())
    if len(cells) > _MANY and len(first := cells[:_MANY].unique()) > 0.95 * _MANY:
        return {*first[:2].tolist(), *_unusual(cells, [*watched, "Inf", "inf"])}
    return set(cells.unique().tolist())


def _unusual(cells: pd.arrays.ArrowExtensionArray, watched: list[str]) -> list[str]:
    """Of strings that Arrow holds, which it searches without making an object of each."""
    import pyarrow as pa
    import pyarrow.compute as pc

    text = pa.array(cells)
    clean = pc.and_not(pc.ascii_is_printable(text), pc.ends_with(text, " "))
    clean = pc.and_not(clean, pc.is_in(text, pa.array(watched, text.type)))
    rest = text.filter(pc.and_not(clean, pc.greater_equal(text, "A")))  # signs and digits lead
    rest = rest.filter(pc.invert(pc.match_substring_regex(rest, _DATE_OR_KEY)))
    return [*text.filter(pc.invert(clean)).unique().to_pylist(), *rest.unique().to_pylist()]


def are_labels(noted: Collection[str], missing: Collection[str | float]) -> bool:
    """Whether a column with these notable cells holds labels that can stay as they are."""
    words = (cell for cell in noted if cell not in missing and cell.upper() not in TRUTH)
    return any(words) and are_mere_words(noted)


def with_gaps(cells: Any, noted: Collection[str], missing: Collection[str | float]) -> Any:
    """Labels, where the words for missing have become missing."""
    labels = cells.copy()  # pandas may hand over a view that cannot be edited
    if gaps := [word for word in missing if word in noted]:
        labels[pd.Series(cells, copy=False).isin(gaps).to_numpy()] = None
    return labels
