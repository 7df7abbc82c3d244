"""Text that can stay as it is, told without a look at each of a million cells."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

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
    if len(cells) > _MANY:
        sought, first = frozenset([*watched, "Inf", "inf"]), cells[:_MANY]
        if len(seen := first.unique()) > 0.95 * _MANY:
            return {*seen[:2].tolist(), *_unusual(cells, list(sought))}
        if _suspects(first, sought).mean() < 0.2:
            return {*seen.tolist(), *cells[_suspects(cells, sought)].unique().tolist()}
    return set(cells.unique().tolist())


def _suspects(cells: pd.arrays.ArrowExtensionArray, watched: frozenset[str]) -> NDArray[np.bool_]:
    """True for all that are `watched` or no mere words, and for some others.

    This takes a third of the time of finding the distinct cells.
    """
    import pyarrow as pa

    flags = []
    for chunk in pa.table({"cells": cells})[0].cast(pa.large_string()).chunks:
        _, offsets, text = chunk.buffers()
        edges = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
        signs = np.frombuffer(text or b"", np.uint8)
        own = signs[edges[0] : edges[-1]]
        if len(own) and own.min() >= ord(" ") and own.max() <= ord("~"):
            flags.append(_suspect_outlines(watched).take(_outlines(signs, edges)))
        else:
            flags.append(np.ones(len(chunk), bool))
    return np.concatenate(flags)


def _outlines(signs: NDArray[np.uint8], edges: NDArray[np.int64]) -> NDArray[np.uint16]:
    """A number for each cell, of its first sign, its last sign and its length modulo 4.

    The signs are printable ASCII. An empty cell has 0.
    """
    first, last = (signs.take(at, mode="clip") for at in (edges[:-1], edges[1:] - 1))
    lengths = edges[1:] - edges[:-1]
    outlines = lengths.astype(np.uint16) << 14 | first.astype(np.uint16) << 7 | last
    return outlines * (lengths > 0)


@lru_cache(maxsize=4)
def _suspect_outlines(watched: frozenset[str]) -> NDArray[np.bool_]:
    suspect = np.zeros((4, 128, 128), bool)
    suspect[:, : ord("A")] = suspect[:, :, ord(" ")] = True  # blanks, signs and digits lead
    for word in filter(str.isascii, watched - {""}):
        suspect[len(word) % 4, ord(word[0]), ord(word[-1])] = True
    return suspect.ravel()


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
